"""Rank 0: hands out batches until none is left."""

import numpy as np
from mpi4py import MPI

from seisrel_hpc.parallel.ledger import Ledger
from seisrel_hpc.parallel.messages import MASTER, Tag, receive
from seisrel_hpc.parallel.work import Progress, Work


class Master:
    """A Pool over the other ranks of ``comm``. Alone, it does the work itself."""

    def __init__(self, comm: MPI.Comm) -> None:
        self._comm = comm
        self.workers = max(comm.size - 1, 1)
        self._busy = False

    def run(self, work: Work, tasks: np.ndarray, progress: Progress) -> None:
        if self._comm.size == 1:
            with work.open(MASTER) as do:
                for place in range(len(tasks)):
                    do(tasks[place : place + 1])
                    progress(1)
            return
        self._busy = True
        self._tell_all(Tag.WORK)
        self._comm.bcast(work, root=MASTER)
        ledger, still_open = Ledger(tasks, self.workers), self.workers
        while still_open:
            worker, tag, report = receive(self._comm)
            if tag == Tag.CLOSED:
                still_open -= 1
                continue
            if report:
                ledger.record(*report)
                progress(report[0])
            self._comm.send(ledger.take(), worker, Tag.BATCH)
        self._busy = False

    def dismiss(self) -> None:
        """Let the workers go; or, if a run was cut short, end the whole job."""
        if self._busy:
            self._comm.Abort(1)
        self._tell_all(Tag.QUIT)

    def _tell_all(self, tag: Tag) -> None:
        for rank in range(1, self._comm.size):
            self._comm.send(None, rank, tag)
