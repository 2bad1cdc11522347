"""Expected life-cycle cost under Poisson earthquakes, with continuous discounting."""

from math import ceil, expm1

import numpy as np
from numpy.typing import ArrayLike


def present_value_factor(discount_rate: float, years: float) -> float:
    """The worth today of one unit a year: (1 − e^(−λt))/λ."""
    return -expm1(-discount_rate * years) / discount_rate if discount_rate else years


def annual_exceedance_rate(probability: ArrayLike, years: float) -> np.ndarray:
    """From the probability of at least one exceedance in ``years``. Certainty gives infinity."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.asarray(probability)) / years


def annual_loss(rates: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Σ Cᵢ·(rᵢ − rᵢ₊₁) over the last axis, for the rates of exceeding ascending limit states."""
    return rates @ np.diff(costs, prepend=0.0)


def replacement_factor(discount_rate: float, years: float, service_life: float) -> float:
    """The worth today of one unit paid at the end of each service life within ``years``."""
    times = service_life * np.arange(1, ceil(years / service_life - 1e-9))
    return float(np.exp(-discount_rate * times).sum())
