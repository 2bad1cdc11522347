"""Distributions, each as the inverse of its cumulative function."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * probability


@dataclass(frozen=True)
class Lognormal:
    mean: float
    """Of the logarithm, as is ``sigma``."""
    sigma: float

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        return np.exp(self.mean + self.sigma * ndtri(probability))
