"""Wall time and memory of the whole study on two workers: compiling from nothing, then cached."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time

import psutil
import study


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
    records = study.options(__doc__).parse_args().records
    study.print_machine()
    study.print_header("Figure", "Measured", "Target", "")
    met = []
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
        for name in ("First run", "Later runs"):
            command = [sys.executable, "-m", "seisrel_hpc", "run", str(study.JOB), "-n", "2"]
            command += ["--records", records, "--out", f"{folder}/{name}"]
            seconds, memory = measure(command, environment)
            met.append(study.verdict(name, f"{seconds:.0f} s", "120 s", seconds < 120))
            met.append(
                study.verdict("Its largest process", f"{memory:.0f} MiB", "1024 MiB", memory < 1024)
            )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
