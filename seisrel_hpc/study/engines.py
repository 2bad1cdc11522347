"""Choosing an engine by name, and getting it ready."""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator

from seisrel_hpc.engines.protocol import Engine


def make_engine(name: str, timeout: float) -> Engine:
    """Imports are late, so that an OpenSees run never loads Numba."""
    if name == "opensees":
        from seisrel_hpc.engines.opensees.engine import OpenSeesEngine

        return OpenSeesEngine(timeout)
    from seisrel_hpc.engines.native.engine import NativeEngine

    return NativeEngine(timeout)


@contextlib.contextmanager
def compiling_meanwhile(name: str) -> Iterator[Callable[[], object]]:
    """Fill the kernels' cache on another core, so that no rank need compile. Gives a wait for it.

    A failure here is harmless: each rank then compiles for itself, and reports what goes wrong.
    """
    if name != "native":
        yield lambda: None
        return
    code = "from seisrel_hpc.engines.native.engine import NativeEngine; NativeEngine().prepare()"
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, "-P", "-c", code], stdin=quiet, stderr=quiet)
    try:
        yield child.wait
    finally:
        child.kill()
        child.wait()
