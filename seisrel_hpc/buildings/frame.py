"""The geometry, masses and loads of a regular 3D frame, as an elastic Structure."""

from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from seisrel_hpc.buildings.parameters import Frame, Isolators
from seisrel_hpc.model.structure import (
    ALL,
    OUT_OF_PLANE,
    Bearing,
    Diaphragm,
    Member,
    Node,
    Section,
    Storey,
    Structure,
)
from seisrel_hpc.units import G

POISSON = 0.2


class Group(NamedTuple):
    """Members that share one reinforcement."""

    kind: str
    """``substructure``, ``column``, ``beam x`` or ``beam y``."""
    level: int
    """A column's storey above the bearings, from 1; a beam's floor, from 0."""

    @property
    def is_beam(self) -> bool:
        return self.kind.startswith("beam")


@dataclass(frozen=True)
class Skeleton:
    structure: Structure
    groups: tuple[Group, ...]
    """One for each member."""


def skeleton(frame: Frame, isolators: Isolators | None) -> Skeleton:
    """The frame on its bearings; or, without isolators, the superstructure fixed at its base."""
    builder = _Builder(frame)
    if isolators is None:
        below = builder.ground(0.0)
    else:
        dishes = builder.substructure()
        below = builder.floor(0, 0.0)
        builder.isolate(dishes, below, isolators)
    heights = np.cumsum(frame.storey_heights)
    for level, (height, z) in enumerate(zip(frame.storey_heights, heights, strict=True), start=1):
        above = builder.floor(level, float(z))
        builder.columns(below, above, frame.column, height, Group("column", level))
        below = above
    return builder.finish()


class _Builder:
    """Each level's joints are an array of node numbers, indexed by grid line in x and in y."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.x, self.y = np.r_[0, np.cumsum(frame.bays_x)], np.r_[0, np.cumsum(frame.bays_y)]
        self.shares = (
            np.outer(_tributary(frame.bays_x), _tributary(frame.bays_y)) / frame.floor_area
        )
        self.nodes: list[Node] = []
        self.members: list[tuple[Member, Group]] = []
        self.diaphragms: list[Diaphragm] = []
        self.bearings: list[Bearing] = []
        self.storeys: list[Storey] = []
        self.floors: list[int] = []

    def finish(self) -> Skeleton:
        structure = Structure(
            nodes=tuple(self.nodes),
            members=tuple(member for member, _ in self.members),
            diaphragms=tuple(self.diaphragms),
            bearings=tuple(self.bearings),
            storeys=tuple(self.storeys),
            floors=tuple(self.floors),
            collapse_drift=self.frame.collapse_drift,
        )
        return Skeleton(structure, tuple(group for _, group in self.members))

    def ground(self, z: float) -> np.ndarray:
        return self._add([Node((x, y, z), fixed=ALL) for x, y in product(self.x, self.y)])

    def substructure(self) -> np.ndarray:
        """The joints that carry the bearings' dishes."""
        sub = self.frame.substructure
        if sub is None:
            return self.ground(0.0)
        feet = self.ground(-sub.height)
        heads = self._diaphragm(0.0, sub.mass, (0.0, 0.0), weight=sub.mass * G)
        self.columns(feet, heads, sub.column, sub.height, Group("substructure", 0))
        return heads

    def floor(self, level: int, z: float) -> np.ndarray:
        mass = self.frame.floor_masses[level]
        joints = self._diaphragm(z, mass, self.frame.eccentricity, weight=0.0)
        self.floors.append(self.diaphragms[-1].master)
        pressure = mass * G / self.frame.floor_area
        bays_x, bays_y = self.frame.bays_x, self.frame.bays_y
        self._beams(joints.T, bays_x, bays_y, pressure, Group("beam x", level))
        self._beams(joints, bays_y, bays_x, pressure, Group("beam y", level))
        return joints

    def columns(
        self,
        below: np.ndarray,
        above: np.ndarray,
        sides: tuple[float, float],
        height: float,
        group: Group,
    ) -> None:
        section = self._section(width=sides[1], depth=sides[0])
        ends = list(zip(below.ravel().tolist(), above.ravel().tolist(), strict=True))
        self.members += [(Member(e, section, p_delta=self.frame.p_delta), group) for e in ends]
        # On a rigid floor, two opposite corners bound every column's drift along x and along y.
        self.storeys.append(Storey(height, (ends[0], ends[-1])))

    def isolate(self, dishes: np.ndarray, sliders: np.ndarray, isolators: Isolators) -> None:
        weights = self.shares * sum(self.frame.floor_masses) * G
        self.bearings = [
            Bearing(
                nodes=(int(dish), int(slider)),
                radius=isolators.radius,
                friction=isolators.friction,
                friction_ratio=isolators.friction_ratio,
                rate=isolators.rate,
                stiffness=float(isolators.stiffness_ratio * weight / isolators.radius),
                vertical_stiffness=isolators.vertical_stiffness,
                coupled=isolators.coupled,
            )
            for dish, slider, weight in zip(dishes.flat, sliders.flat, weights.flat, strict=True)
        ]

    def _add(self, joints: list[Node]) -> np.ndarray:
        self.nodes += joints
        return np.arange(len(self.nodes) - len(joints), len(self.nodes)).reshape(self.shares.shape)

    def _diaphragm(
        self, z: float, mass: float, eccentricity: tuple[float, float], weight: float
    ) -> np.ndarray:
        joints = self._add(
            [
                Node((x, y, z), mass=(0, 0, share * mass, 0, 0, 0), weight=share * weight)
                for (x, y), share in zip(product(self.x, self.y), self.shares.flat, strict=True)
            ]
        )
        length, width = self.x[-1], self.y[-1]
        centre = (length * (0.5 + eccentricity[0]), width * (0.5 + eccentricity[1]), z)
        inertia = mass * (length**2 + width**2) / 12
        self.nodes.append(Node(centre, fixed=OUT_OF_PLANE, mass=(mass, mass, 0, 0, 0, inertia)))
        self.diaphragms.append(Diaphragm(len(self.nodes) - 1, tuple(joints.ravel().tolist())))
        return joints

    def _beams(
        self,
        lines: np.ndarray,
        spans: tuple[float, ...],
        spacings: tuple[float, ...],
        pressure: float,
        group: Group,
    ) -> None:
        section = self._section(*self.frame.beam)
        for index, line in enumerate(lines.tolist()):
            beside = spacings[max(index - 1, 0) : index + 1]
            for ends, span in zip(pairwise(line), spans, strict=True):
                area = sum(_panel_share(span, across) for across in beside)
                self.members.append((Member(ends, section, load=pressure * area / span), group))

    def _section(self, width: float, depth: float) -> Section:
        modulus = self.frame.materials.modulus
        cracked = self.frame.cracked_stiffness * modulus
        short, long = sorted((width, depth))
        torsion = long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))
        return Section(
            axial=modulus * width * depth,
            bending_y=cracked * width * depth**3 / 12,
            bending_z=cracked * depth * width**3 / 12,
            torsion=cracked / (2 * (1 + POISSON)) * torsion,
        )


def _tributary(bays: tuple[float, ...]) -> np.ndarray:
    return (np.r_[bays, 0] + np.r_[0, bays]) / 2


def _panel_share(span: float, across: float) -> float:
    """The area of a two-way slab panel that loads one edge, by lines at 45°."""
    reach = min(span, across) / 2
    return reach * (span - reach)
