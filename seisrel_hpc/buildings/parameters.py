"""What describes a reinforced concrete frame on friction pendulums, in SI units."""

from dataclasses import dataclass
from math import pi, sqrt

from seisrel_hpc.units import MPA, G


@dataclass(frozen=True)
class Strengths:
    concrete: float
    steel: float


@dataclass(frozen=True)
class Materials:
    """From characteristic strengths, by NTC08 §11.2.10 and §4.1.2.1."""

    fck: float
    fyk: float
    steel_overstrength: float

    @property
    def design(self) -> Strengths:
        return Strengths(0.85 * self.fck / 1.5, self.fyk / 1.15)

    @property
    def mean(self) -> Strengths:
        return Strengths(self.fck + 8 * MPA, self.steel_overstrength * self.fyk)

    @property
    def modulus(self) -> float:
        return 22000 * MPA * (self.mean.concrete / (10 * MPA)) ** 0.3


@dataclass(frozen=True)
class Substructure:
    """Cantilever columns under the bearings, their heads tied by a diaphragm of ``mass``."""

    height: float
    column: tuple[float, float]
    mass: float


@dataclass(frozen=True)
class Frame:
    bays_x: tuple[float, ...]
    bays_y: tuple[float, ...]
    storey_heights: tuple[float, ...]
    floor_masses: tuple[float, ...]
    """The slab on the bearings first, then one for each storey."""
    column: tuple[float, float]
    """Sides along x and y."""
    beam: tuple[float, float]
    """Width and depth."""
    materials: Materials
    cracked_stiffness: float
    damping: float
    hardening: float
    eccentricity: tuple[float, float]
    """Of each floor's centre of mass, as a fraction of the plan's sides."""
    substructure: Substructure | None
    p_delta: bool
    collapse_drift: float

    @property
    def floor_area(self) -> float:
        return sum(self.bays_x) * sum(self.bays_y)


@dataclass(frozen=True)
class Isolators:
    radius: float
    friction: float
    friction_ratio: float
    rate: float
    stiffness_ratio: float
    """Stiffness before sliding over the pendulum's W/R."""
    vertical_stiffness: float
    coupled: bool

    @property
    def period(self) -> float:
        return 2 * pi * sqrt(self.radius / G)


@dataclass(frozen=True)
class DesignBasis:
    behaviour_factor: float
    friction: float
    live_load: float
    """N/m². The floor masses hold 30% of it."""
    bar_diameter: float
    cover: float
    """To the bars' centres."""
