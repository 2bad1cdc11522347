"""Wall time and memory of each shipped study on two workers, with its audit and its report.

The isolated building runs first with nothing compiled. The later runs find the kernels cached.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import study

RUNS = (
    ("Isolated building, compiling", "isolated_building", 120),
    ("Isolated building", "isolated_building", 120),
    ("Frame with dampers", "damper_frame", 60),
    ("Bivariate fragility", "bivariate_fragility", 300),
    ("Code frames", "code_frames", 300),
)
"""With their targets in seconds."""


def measure(command: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """Seconds, and the largest resident size of any one process in MiB, sampled each second."""
    start, largest = time.perf_counter(), 0
    run = psutil.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while run.poll() is None:
        with contextlib.suppress(psutil.Error):
            largest = max(largest, *(p.memory_info().rss for p in (run, *run.children(True))))
        with contextlib.suppress(subprocess.TimeoutExpired):
            run.communicate(timeout=1)
    if run.returncode:
        sys.exit(f"the run failed with status {run.returncode}")
    return time.perf_counter() - start, largest / 2**20


def main() -> int:
    parser = study.options(__doc__)
    parser.add_argument("--grid", help="the Italian hazard grid, for the code frames' maps")
    parser.add_argument("--out", type=Path, help="a new folder in which to keep the runs")
    options, met = parser.parse_args(), []
    study.print_machine()
    study.print_header("Figure", "Measured", "Target", "")
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/cache"}
        for number, (name, job, target) in enumerate(RUNS):
            command = [sys.executable, "-m", "seisrel_hpc", "run", f"{study.JOBS / job}.toml"]
            out = f"{options.out or scratch}/{number}-{job}"
            command += ["-n", "2", "--records", options.records, "--out", out]
            if options.grid and job == "code_frames":
                command += ["--set", f"behaviour_factor.grid={options.grid}"]
            seconds, memory = measure(command, environment)
            met.append(study.verdict(name, f"{seconds:.0f} s", f"{target} s", seconds < target))
            met.append(
                study.verdict("Its largest process", f"{memory:.0f} MiB", "1024 MiB", memory < 1024)
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
