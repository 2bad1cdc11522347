"""The commands that take a job: init, check and run."""

from argparse import Namespace
from importlib import resources
from pathlib import Path

from seisrel_hpc.cli.terminal import Terminal, duration, print_findings, print_warnings
from seisrel_hpc.errors import InputError
from seisrel_hpc.parallel.launch import LocalPool, available_cores, launched_ranks
from seisrel_hpc.parallel.work import Pool
from seisrel_hpc.study.engines import compiling_meanwhile
from seisrel_hpc.study.job import LoadedJob, load_job, parse_setting


def init(_: Namespace) -> int:
    path = Path("job.toml")
    try:
        with path.open("xb") as file:
            file.write((resources.files("seisrel_hpc.study") / "starter.toml").read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; move it away, or use another folder") from None
    print(f"Wrote {path}. Edit it, then: seisrel run {path} --out out")
    return 0


def check(options: Namespace) -> int:
    source = _load(options)
    from seisrel_hpc.study.campaign import prepare
    from seisrel_hpc.study.estimate import estimate

    campaign = prepare(source, options.cases)
    motions = campaign.description["motions"]
    kind = "simulated motions" if motions["simulated"] else "recordings"
    print(
        f"{options.job} is valid: {len(campaign.plan)} cases, "
        f"on {motions['used']} of {motions['library']} {kind}"
    )
    for row in campaign.description["tables"]["designs"]:
        print(
            f"R = {row['radius_m']:g} m: pendulum period {row['pendulum_period_s']:.2f} s; "
            f"fixed-base periods {row['fixed_base_period_x_s']:.2f} s (x), "
            f"{row['fixed_base_period_y_s']:.2f} s (y)"
        )
    print_warnings(campaign.description["warnings"])
    cost, workers = estimate(campaign), options.workers or available_cores()
    line = f"Estimated time on {workers} cores: {duration(cost.analysis_seconds / workers)}"
    if campaign.audits:
        line += (
            f", and {duration(cost.audit_seconds / min(workers, campaign.audits))} for the audit"
        )
    print(f"{line}\nEstimated disk: {cost.disk_bytes / 1e6:.0f} MB")
    return 0


def run(options: Namespace) -> int:
    if not (launched := launched_ranks()):
        return _run(options, LocalPool(options.workers or available_cores()))
    from seisrel_hpc.parallel.world import join

    master = join(launched)
    if master is None:
        return 0
    try:
        return _run(options, master)
    finally:
        master.dismiss()


def _run(options: Namespace, pool: Pool) -> int:
    source = _load(options)
    terminal = Terminal()
    with compiling_meanwhile(source.job.analysis.engine) as compiled:
        # This import takes seconds, which are free while the kernels compile.
        from seisrel_hpc.study.run import run as run_campaign

        findings = run_campaign(source, options.cases, options.out, pool, terminal, compiled)
    print_findings(findings, options.out)
    counts = findings.summary["status_counts"]
    if not counts["completed"] + counts["collapsed"]:
        terminal.say(f"seisrel: no case succeeded; see {options.out / 'logs'}")
        return 1
    return 1 if counts["pending"] else 0


def _load(options: Namespace) -> LoadedJob:
    flags = {
        "motions.records": options.records,
        "analysis.engine": options.engine,
        "analysis.audit": options.audit,
    }
    given = {key: value for key, value in flags.items() if value is not None}
    return load_job(options.job, dict(map(parse_setting, options.set)) | given)
