"""The child process: one request on standard input, one reply in the folder that it is given.

Checkpoints pass the work from one fork to the next. This first process only watches over them.
"""

import contextlib
import ctypes
import importlib.util
import os
import pickle
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seisrel_hpc.engines.opensees import analysis, pushover
from seisrel_hpc.processes import adopt_orphans, signal_when_orphaned

_REQUESTS: dict[str, Callable[..., Any]] = {
    "version": analysis.version,
    "periods": analysis.periods,
    "analyse": analysis.analyse,
    "pushover": pushover.pushover,
}


def load_opensees() -> Any:
    """Import OpenSeesPy, whose Linux wheel does not find the BLAS that it ships with."""
    package = importlib.util.find_spec("openseespylinux")
    if package and package.origin:
        blas = Path(package.origin).parent / "lib" / "libblas.so.3"
        if blas.exists():
            ctypes.CDLL(str(blas))
    return importlib.import_module("openseespy.opensees")


def _serve(request: str, arguments: tuple[Any, ...]) -> None:
    reply = _REQUESTS[request](load_opensees(), *arguments)
    Path("reply").write_bytes(pickle.dumps(reply))
    os._exit(0)  # Skips the MPI shutdown that OpenSeesPy registers.


def _wait_for_descendants(held_by_all: int) -> int:
    status = 0
    with contextlib.suppress(ChildProcessError):
        while True:
            status = os.waitstatus_to_exitcode(os.wait()[1]) or status
    os.read(held_by_all, 1)
    return status if status >= 0 else 128 - status


def main() -> None:
    os.chdir(sys.argv[1])
    parent, request, arguments = pickle.load(sys.stdin.buffer)
    signal.signal(signal.SIGHUP, lambda *_: os.killpg(0, signal.SIGKILL))
    signal_when_orphaned(signal.SIGHUP)
    adopt_orphans()
    if os.getppid() != parent:
        sys.exit(1)
    listen, held = os.pipe()
    if os.fork() == 0:
        _serve(request, arguments)
    os.close(held)
    sys.exit(_wait_for_descendants(listen))


if __name__ == "__main__":
    main()
