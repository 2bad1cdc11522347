"""Damage states from fragility curves, and a curve as a loss model bounds it."""

import numpy as np
from numpy.typing import ArrayLike

from seisrel_hpc.risk.fragility import Lognormal


def sequential(exceedances: np.ndarray) -> np.ndarray:
    """Along the first axis, from the mildest state: reaching one is reaching all before it."""
    return np.maximum.accumulate(exceedances[::-1])[::-1]


def damage_states(
    median: float, dispersion: float, capacities: ArrayLike, capacity_dispersions: ArrayLike
) -> np.ndarray:
    """The probability of no damage, then of each state, under a lognormal demand.

    ``capacities`` are the rising medians of sequential lognormal limit states, in the demand's
    units and independent of it. Dispersions are standard deviations of the logarithms.
    """
    medians = np.atleast_1d(np.asarray(capacities, float))
    scatters = np.broadcast_to(np.asarray(capacity_dispersions, float), medians.shape)
    if not (median > 0 and (np.diff(medians, prepend=0) > 0).all()):
        raise ValueError("median and capacities must be positive, and the capacities must rise")
    if not (dispersion >= 0 and (scatters >= 0).all()):
        raise ValueError("dispersion and capacity_dispersions must be zero or more")
    curves = Lognormal(medians, np.hypot(dispersion, scatters))
    return -np.diff(sequential(curves.probability(np.array([median]))[:, 0]), prepend=1, append=0)


def bounded(
    curve: Lognormal, im: np.ndarray, span: tuple[float, float], limit: float
) -> np.ndarray:
    """As NRML defines it: ``im`` is clamped to ``span``, and does no damage up to ``limit``."""
    clamped = np.clip(im, *span)
    return np.where(clamped <= limit, 0.0, curve.probability(clamped))
