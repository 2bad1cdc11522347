"""The command line's grammar."""

from argparse import ArgumentParser
from pathlib import Path

from seisrel_hpc import __version__
from seisrel_hpc.cli.grammar import add_command, within
from seisrel_hpc.cli.input_arguments import add_input_commands

MOST_WORKERS = 512


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="seisrel",
        description="How likely a building is to fail in an earthquake, and what that will cost.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"seisrel-hpc {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    add_command(commands, "init", "jobs.init", "write a starter job, job.toml, in this folder")
    _job_options(
        add_command(commands, "check", "jobs.check", "validate a job; estimate time and disk")
    )
    run = add_command(
        commands, "run", "jobs.run", "simulate, reduce and report; run again to resume"
    )
    _job_options(run)
    run.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    for name, purpose in (
        ("status", "count a run's cases by how they ended"),
        ("reduce", "redo the assessments, tables and report from the stored results"),
        ("report", "write the report again"),
    ):
        command = add_command(commands, name, f"folders.{name}", purpose)
        command.add_argument("folder", type=Path, metavar="DIR")
    add_input_commands(commands)
    return top


def _job_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("job", type=Path, metavar="JOB")
    add("--records", metavar="DIR", help="folder of PEER AT2 files (default: simulated motions)")
    add("--engine", choices=("native", "opensees"), help="default: the job's")
    add(
        "-n",
        dest="workers",
        type=within(int, 1, MOST_WORKERS),
        metavar="WORKERS",
        help="default: one a core; ignored under mpiexec or srun",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key of the job")
    add("--cases", type=within(int, 1, 10**12), metavar="N", help="cut the plan to N cases")
    add("--audit", type=within(int, 0, 10_000), metavar="N", help="rerun N cases in OpenSees")
