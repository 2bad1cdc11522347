"""The annual rate of failure: a fragility integrated over a tabulated hazard curve."""

import warnings
from dataclasses import dataclass
from math import isfinite, log

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

MOSTLY = 0.5
LARGEST_OMISSION = 0.2

_ROUNDING = 1e-5
_SHARPEST = 1e-9
_FARTHEST = log(1e3)
_FADED = log(1e12)


def annual_rate(levels: ArrayLike, rates: ArrayLike, median: float, dispersion: float) -> float:
    """∫ Φ(ln(s/median)/dispersion)·|dλ(s)|, exact for a curve that is straight in logarithms.

    ``rates`` are annual rates of exceeding the rising ``levels``, not probabilities, and ``median``
    is in the same measure and units as ``levels``. Shaking under the first level is left out. Past
    the last positive rate the last slope continues, up to the first level whose rate is zero.

    A ``RuntimeWarning`` says when over half the result comes from that continuation, or when
    continuing the curve downwards would add over a fifth of the whole.
    """
    levels, rates = _checked(levels, rates)
    if not (isfinite(median) and median > 0 and isfinite(dispersion) and dispersion >= 0):
        raise ValueError(
            f"median = {median} must be positive, dispersion = {dispersion} not negative"
        )
    count = int(np.count_nonzero(rates))
    if not count:
        return 0.0
    x, beta = np.log(levels) - log(median), max(dispersion, _SHARPEST)
    end = x[count] if count < len(x) else np.inf
    x, logs = x[:count], np.log(rates[:count])
    slopes = -np.diff(logs) / np.diff(x) if count > 1 else np.zeros(1)
    # By parts: F·λ at the first level, and ∫ λ dF from there on.
    first, last = rates[[0, count - 1]] * ndtr(x[[0, -1]] / beta)
    inside = _segments(logs[:-1], x[:-1], slopes, x[:-1], x[1:], beta).sum()
    above = _segments(logs[-1], x[-1], slopes[-1], x[-1], end, beta)
    below = _segments(logs[0], x[0], slopes[0], -np.inf, x[0], beta) - first
    total = float(first + inside + above)
    if last + above > MOSTLY * total:
        _warn(f"most of the failure rate comes from above {levels[count - 1]:g}, where it ends")
    if below > LARGEST_OMISSION / (1 - LARGEST_OMISSION) * total:
        _warn(
            f"much of the failure rate lies below {levels[0]:g}, where it starts, and is left out"
        )
    return total


@dataclass(frozen=True)
class Quadrature:
    """Any fragility's annual rate is its values at ``levels``, times ``weights``."""

    levels: np.ndarray
    weights: np.ndarray

    def rate(self, probabilities: np.ndarray) -> np.ndarray:
        """Over the last axis."""
        return probabilities @ self.weights


def quadrature(levels: ArrayLike, rates: ArrayLike, step: float = 0.002) -> Quadrature:
    """Over the curve as ``annual_rate`` reads it, in cells at most ``step`` wide in ln(level)."""
    levels, rates = _checked(levels, rates)
    count = int(np.count_nonzero(rates))
    if not count:
        return Quadrature(levels, rates)
    x, logs = np.log(levels[:count]), np.log(rates[:count])
    slope = (logs[-2] - logs[-1]) / (x[-1] - x[-2]) if count > 1 else 0.0
    reach = _FADED / max(slope, _FADED / _FARTHEST)
    if count < len(levels):
        reach = log(levels[count]) - x[-1]
    x, logs = np.r_[x, x[-1] + reach], np.r_[logs, logs[-1] - slope * reach]
    edges = np.linspace(x[0], x[-1], int((x[-1] - x[0]) / step) + 2)
    exceeded = np.interp(edges, x, logs)
    # Each cell stands at the centroid of its rate, which a steep curve moves down from the middle.
    centres = (edges[:-1] + edges[1:]) / 2 + np.diff(edges) * np.diff(exceeded).clip(-3) / 12
    return Quadrature(np.exp(np.r_[centres, x[-1]]), -np.diff(np.exp(exceeded), append=0.0))


def _checked(levels: ArrayLike, rates: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    s, rate = np.asarray(levels, dtype=float), np.asarray(rates, dtype=float)
    if s.ndim != 1 or s.shape != rate.shape or len(s) < 2:
        raise ValueError("levels and rates must be lists of one length, at least 2")
    if not (np.isfinite(s).all() and s[0] > 0 and (np.diff(s) > 0).all()):
        raise ValueError("levels must be positive, finite and rising")
    if not (np.isfinite(rate).all() and (rate >= 0).all()):
        raise ValueError(
            "rates must be finite and not negative; drop a level whose probability is 1"
        )
    falling = np.minimum.accumulate(rate)
    if (rate > falling * (1 + _ROUNDING)).any():
        raise ValueError("rates must not rise with the level; give rates, not return periods")
    return s, falling


def _segments(
    log_rate: ArrayLike,
    at: ArrayLike,
    slope: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    beta: float,
) -> np.ndarray:
    """∫ λ dΦ(x/β) from ``low`` to ``high``, where ln λ = log_rate − slope·(x − at)."""
    shift = np.multiply(slope, beta)
    a, b = np.divide(low, beta) + shift, np.divide(high, beta) + shift
    # Φ(b) − Φ(a), from whichever tail keeps its digits.
    near, far = log_ndtr(np.minimum(b, -a)), log_ndtr(np.minimum(a, -b))
    with np.errstate(divide="ignore", over="ignore"):
        mass = near + np.log(-np.expm1(far - near))
        return np.exp(np.multiply(slope, at) + log_rate + shift**2 / 2 + mass)


def _warn(fault: str) -> None:
    warnings.warn(f"Extend the hazard curve: {fault}.", RuntimeWarning, stacklevel=3)
