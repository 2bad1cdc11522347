"""Every rank but the first: does batches until it is dismissed."""

import sys
import time
import traceback

from mpi4py import MPI

from seisrel_hpc.errors import RunError
from seisrel_hpc.parallel.messages import MASTER, Tag, receive
from seisrel_hpc.parallel.work import Work


def serve(comm: MPI.Comm) -> None:
    """Any failure aborts the job, because a rank that merely exits leaves the others waiting."""
    try:
        while receive(comm, MASTER)[1] == Tag.WORK:
            _do(comm, comm.bcast(None, root=MASTER))
    except KeyboardInterrupt:
        comm.Abort(130)
    except BaseException as error:
        plain = isinstance(error, RunError | OSError)
        message = f"rank {comm.rank}: {error}" if plain else traceback.format_exc()
        print(message, file=sys.stderr, flush=True)
        comm.Abort(1)


def _do(comm: MPI.Comm, work: Work) -> None:
    with work.open(comm.rank) as do:
        comm.send(None, MASTER, Tag.DONE)
        while len(batch := receive(comm, MASTER)[2]):
            start = time.perf_counter()
            do(batch)
            comm.send((len(batch), time.perf_counter() - start), MASTER, Tag.DONE)
    comm.send(None, MASTER, Tag.CLOSED)
