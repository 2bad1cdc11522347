"""The command line's grammar. Each command names its handler as ``module.function``."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seisrel_hpc import __version__
from seisrel_hpc.units import ACCELERATION_UNITS

MOST_WORKERS = 512
MOST_PERIODS = 1000


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="seisrel",
        description="How likely a building is to fail in an earthquake, and what that will cost.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"seisrel-hpc {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _command(commands, "init", "jobs.init", "write a starter job, job.toml, in this folder")
    _job_options(
        _command(commands, "check", "jobs.check", "validate a job; estimate time and disk")
    )
    run = _command(commands, "run", "jobs.run", "simulate, reduce and report; run again to resume")
    _job_options(run)
    run.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="folder for the results"
    )
    for name, purpose in (
        ("status", "count a run's cases by how they ended"),
        ("reduce", "redo the assessments, tables and report from the stored results"),
        ("report", "write the report again"),
    ):
        command = _command(commands, name, f"folders.{name}", purpose)
        command.add_argument("folder", type=Path, metavar="DIR")
    _records(_group(commands, "records", "inspect a ground-motion file"))
    _hazard(_group(commands, "hazard", "compute a code spectrum"))
    return top


def _command(commands: Any, name: str, handler: str, purpose: str) -> ArgumentParser:
    command: ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, allow_abbrev=False
    )
    command.set_defaults(handler=handler)
    return command


def _group(commands: Any, name: str, purpose: str) -> Any:
    return commands.add_parser(name, help=purpose).add_subparsers(required=True, metavar="COMMAND")


def _job_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("job", type=Path, metavar="JOB")
    add("--records", metavar="DIR", help="folder of PEER AT2 files (default: simulated motions)")
    add("--engine", choices=("native", "opensees"), help="default: the job's")
    add(
        "-n",
        dest="workers",
        type=_within(int, 1, MOST_WORKERS),
        metavar="WORKERS",
        help="default: one a core; ignored under mpiexec or srun",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key of the job")
    add("--cases", type=_within(int, 1, 10**12), metavar="N", help="cut the plan to N cases")
    add("--audit", type=_within(int, 0, 10_000), metavar="N", help="rerun N cases in OpenSees")


def _records(commands: Any) -> None:
    info = _command(
        commands, "info", "inspect.record_info", "each trace's time step, length and peak"
    )
    spectrum = _command(commands, "spectrum", "inspect.record_spectrum", "pseudo-acceleration")
    for command in (info, spectrum):
        command.add_argument("file", type=Path, metavar="FILE")
        command.add_argument("--units", choices=ACCELERATION_UNITS, help="if the file does not say")
        command.add_argument("--dt", type=_within(float, 1e-5, 1), metavar="SECONDS")
        command.add_argument("--json", action="store_true", help="print JSON, in SI units")
    _spectrum_options(spectrum)


def _hazard(commands: Any) -> None:
    spectrum = _command(commands, "spectrum", "inspect.code_spectrum", "NTC elastic spectrum, in g")
    add = spectrum.add_argument
    add("--ag", type=_within(float, 0.001, 1.5), required=True, help="peak acceleration on rock, g")
    add("--f0", type=_within(float, 1, 5), required=True)
    add("--tc-star", type=_within(float, 0.05, 1), required=True, metavar="SECONDS")
    add("--soil", type=str.upper, choices=tuple("ABCDE"), required=True)
    add("--topography", type=str.upper, choices=("T1", "T2", "T3", "T4"), default="T1")
    add("--json", action="store_true", help="print JSON")
    _spectrum_options(spectrum)


def _spectrum_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--periods", type=_periods, required=True, metavar="T,T,...", help="in seconds")
    add("--damping", type=_within(float, 0, 0.9), default=0.05, help="a fraction (default: 0.05)")


def _periods(text: str) -> list[float]:
    periods = [_within(float, 0, 100)(word) for word in text.split(",")]
    if len(periods) > MOST_PERIODS:
        raise ArgumentTypeError(f"must have at most {MOST_PERIODS} periods")
    return periods


def _within(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"{text!r} must be {noun} from {low:g} to {high:g}")

    return convert
