"""The messages between master and workers, and a wait that does not spin."""

import time
from enum import IntEnum
from typing import Any

from mpi4py import MPI

MASTER = 0
SHORTEST_NAP, LONGEST_NAP = 1e-5, 5e-3


class Tag(IntEnum):
    WORK = 1
    """A broadcast of the work follows."""
    BATCH = 2
    """Task numbers; none means that the work is over."""
    DONE = 3
    """Count and seconds of the last batch, and a request for the next."""
    CLOSED = 4
    QUIT = 5


def receive(comm: MPI.Comm, source: int = MPI.ANY_SOURCE) -> tuple[int, Tag, Any]:
    """Sender, tag and content. A blocking receive would keep a whole core busy."""
    status, nap = MPI.Status(), SHORTEST_NAP
    while (message := comm.improbe(source, MPI.ANY_TAG, status)) is None:
        time.sleep(nap)
        nap = min(2 * nap, LONGEST_NAP)
    return status.Get_source(), Tag(status.Get_tag()), message.recv()
