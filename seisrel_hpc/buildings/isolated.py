"""An isolated frame, designed to NTC08 and turned into a nonlinear Structure."""

from dataclasses import dataclass, replace
from math import pi

import numpy as np

from seisrel_hpc.buildings import hinges
from seisrel_hpc.buildings.actions import EquivalentLinear, equivalent_linear, seismic_forces
from seisrel_hpc.buildings.frame import Group, Skeleton, skeleton
from seisrel_hpc.buildings.parameters import DesignBasis, Frame, Isolators
from seisrel_hpc.buildings.reinforcement import (
    Reinforced,
    SectionTooSmall,
    reinforce_beam,
    reinforce_column,
)
from seisrel_hpc.buildings.sections import BeamSection
from seisrel_hpc.hazard.elastic import ElasticSpectrum
from seisrel_hpc.model.assembly import assemble
from seisrel_hpc.model.hinges import Hinge
from seisrel_hpc.model.modes import modes
from seisrel_hpc.model.structure import Damping, Member, Structure
from seisrel_hpc.units import G

LIVE_SHARE = 0.3
"""ψ₂: the share of the live load that the floor masses hold."""


@dataclass(frozen=True)
class IsolatedBuilding:
    structure: Structure
    fixed_base_periods: tuple[float, float]
    """Of the superstructure, along x and y."""
    bearings: EquivalentLinear
    schedule: dict[Group, Reinforced]


def isolated_building(
    frame: Frame, isolators: Isolators, spectrum: ElasticSpectrum, basis: DesignBasis
) -> IsolatedBuilding:
    fixed = modes(skeleton(frame, None).structure)
    periods = (fixed.dominant_period(0), fixed.dominant_period(1))
    bare = skeleton(frame, isolators)
    assembly = assemble(bare.structure)
    gravity, lengths = assembly.gravity_forces(), assembly.lengths
    bearings = equivalent_linear(spectrum, isolators.radius, basis.friction)
    seismic = seismic_forces(frame, isolators, spectrum, bearings)
    designer = _Designer(frame, basis, bare, lengths, gravity, seismic, bearings.displacement)
    schedule = {group: designer.reinforce(group) for group in dict.fromkeys(bare.groups)}
    members = tuple(
        _hinged(member, lengths[i], schedule[bare.groups[i]], -gravity[i, 0], frame)
        for i, member in enumerate(bare.structure.members)
    )
    damping = Damping(stiffness=frame.damping * max(periods) / pi)
    structure = replace(bare.structure, members=members, damping=damping)
    return IsolatedBuilding(structure, periods, bearings, schedule)


@dataclass(frozen=True)
class _Designer:
    frame: Frame
    basis: DesignBasis
    bare: Skeleton
    lengths: np.ndarray
    gravity: np.ndarray
    seismic: np.ndarray
    slide: float

    def reinforce(self, group: Group) -> Reinforced:
        chosen = [index for index, other in enumerate(self.bare.groups) if other == group]
        try:
            return self._beams(chosen) if group.is_beam else self._columns(group, chosen)
        except SectionTooSmall as error:
            key = "beam" if group.is_beam else "column"
            key = "substructure.column" if group.kind == "substructure" else key
            raise SectionTooSmall(
                f"building.{key} is too small at level {group.level} ({error}); enlarge it"
            ) from None

    @property
    def _ultimate(self) -> float:
        """(1.3G + 1.5Q) over (G + ψ₂Q), on the lightest floor."""
        weight = min(self.frame.floor_masses) * G / self.frame.floor_area
        return 1.3 + (1.5 - 1.3 * LIVE_SHARE) * self.basis.live_load / weight

    def _beams(self, chosen: list[int]) -> Reinforced:
        loads = np.array([self.bare.structure.members[index].load for index in chosen])
        simple = loads * self.lengths[chosen] ** 2 / 8
        ends = self.gravity[chosen, 1:3] * [-1, 1]  # Hogging is positive.
        swing = self.seismic[:, chosen, 1:3] / self.basis.behaviour_factor
        hogging = max((self._ultimate * ends).max(), (ends + swing).max())
        sagging = max(self._ultimate * (simple - ends.mean(axis=1)).max(), (swing - ends).max())
        return reinforce_beam(self.frame.beam, hogging, sagging, self.frame.materials, self.basis)

    def _columns(self, group: Group, chosen: list[int]) -> Reinforced:
        gravity, seismic = self.gravity[chosen], self.seismic[:, chosen].copy()
        sides = self.frame.column
        if group.kind == "substructure" and self.frame.substructure:
            # It stays elastic, and carries the weight at the design slide, 100% + 30% as well.
            sides = self.frame.substructure.column
            offset = (seismic[..., :1] - gravity[:, :1]) * self.slide
            seismic[0::2, :, 1:5] += offset[0::2] * [1.0, 1.0, 0.3, 0.3]
            seismic[1::2, :, 1:5] += offset[1::2] * [0.3, 0.3, 1.0, 1.0]
        else:
            seismic /= self.basis.behaviour_factor
        shaken = np.abs(gravity) + seismic
        moments = np.concatenate([shaken, shaken, [self._ultimate * np.abs(gravity)]])
        axial = -gravity[:, 0]
        compression = np.concatenate(
            [axial + seismic[..., 0], axial - seismic[..., 0], [self._ultimate * axial]]
        )
        return reinforce_column(
            sides,
            np.repeat(compression.ravel(), 2),
            np.array([moments[..., 1:3].ravel(), moments[..., 3:5].ravel()]),
            self.frame.materials,
            self.basis,
        )


def _hinged(
    member: Member, length: float, reinforced: Reinforced, compression: float, frame: Frame
) -> Member:
    elastic, strengths = member.section, frame.materials.mean
    law = (elastic.bending_y, length, frame.hardening)
    hinge: Hinge
    if isinstance(reinforced.section, BeamSection):
        hinge = hinges.beam_hinge(reinforced.section, strengths, *law)
    else:
        hinge = hinges.column_hinge(reinforced.section, strengths, compression, *law)
    stiffened = replace(
        elastic,
        bending_y=hinges.MEMBER_STIFFENING * elastic.bending_y,
        bending_z=hinges.MEMBER_STIFFENING * elastic.bending_z,
    )
    return replace(member, section=stiffened, hinges=(hinge, hinge))
