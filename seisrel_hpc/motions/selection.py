"""Matching recordings to target intensities."""

from math import ceil

import numpy as np
from scipy.optimize import linear_sum_assignment


def match(targets: np.ndarray, available: np.ndarray) -> np.ndarray:
    """For each target, the index of a recording; the squared log mismatches sum to the least.

    No recording is used twice unless the library is smaller than the sample, and then none is
    used more often than an even share requires.
    """
    pool = np.tile(np.arange(len(available)), ceil(len(targets) / len(available)))
    mismatch = np.log(targets)[:, None] - np.log(available[pool])
    return pool[linear_sum_assignment(mismatch**2)[1]]
