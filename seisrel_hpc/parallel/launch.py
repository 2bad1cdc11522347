"""Whether a launcher started this process, and starting MPI ranks where none did."""

import importlib.metadata
import os
import pickle
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from seisrel_hpc.errors import InputError, RunError
from seisrel_hpc.parallel.processes import signal_when_orphaned
from seisrel_hpc.parallel.work import Progress, Work

PROGRESS, FINISHED = "seisrel-progress", "seisrel-finished"

_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")

_LOCAL_SETTINGS = {
    # Shared memory only. By default each rank also listens on every network interface.
    "UCX_TLS": "self,sm",
    "FI_PROVIDER": "shm",
    "OMPI_MCA_btl": "self,vader",
    # The master sleeps, so it needs no core of its own.
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def launched_ranks() -> int:
    """How many ranks a launcher says that it started; 0 if there was no launcher."""
    sizes = {k: int(v) for k in _SIZE_VARIABLES if (v := os.environ.get(k, "")).isdigit()}
    if sizes.get("SLURM_STEP_NUM_TASKS") == 1:  # An interactive shell inside an allocation.
        del sizes["SLURM_STEP_NUM_TASKS"]
    return next(iter(sizes.values()), int("PMIX_RANK" in os.environ))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class LocalPool:
    """A Pool that starts a master and its workers on this machine for each run."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._launcher = _find_launcher()

    def run(self, work: Work, tasks: np.ndarray, progress: Progress) -> None:
        ranks = 1 + min(self.workers, len(tasks))
        with tempfile.TemporaryDirectory(prefix="seisrel-") as folder:
            order = Path(folder, "order")
            order.write_bytes(pickle.dumps((work, tasks)))
            program = (sys.executable, "-P", "-m", "mpi4py", "-m", "seisrel_hpc.parallel.rank")
            launcher = subprocess.Popen(
                [*self._launcher, "-n", str(ranks), *program, order, str(ranks)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                text=True,
                errors="replace",
                env=_LOCAL_SETTINGS | dict(os.environ),
                process_group=0,
                preexec_fn=lambda: signal_when_orphaned(signal.SIGKILL),
            )
            try:
                finished = _follow(launcher, progress)
            finally:
                if launcher.poll() is None:
                    os.killpg(launcher.pid, signal.SIGKILL)
                    launcher.wait()
        # A rank that calls exit(0) can end the job with status 0, so the status is not enough.
        if launcher.returncode or not finished:
            raise RunError(f"the MPI ranks stopped early (launcher status {launcher.returncode})")


def _follow(launcher: "subprocess.Popen[str]", progress: Progress) -> bool:
    assert launcher.stdout
    finished = False
    for line in launcher.stdout:
        if line.startswith(PROGRESS):
            progress(int(line.split()[1]))
        elif line.startswith(FINISHED):
            finished = True
        else:
            sys.stderr.write(line)
    launcher.wait()
    return finished


def _find_launcher() -> list[str]:
    """The wheel's own forking launcher opens no port, unlike its ``mpiexec``."""
    if chosen := os.environ.get("SEISREL_MPIEXEC"):
        command = shlex.split(chosen)
    else:
        command = [_wheel_launcher() or "mpiexec"]
    if not command or not shutil.which(command[0]):
        raise InputError(
            f"the MPI launcher `{shlex.join(command)}` was not found; `pip install mpich`, load "
            "your cluster's MPI, or name its launcher in SEISREL_MPIEXEC"
        )
    return command


def _wheel_launcher() -> str | None:
    try:
        files = importlib.metadata.files("mpich") or []
    except importlib.metadata.PackageNotFoundError:
        return None
    found = {file.name: str(file.locate()) for file in files if file.name.startswith("mpiexec")}
    return found.get("mpiexec.gforker") or found.get("mpiexec")
