"""The scheduling policy: which tasks go out next. It knows nothing of MPI."""

import numpy as np

BATCH_SECONDS = 0.5
"""Long enough to hide a message's round trip, short enough for a lively progress bar."""


class Ledger:
    """Hands out every task once, in order, in batches sized from the measured cost."""

    def __init__(self, tasks: np.ndarray, workers: int) -> None:
        self._tasks, self._workers = tasks, workers
        self._next = 0
        self._size = 1

    def take(self) -> np.ndarray:
        """The next batch; empty when none is left. Batches shrink so that workers end together."""
        share = (len(self._tasks) - self._next) // (2 * self._workers)
        batch = self._tasks[self._next : self._next + max(1, min(self._size, share))]
        self._next += len(batch)
        return batch

    def record(self, count: int, seconds: float) -> None:
        """Growth is capped, since one cheap task says little of the next."""
        affordable = int(BATCH_SECONDS * count / max(seconds, 1e-9))
        self._size = max(1, min(affordable, 4 * count))
