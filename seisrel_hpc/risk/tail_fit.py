"""Whether a joint lognormal, fitted to a sample, describes that same sample's tail."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from seisrel_hpc.risk.fitting import fit_joint, log_terms
from seisrel_hpc.risk.joint import JointLognormal

GROUPS = 32


@dataclass(frozen=True)
class TailFit:
    density: JointLognormal
    collapse: float
    statistic: float
    """The largest |ln(fitted / counted)| over the limits, in its own standard errors."""
    limit: float

    @property
    def rejected(self) -> bool:
        return self.statistic > self.limit


def tail_fit(
    peaks: np.ndarray,
    weights: np.ndarray,
    limits: np.ndarray,
    confidence: float,
    random: np.random.Generator,
) -> TailFit | None:
    """``peaks`` is (cases, 2), infinite for a collapse. None if the cases are too few or alike.

    The fit and the count share their cases, so the error of their ratio comes from a jackknife over
    random groups. The limit is Student's, with Bonferroni's allowance for several ``limits``.
    """
    groups, stood = random.integers(GROUPS, size=len(peaks)), np.isfinite(peaks[:, 0])
    resultants = np.hypot(*peaks.T)

    def leaving_out(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The sum over all the groups, then over all but each."""
        sums = np.bincount(groups[rows], weights[rows] * values, GROUPS)
        return sums.sum() - np.r_[0.0, sums]

    moments = np.transpose([leaving_out(term, stood) for term in log_terms(peaks[stood]).T])
    fallen = leaving_out(np.array(1.0), ~stood)
    total = fallen + moments[:, 0]
    counted = np.transpose([leaving_out(np.array(1.0), resultants > at) / total for at in limits])
    densities = [density for sums in moments if (density := fit_joint(sums))]
    if len(densities) <= GROUPS or not len(limits) or counted.min() <= 0:
        return None
    collapse = (fallen / total)[:, None]
    fitted = collapse + (1 - collapse) * np.array([each.exceedance(limits) for each in densities])
    ratios = np.log(np.maximum(fitted, 1e-300) / counted)
    errors = np.sqrt((GROUPS - 1) * ratios[1:].var(axis=0))
    return TailFit(
        densities[0],
        float(collapse[0, 0]),
        float(np.max(np.abs(ratios[0]) / np.maximum(errors, 1e-12))),
        float(stdtrit(GROUPS - 1, 1 - (1 - confidence) / (2 * len(limits)))),
    )
