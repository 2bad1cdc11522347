"""Living with OpenSees in a child process: loading it, and watching over its forks."""

import contextlib
import ctypes
import importlib.util
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seisrel_hpc.processes import adopt_orphans, signal_when_orphaned

GRACE = 20.0
"""Seconds past the deadline after which a child that has not stopped by itself is killed."""

LOG_TAIL = 4000


def load_opensees() -> Any:
    """Import OpenSeesPy, whose Linux wheel does not find the BLAS that it ships with."""
    package = importlib.util.find_spec("openseespylinux")
    if package and package.origin:
        blas = Path(package.origin).parent / "lib" / "libblas.so.3"
        if blas.exists():
            ctypes.CDLL(str(blas))
    return importlib.import_module("openseespy.opensees")


def supervise(work: Callable[[], None], parent: int) -> int:
    """Do the work in a fork, and give its exit status. This process must lead its own group.

    Checkpoints pass the work from one fork to the next. All of them end if ``parent`` does.
    """
    signal.signal(signal.SIGHUP, lambda *_: os.killpg(0, signal.SIGKILL))
    signal_when_orphaned(signal.SIGHUP)
    adopt_orphans()
    if os.getppid() != parent:
        return 1
    listen, held = os.pipe()
    if os.fork() == 0:
        work()
        os._exit(0)  # Skips the MPI shutdown that OpenSeesPy registers.
    os.close(held)
    return _wait_for_descendants(listen)


def _wait_for_descendants(held_by_all: int) -> int:
    status = 0
    with contextlib.suppress(ChildProcessError):
        while True:
            status = os.waitstatus_to_exitcode(os.wait()[1]) or status
    os.read(held_by_all, 1)
    return status if status >= 0 else 128 - status
