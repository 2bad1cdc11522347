"""The two seams of the scheduler: the work to be done, and the ranks that do it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

Progress = Callable[[int], object]
"""Called with the number of tasks that have just finished."""


class Work(Protocol):
    """Pickled, and sent once to every worker."""

    def open(self, rank: int) -> AbstractContextManager[Callable[[np.ndarray], None]]:
        """Gives a function that does a batch of tasks and stores their results itself."""


class Pool(Protocol):
    workers: int

    def run(self, work: Work, tasks: np.ndarray, progress: Progress) -> None:
        """Returns once every task is done; raises RunError if that cannot be."""
