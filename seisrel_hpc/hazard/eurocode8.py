"""The elastic spectra of EN 1998-1:2004, §3.2.2.2 and §3.2.2.3, with its recommended values."""

from dataclasses import dataclass

from seisrel_hpc.hazard.elastic import TOPOGRAPHIES, ElasticSpectrum

# For each type of spectrum and of ground: S, T_B and T_C (Tables 3.2 and 3.3).
_GROUNDS = {
    "EC8-type1": {
        "A": (1.0, 0.15, 0.4),
        "B": (1.2, 0.15, 0.5),
        "C": (1.15, 0.20, 0.6),
        "D": (1.35, 0.20, 0.8),
        "E": (1.4, 0.15, 0.5),
    },
    "EC8-type2": {
        "A": (1.0, 0.05, 0.25),
        "B": (1.35, 0.05, 0.25),
        "C": (1.5, 0.10, 0.25),
        "D": (1.8, 0.10, 0.30),
        "E": (1.6, 0.05, 0.25),
    },
}
_TD = {"EC8-type1": 2.0, "EC8-type2": 1.2}
_VERTICAL_RATIO = {"EC8-type1": 0.9, "EC8-type2": 0.45}

KINDS = tuple(_GROUNDS)


@dataclass(frozen=True)
class Spectrum:
    """``ag`` is on ground A, in g, and includes the importance factor."""

    kind: str
    ag: float
    soil: str
    topography: str

    @property
    def horizontal(self) -> ElasticSpectrum:
        soil, tb, tc = _GROUNDS[self.kind][self.soil]
        peak = self.ag * soil * TOPOGRAPHIES[self.topography]
        return ElasticSpectrum(peak, 2.5, (tb, tc, _TD[self.kind]))

    @property
    def vertical(self) -> ElasticSpectrum:
        peak = self.ag * _VERTICAL_RATIO[self.kind] * TOPOGRAPHIES[self.topography]
        return ElasticSpectrum(peak, 3.0, (0.05, 0.15, 1.0))
