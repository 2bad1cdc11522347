"""Plastic hinges: zero-length sets of elastic-perfectly-plastic springs at a member's end."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot
from typing import NamedTuple

import numpy as np

AXIAL, ABOUT_Y, ABOUT_Z = range(3)


class Spring(NamedTuple):
    """One yielding spring, whose deformation is ``arm`` · (the hinge's deformations)."""

    arm: tuple[float, ...]
    stiffness: float
    lower: float
    upper: float


@dataclass(frozen=True)
class MomentHinge:
    """Bilinear in rotation about the member's local y axis; hogging is positive.

    ``hardening`` is the ratio of post-yield to elastic stiffness. Strengths are magnitudes, N·m.
    """

    stiffness: float
    hogging: float
    sagging: float
    hardening: float = 0.0

    directions = (ABOUT_Y,)

    def springs(self) -> tuple[Spring, ...]:
        share = 1 - self.hardening
        return (
            Spring((1.0,), share * self.stiffness, -share * self.sagging, share * self.hogging),
        )

    def elastic_stiffness(self) -> tuple[float, ...]:
        return (self.stiffness,)


@dataclass(frozen=True)
class FibreHinge:
    """A P–My–Mz hinge: equal bilinear axial springs at ``points`` (local y, z; m).

    The points are symmetric about both axes. Stiffness (N/m) and strengths (N) are one spring's.
    """

    points: tuple[tuple[float, float], ...]
    stiffness: float
    tension: float
    compression: float
    hardening: float = 0.0

    directions = (AXIAL, ABOUT_Y, ABOUT_Z)

    def springs(self) -> tuple[Spring, ...]:
        share = 1 - self.hardening
        law = (share * self.stiffness, -share * self.compression, share * self.tension)
        return tuple(Spring((1.0, z, -y), *law) for y, z in self.points)

    def elastic_stiffness(self) -> tuple[float, ...]:
        return (
            self.stiffness * len(self.points),
            self.stiffness * sum(z * z for _, z in self.points),
            self.stiffness * sum(y * y for y, _ in self.points),
        )


Hinge = MomentHinge | FibreHinge


def largest_rotations(hinges: Sequence[Hinge], deformations: np.ndarray) -> np.ndarray:
    """The largest rotation of a moment hinge and of a fibre hinge, from all their deformations."""
    values, largest = iter(deformations.tolist()), [0.0, 0.0]
    for hinge in hinges:
        own = [next(values) for _ in hinge.directions]
        kind = int(isinstance(hinge, FibreHinge))
        largest[kind] = max(hypot(*own[kind:]), largest[kind])
    return np.array(largest)
