"""Rectangular reinforced concrete sections as fibres. Stresses and strains are magnitudes."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Concrete:
    """Kent and Park's parabola and falling line, with no tension."""

    strength: float
    peak_strain: float
    residual_strength: float
    residual_strain: float


@dataclass(frozen=True)
class Steel:
    """Menegotto and Pinto's curve. ``hardening`` is the last slope over the modulus."""

    strength: float
    modulus: float
    hardening: float


class Bar(NamedTuple):
    y: float
    z: float
    area: float


@dataclass(frozen=True)
class FibreSection:
    """One section along a whole member, about its centre. Sizes are along local y, then z."""

    sides: tuple[float, float]
    core_sides: tuple[float, float]
    cover: Concrete
    core: Concrete
    steel: Steel
    bars: tuple[Bar, ...]
    hinge_length: float
    """The length that each end's section stands for, over which its softening spreads."""
