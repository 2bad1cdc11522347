"""The horizontal elastic spectrum of the Italian code, NTC 2008 and 2018, §3.2.3.2.1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

LONGEST_PERIOD = 4.0
"""The code defines its spectrum up to here, s. Beyond, the last branch is continued."""

# S_S = a − b·F0·ag within (low, high); C_C = c·(Tc*)^e. Columns: a, b, low, high, c, e.
SOILS = {
    "A": (1.0, 0.0, 1.0, 1.0, 1.00, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.10, -0.20),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, -0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, -0.50),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, -0.40),
}
TOPOGRAPHIES = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}


@dataclass(frozen=True)
class Spectrum:
    """``ag`` and the ordinates are in g, as the code tabulates them."""

    ag: float
    f0: float
    tc_star: float
    soil: str
    topography: str

    def sa(self, periods: ArrayLike, damping: ArrayLike = 0.05) -> np.ndarray:
        a, b, low, high, c, exponent = SOILS[self.soil]
        amplification = (
            np.clip(a - b * self.f0 * self.ag, low, high) * TOPOGRAPHIES[self.topography]
        )
        eta = np.maximum(0.55, np.sqrt(10 / (5 + 100 * np.asarray(damping))))
        tc = c * self.tc_star ** (1 + exponent)
        tb, td = tc / 3, 4 * self.ag + 1.6
        t = np.asarray(periods, dtype=float)
        rising = t / tb + (1 - t / tb) / (eta * self.f0)
        falling = tc / np.maximum(t, tc) * td / np.maximum(t, td)
        return self.ag * amplification * eta * self.f0 * np.where(t < tb, rising, falling)
