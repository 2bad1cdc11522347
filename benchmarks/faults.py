"""kill -9 at a seeded random moment, then the same command: is the result an undisturbed run's?"""

import argparse
import contextlib
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import psutil
import study

from seisrel_hpc.parallel.launcher import local_launcher
from seisrel_hpc.store.results import Store

VICTIMS = ("worker", "master", "everything", "analysis", "command")
WORKERS = 2
MOST_REPEATED = 30.0
ENVIRONMENT = os.environ | {"UCX_TLS": "self,sm"}


@dataclass(frozen=True)
class Pace:
    """Seconds of an undisturbed run: before its first shard, from then to the merge, and in all."""

    starting: float
    storing: float
    whole: float


@dataclass(frozen=True)
class Round:
    victim: str
    stored: int
    """Cases, after the kill."""
    repeated: float
    """Seconds a worker: the time since its analyses began, less that of the cases stored."""
    faults: list[str]


def command(options: argparse.Namespace, out: Path, launched: bool) -> list[str]:
    """Too few records for an assessment, so that most of a run is analyses and storing."""
    settings = {
        "sampling": f'{{scheme="monte_carlo", samples={options.cases}}}',
        "isolators.radius": 2,
        "motions.simulated": 4,
        "tail.samples": 0,
        "store.driver": options.driver,
    }
    launcher = [*local_launcher(), "-n", str(WORKERS + 1)] if launched else []
    run = ["run", str(study.JOB), f"--out={out}", f"-n={WORKERS}", "--audit=0"]
    run += [f"--set={key}={value}" for key, value in settings.items()]
    return [*launcher, sys.executable, "-m", "seisrel_hpc", *run]


def start(words: list[str]) -> psutil.Popen:
    quiet = subprocess.DEVNULL
    return psutil.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet, env=ENVIRONMENT)


def roles(run: psutil.Popen) -> dict[str, list[psutil.Process]]:
    found: dict[str, list[psutil.Process]] = {name: [] for name in VICTIMS}
    with contextlib.suppress(psutil.NoSuchProcess):
        found["command"], found["everything"] = [run], [run, *run.children(recursive=True)]
    for process in found["everything"]:
        with contextlib.suppress(psutil.Error):
            if "seisrel_hpc.parallel.guarded" in process.cmdline():
                found["analysis"].append(process)
            elif rank := process.environ().get("PMI_RANK"):
                found["master" if rank == "0" else "worker"].append(process)
    return found


def living(processes: list[psutil.Process]) -> list[psutil.Process]:
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def contents(out: Path) -> dict[str, bytes]:
    with h5py.File(out / "results.h5") as file:
        paths = ["status", *(f"{g}/{name}" for g in ("cases", "responses") for name in file[g])]
        return {path: file[path][:].tobytes() for path in paths}


def await_moment(run: psutil.Popen, out: Path, pace: Pace, chance: random.Random) -> None:
    """Any moment of the run; or, three times in four, one after its first shard has appeared."""
    span = pace.whole
    if chance.random() < 0.75:
        await_shard(run, out)
        span = chance.choice([pace.storing, pace.storing, pace.whole - pace.starting])
    with contextlib.suppress(subprocess.TimeoutExpired):
        run.communicate(timeout=chance.uniform(0, span))


def await_shard(run: psutil.Popen, out: Path) -> None:
    deadline = time.monotonic() + 300
    while run.poll() is None and not (out / "shards").exists():
        if time.monotonic() > deadline:
            sys.exit(f"process {run.pid} hangs as it starts")
        time.sleep(0.02)


def undisturbed(options: argparse.Namespace, out: Path) -> Pace:
    began, run = time.monotonic(), start(command(options, out, False))
    await_shard(run, out)
    starting = time.monotonic() - began
    while run.poll() is None and (out / "shards").exists():
        time.sleep(0.02)
    storing = time.monotonic() - began - starting
    if run.wait():
        sys.exit("the undisturbed run failed")
    return Pace(starting, storing, time.monotonic() - began)


def strike(
    words: list[str], out: Path, victim: str, pace: Pace, chance: random.Random
) -> tuple[list[str], float] | None:
    """The faults seen, and how long the analyses had gone on. None if there was no such victim."""
    run = start(words)
    await_moment(run, out, pace, chance)
    found, faults = roles(run), []
    if not (targets := living(found[victim])):
        for process in living(found["everything"]):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        run.communicate()
        return None
    working = max((time.time() - p.create_time() for p in found["analysis"]), default=0.0)
    for process in targets if victim == "everything" else [chance.choice(targets)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    try:
        run.communicate(timeout=20 + (10 * pace.whole if victim == "analysis" else 0))
    except subprocess.TimeoutExpired:
        faults.append("hung")
    if victim == "analysis" and run.returncode:
        faults.append("the death of an analysis ended the run")
    deadline = time.monotonic() + 10
    while (orphans := living(found["everything"])) and time.monotonic() < deadline:
        time.sleep(0.05)
    for process in orphans:
        process.kill()
        faults.append("orphan")
    return faults, working


def play(options: argparse.Namespace, number: int, pace: Pace, expected: dict) -> Round:
    victim, chance = VICTIMS[number % len(VICTIMS)], random.Random(f"{options.seed} {number}")
    launched = chance.random() < 0.5
    while True:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            store = Store(Path(folder, "out"))
            words = command(options, store.folder, launched)
            if not (struck := strike(words, store.folder, victim, pace, chance)):
                continue
            (faults, working), kept = struck, np.zeros(0)
            if store.exists():
                contents(store.folder)  # Raises unless plain h5py reads all of it.
                with store.snapshot() as so_far, so_far.open() as file:
                    kept = file["diagnostics/seconds"][:]
            if start(words).wait():
                faults.append("did not resume")
            elif contents(store.folder) != expected:
                faults.append("other bits")
            with store.open() as file:  # A case that was run again would have another duration.
                done = np.flatnonzero(np.isfinite(kept))
                if not np.array_equal(file["diagnostics/seconds"][:][done], kept[done]):
                    faults.append("reran a stored case")
            return Round(victim, len(done), working - float(np.nansum(kept)) / WORKERS, faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the round to start with")
    parser.add_argument("--cases", type=int, default=100, help="in each round")
    parser.add_argument("--driver", choices=("shards", "mpio"), default="shards")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    study.print_machine()
    with tempfile.TemporaryDirectory() as folder:
        undisturbed(options, Path(folder, "warming"))
        pace = undisturbed(options, Path(folder, "timed"))
        expected = contents(Path(folder, "timed"))
    rounds = []
    for number in range(options.first, options.rounds):
        rounds.append(play(options, number, pace, expected))
        print(number, rounds[-1], file=sys.stderr, flush=True)
    moments = Counter(np.digitize([r.stored for r in rounds], [1, options.cases]).tolist())
    print(
        f"Runs of {pace.whole:.0f} s. Found stored: none {moments[0]} times, some {moments[1]}, ",
        end="",
    )
    print(f"all {moments[2]}.\n")
    sound, worst = sum(not r.faults for r in rounds), max(r.repeated for r in rounds)
    study.print_header("Figure", "Measured", "Target", "")
    met = [
        study.verdict("Sound rounds", f"{sound} of {len(rounds)}", "all", sound == len(rounds)),
        study.verdict("Most work repeated", f"{worst:.1f} s", "30 s", worst <= MOST_REPEATED),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
