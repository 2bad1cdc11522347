"""A Structure as OpenSees nodes, elements, constraints and gravity loads."""

from itertools import count
from typing import Any

import numpy as np

from seisrel_hpc.model.hinges import Hinge
from seisrel_hpc.model.laws import Bilinear
from seisrel_hpc.model.members import local_axes
from seisrel_hpc.model.rotations import Rotations
from seisrel_hpc.model.structure import ALL, RX, RY, RZ, UX, UY, UZ, Bearing, Member, Structure

TIE_RATIO = 1e4
"""A spring that stands for a rigid link is this much stiffer than what it holds."""

KEEPER_RATIO = 1e-6
"""Springs this much softer than a bearing hold the node between its rails while it is lifted."""

UNEVEN = 1.001
"""On the hardening of a member's second hinge. Two equal fibre hinges can swap tension and
compression at every iteration of a forceBeamColumn, which takes that for convergence."""

_GAUSS = 0.5 / 3**0.5


class Model:
    """Node ``i`` of the Structure has tag ``i + 1``; other tags are handed out in sequence."""

    def __init__(self, ops: Any, structure: Structure) -> None:
        self.ops, self.structure = ops, structure
        self._tags = count(len(structure.nodes) + 1)
        self._hinges: list[tuple[Hinge, int, int]] = []
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        self._nodes()
        placed = zip(structure.members, *local_axes(structure), strict=True)
        self._members = [
            self._member(member, float(length), axes) for member, length, axes in placed
        ]
        for bearing in structure.bearings:
            self._bearing(bearing)
        self._gravity()

    def add_damping(self) -> None:
        """The members' committed tangent makes damping act on their elastic deformation alone."""
        alpha, beta = float(self.structure.damping.mass), float(self.structure.damping.stiffness)
        if alpha:
            nodes = range(1, len(self.structure.nodes) + 1)
            self.ops.region(1, "-nodeOnly", *nodes, "-rayleigh", alpha, 0.0, 0.0, 0.0)
        if beta and self._members:
            self.ops.region(2, "-eleOnly", *self._members, "-rayleigh", 0.0, 0.0, 0.0, beta)

    def plastic_rotations(self) -> np.ndarray:
        plastic: list[float] = []
        for hinge, element, point in self._hinges:
            # A fibre section reports the axial term, then z and y; one spring reports itself.
            total, force = (
                np.array(self.ops.eleResponse(element, "section", point, name))
                for name in ("deformation", "force")
            )
            order = [0, 2, 1] if len(hinge.directions) > 1 else [0]
            elastic = force[order] / hinge.elastic_stiffness()
            plastic.extend(total[order] - elastic)
        return Rotations(self.structure).largest(np.array(plastic))

    def _nodes(self) -> None:
        for tag, node in enumerate(self.structure.nodes, start=1):
            self.ops.node(tag, *map(float, node.position))
            if node.fixed:
                self.ops.fix(tag, *(int(dof in node.fixed) for dof in ALL))
            if any(node.mass):
                self.ops.mass(tag, *map(float, node.mass))
        for diaphragm in self.structure.diaphragms:
            self.ops.rigidDiaphragm(3, diaphragm.master + 1, *(n + 1 for n in diaphragm.nodes))

    def _material(self, kind: str, *arguments: float) -> int:
        tag = next(self._tags)
        self.ops.uniaxialMaterial(kind, tag, *arguments)
        return tag

    def _member(self, member: Member, length: float, axes: np.ndarray) -> int:
        """A force-based element: two Gauss points for the elastic span, and a section a hinge.

        A hinge's section has unit length, so its strains are the hinge's deformations. Unlike
        zero-length elements, this adds no nodes, and it iterates on the stiff hinges locally.
        """
        tag, section = next(self._tags), member.section
        nodes = [node + 1 for node in member.nodes]
        axial, torsion = float(section.axial), float(section.torsion)
        about_y, about_z = float(section.bending_y), float(section.bending_z)
        self.ops.geomTransf("PDelta" if member.p_delta else "Linear", tag, *axes[2].tolist())
        if not any(member.hinges):
            rigidities = (axial, 1.0, 1.0, torsion, about_y, about_z)
            self.ops.element("elasticBeamColumn", tag, *nodes, *rigidities, tag)
            return tag
        self.ops.section("Elastic", tag, 1.0, axial, about_z, about_y, 1.0, torsion)
        points = [(tag, 0.5 - _GAUSS, 0.5), (tag, 0.5 + _GAUSS, 0.5)]
        for end, hinge in enumerate(member.hinges):
            if hinge:
                points.append((self._hinge_section(hinge, torsion, end), float(end), 1 / length))
                self._hinges.append((hinge, tag, len(points)))
        columns = [value for column in zip(*points, strict=True) for value in column]
        self.ops.beamIntegration("UserDefined", tag, len(points), *columns)
        self.ops.element("forceBeamColumn", tag, *nodes, tag, tag, "-iter", 20, 1e-6)
        return tag

    def _hinge_section(self, hinge: Hinge, torsion: float, end: int) -> int:
        law = hinge.springs[0].law
        assert isinstance(law, Bilinear)
        k = law.stiffness
        material = self._material(
            "Parallel",
            self._material(
                "ElasticPP", (1 - law.hardening) * k, law.positive / k, -law.negative / k
            ),
            self._material("Elastic", float(law.hardening * k * UNEVEN**end)),
        )
        tag = next(self._tags)
        if len(hinge.directions) > 1:
            self.ops.section("Fiber", tag, "-GJ", TIE_RATIO * torsion)
            for (_, z, y), _ in hinge.springs:
                self.ops.fiber(-float(y), float(z), 1.0, material)
        else:
            self.ops.section("Uniaxial", tag, material, "My")
        return tag

    def _bearing(self, bearing: Bearing) -> None:
        dish, slider = (node + 1 for node in bearing.nodes)
        if bearing.coupled:
            self._pendulum(bearing, (dish, slider), bearing.vertical_stiffness)
            return
        # Two bearings in series, each tied across its rail. The ties are springs because the
        # Transformation handler cannot chain an equalDOF onto a node of a diaphragm.
        between = next(self._tags)
        self.ops.node(between, *self.ops.nodeCoord(dish))
        keeper = self._material("Elastic", float(KEEPER_RATIO * bearing.vertical_stiffness))
        across = self._material("Elastic", float(TIE_RATIO * bearing.stiffness))
        turning = self._material("Elastic", float(TIE_RATIO * bearing.vertical_stiffness))
        for nodes, ties in (
            ((dish, between), {UY: across, UZ: keeper, RX: turning, RY: turning, RZ: turning}),
            ((between, slider), {UX: across, UZ: keeper}),
        ):
            self._pendulum(bearing, nodes, 2 * bearing.vertical_stiffness)
            springs = ("-mat", *ties.values(), "-dir", *(dof + 1 for dof in ties))
            self.ops.element("zeroLength", next(self._tags), *nodes, *springs)

    def _pendulum(self, bearing: Bearing, nodes: tuple[int, int], vertical: float) -> None:
        tag = next(self._tags)
        friction = (bearing.slow_friction, bearing.friction, bearing.rate)
        self.ops.frictionModel("VelDependent", tag, *map(float, friction))
        axial, free = self._material("Elastic", float(vertical)), self._material("Elastic", 0.0)
        self.ops.element(
            *("singleFPBearing", tag, *nodes, tag, float(bearing.radius), float(bearing.stiffness)),
            *("-P", axial, "-T", free, "-My", free, "-Mz", free),
            *("-orient", 0.0, 0.0, 1.0, 1.0, 0.0, 0.0),
            # The parser knows the misspelt option and ignores the documented one; give both.
            *("-inclVertdisp", "-inclVertDisp"),
            # The default tolerance of the element's own iteration is out of reach in newtons.
            *("-iter", 100, 1e-3),
        )

    def _gravity(self) -> None:
        self.ops.timeSeries("Linear", 1)
        self.ops.pattern("Plain", 1, 1)
        for tag, node in enumerate(self.structure.nodes, start=1):
            if node.weight:
                self.ops.load(tag, *(-float(node.weight) * (dof == UZ) for dof in ALL))
        for tag, member in zip(self._members, self.structure.members, strict=True):
            if member.load:
                self.ops.eleLoad("-ele", tag, "-type", "-beamUniform", 0.0, -float(member.load))
