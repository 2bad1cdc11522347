"""The correlation of ln Sa between periods of 0.01 to 10 s, after Baker and Jayaram (2008)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit


def correlation(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    short, long = np.minimum(first, second), np.maximum(first, second)
    c1 = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
    c2 = 1 - 0.105 * expit(100 * long - 5) * (long - short) / (long - 0.0099)
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * short / 0.109))
    return np.select([long < 0.109, short > 0.109, long < 0.2], [c2, c1, np.minimum(c2, c4)], c4)
