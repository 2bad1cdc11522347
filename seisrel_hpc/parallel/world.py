"""Joining the ranks that a launcher has started. Importing this module initialises MPI."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from mpi4py import MPI

from seisrel_hpc import stopping
from seisrel_hpc.parallel.launcher import wrong_launcher
from seisrel_hpc.parallel.master import Master
from seisrel_hpc.parallel.messages import MASTER
from seisrel_hpc.parallel.watchdog import longest_silence, watching
from seisrel_hpc.parallel.worker import serve


@contextmanager
def joined(launched: int) -> Iterator[Master | None]:
    """The master on rank 0. Every other rank works here until dismissed, and then gets None."""
    comm = MPI.COMM_WORLD
    if comm.size == 1 < launched:
        raise wrong_launcher(
            f"the launcher started {launched} copies, but each is alone in its MPI"
        )
    with ExitStack() as stack:
        # A worker that is asked to stop tells the master, and the master speaks for them all.
        with suppress(*(() if comm.rank == MASTER else (stopping.Stopped,))), stopping.deferred():
            stack.enter_context(watching(comm, longest_silence()))
            team = comm.Split(int(comm.rank != MASTER))
            if master := Master(comm) if comm.rank == MASTER else None:
                stack.callback(master.dismiss)
            else:
                serve(comm, team)
        yield master
