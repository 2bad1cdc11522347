"""Fragility curves, each a batch of one estimate or of many bootstrap resamples."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from seisrel_hpc.risk.regression import Line
from seisrel_hpc.risk.stripes import BinaryFit

_SHARPEST = 1e-9
_SEARCHED = 12.0
"""The median is sought within this of zero, in ln(intensity)."""


class Curve(Protocol):
    def probability(self, im: np.ndarray) -> np.ndarray:
        """(rows, k), from (k,) or (rows, k). A row with no fit is NaN."""


@dataclass(frozen=True)
class Lognormal:
    median: np.ndarray
    dispersion: np.ndarray

    def probability(self, im: np.ndarray) -> np.ndarray:
        return ndtr(np.log(im / self.median[:, None]) / self.dispersion[:, None].clip(_SHARPEST))


@dataclass(frozen=True)
class Cloud:
    """P = Pc + (1 − Pc)·Φ((ln a + b·ln im − ln C)/√(β² + βc²)), as in Jalayer et al. (2017)."""

    demand: Line
    """Of the logarithms. With ``collapse``, it is that of the cases that did not collapse."""
    capacity: float
    capacity_dispersion: float
    collapse: BinaryFit | None = None

    def probability(self, im: np.ndarray) -> np.ndarray:
        line = self.demand
        slope = np.where(line.slope > 0, line.slope, np.nan)[:, None]
        margin = line.intercept[:, None] + slope * np.log(im) - np.log(self.capacity)
        spread = np.hypot(line.sigma, self.capacity_dispersion).clip(_SHARPEST)
        standing = ndtr(margin / spread[:, None])
        return standing + (1 - standing) * (self.collapse.probability(im) if self.collapse else 0)


def median_and_dispersion(curve: Curve) -> tuple[np.ndarray, np.ndarray]:
    """Of any rising curve; the dispersion is half of ln(im₈₄/im₁₆), which is a lognormal's own."""
    wanted = ndtr(np.array([-1.0, 0.0, 1.0]))
    at_one = curve.probability(np.ones(3))
    x = 0 * at_one
    for halving in range(1, 27):
        x += _SEARCHED / 2**halving * np.sign(wanted - curve.probability(np.exp(x)))
    x = np.where(np.abs(x) > _SEARCHED - 1e-5, np.copysign(np.inf, x), x)
    with np.errstate(invalid="ignore"):
        return np.exp(x[:, 1]), (x[:, 2] - x[:, 0]) / 2


def interval(resampled: np.ndarray, confidence: float) -> tuple[np.ndarray, np.ndarray]:
    """The percentile interval of a positive quantity, over the first axis.

    A resample with no fit counts in both tails, so many of them leave the interval unbounded.
    """
    missing, tail = np.isnan(resampled), (1 - confidence) / 2
    return (
        np.quantile(np.where(missing, 0, resampled), tail, axis=0, method="lower"),
        np.quantile(np.where(missing, np.inf, resampled), 1 - tail, axis=0, method="higher"),
    )
