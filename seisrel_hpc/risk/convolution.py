"""Failure rates at many sites at once, as sums over cells of return period.

The shaking is a function of the return period here, and not the other way round, so it need not
rise: on soft soil, a code's surface motion can stall or dip while that on rock goes on growing.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, log

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

SHORTEST, LONGEST = 1.0, 1e12
"""Years. Anything rarer counts as a failure, so that no rate is zero."""

_SHARPEST = 1e-9


@dataclass(frozen=True)
class Rates:
    rate: np.ndarray
    """A year. It leaves out the shaking that is more frequent than the hazard's first level."""
    extrapolated: np.ndarray
    """The share of it that comes from beyond the hazard's last level."""
    omitted: np.ndarray
    """The share of the whole that is left out, were the hazard continued downwards."""


@dataclass(frozen=True)
class Cells:
    known: np.ndarray
    """The rising return periods at which the hazard is given."""
    centres: np.ndarray
    weights: np.ndarray
    """The annual rate of the shaking in each."""

    def spread(self, values: ArrayLike, continued: bool = True) -> np.ndarray:
        """(..., known) → (..., cells), straight in logarithms; past the ends, continued or held."""
        x, y, at = np.log(self.known), np.log(values), np.log(self.centres)
        left = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
        share = (at - x[left]) / np.diff(x)[left]
        share = share if continued else share.clip(0, 1)
        return np.exp(y[..., left] + share * np.diff(y)[..., left])

    def rates(self, log_levels: np.ndarray, median: ArrayLike, dispersion: ArrayLike) -> Rates:
        """``log_levels`` is (..., cells). The lognormal fragility broadcasts against the dots."""
        spread = np.maximum(dispersion, _SHARPEST)[..., None]
        failing = ndtr((log_levels - np.log(median)[..., None]) / spread)
        below, above = self.centres < self.known[0], self.centres > self.known[-1]
        parts = failing @ (np.c_[below, ~(below | above), above] * self.weights[:, None])
        omitted, inside, beyond = np.moveaxis(parts, -1, 0)
        beyond = beyond + 1 / LONGEST
        rate = inside + beyond
        return Rates(rate, beyond / rate, omitted / (omitted + rate))


def cells(return_periods: ArrayLike, width: float) -> Cells:
    """Each is at most ``width`` wide in the logarithm, and none straddles a known return period."""
    known = np.asarray(return_periods, float)
    knots = np.unique(np.log([SHORTEST, *known, LONGEST]))
    parts = [np.linspace(a, b, ceil((b - a) / width), endpoint=False) for a, b in pairwise(knots)]
    edges = np.r_[np.concatenate(parts), max(log(LONGEST), knots[-1])]
    centres = (edges[:-1] + edges[1:]) / 2
    # The midpoint rule on the density exp(−x), whose errors cancel along a bell-shaped integrand.
    return Cells(known, np.exp(centres), np.exp(-centres) * np.diff(edges))
