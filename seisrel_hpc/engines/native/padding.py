"""Vectors are padded with zeros to a whole number of AVX2 registers."""

import numpy as np

LANES = 4


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def pad(array: np.ndarray, *shape: int) -> np.ndarray:
    larger = np.zeros(shape)
    larger[tuple(slice(size) for size in array.shape)] = array
    return larger
