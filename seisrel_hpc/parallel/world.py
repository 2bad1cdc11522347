"""Joining the ranks that a launcher has started. Importing this module initialises MPI."""

from mpi4py import MPI

from seisrel_hpc.errors import InputError
from seisrel_hpc.parallel.master import Master
from seisrel_hpc.parallel.messages import MASTER
from seisrel_hpc.parallel.worker import serve


def join(launched: int) -> Master | None:
    """The master on rank 0. Every other rank works here until dismissed, and gets None."""
    comm = MPI.COMM_WORLD
    if comm.size == 1 < launched:
        library = MPI.Get_library_version().splitlines()[0].strip("\0")
        raise InputError(
            f"the launcher started {launched} copies, but each is alone in its MPI world "
            f"({' '.join(library.split())}); use this MPI's own mpiexec, or `srun --mpi=pmi2`"
        )
    if comm.rank == MASTER:
        return Master(comm)
    serve(comm)
    return None
