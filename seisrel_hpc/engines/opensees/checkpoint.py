"""Undoing a failed step completely, by keeping a forked copy of the process.

OpenSees's own revert is not enough. ``singleFPBearing`` keeps the slip of its last sliding
iteration, even a diverged one, and commits it in the next step in which it sticks. One such retry
can move a peak response by a quarter.
"""

import contextlib
import os
from collections.abc import Callable


def attempt(action: Callable[[], bool]) -> bool:
    """Return what ``action`` returns. If that is False, it is as if it had never run."""
    listen, tell = os.pipe()
    spare = os.fork()
    if spare == 0:
        os.close(tell)
        if not os.read(listen, 1):
            os._exit(0)
        os.close(listen)
        return False
    os.close(listen)
    if not action():
        os.write(tell, b"!")
        os._exit(0)
    os.close(tell)
    with contextlib.suppress(ChildProcessError):  # A nested attempt has replaced this process.
        os.waitpid(spare, 0)
    return True
