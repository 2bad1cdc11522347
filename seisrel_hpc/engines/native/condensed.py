"""A Structure condensed onto the unknowns that carry mass, touch a bearing or are reported."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from seisrel_hpc.engines.native.arrays import Bearings, Frame, Springs, Stepper, Triplets
from seisrel_hpc.model.assembly import Assembly, assemble, between, geometric_stiffness
from seisrel_hpc.model.laws import Bilinear, Law
from seisrel_hpc.model.modes import Condensation
from seisrel_hpc.model.rotations import Rotations
from seisrel_hpc.model.structure import RX, RY, RZ, UX, UY, UZ, Bearing, Structure

LANES = 4
"""Vectors are padded to a whole number of AVX2 registers."""


class Condensed:
    """The part of the work that friction, ground motion and history do not change."""

    def __init__(self, structure: Structure) -> None:
        assembly = assemble(structure)
        self.rotations = Rotations(structure)
        self._damping = structure.damping
        self.slides, interface = _interface(structure, assembly)
        drift, drift_slot = _drift(structure, assembly)
        floors = assembly.measure([[(n, dof, 1.0)] for n in structure.floors for dof in (UX, UY)])
        undamped = assembly.bearings + geometric_stiffness(structure, assembly)
        touched = [matrix.nonzero()[1] for matrix in (interface, drift, floors, undamped)]
        self.kept = kept = np.unique(np.concatenate([np.flatnonzero(assembly.mass), *touched]))
        self.size = _padded(len(kept))
        condensation = Condensation(assembly.frame, kept)
        self._elastic = condensation.stiffness
        self._undamped = undamped[kept][:, kept].toarray()
        self._interface = interface[:, kept].toarray()
        self.interface_size = len(self._interface)
        self.frame = Frame(
            mass=_pad(assembly.mass[kept], self.size),
            ground_mass=_pad((assembly.influence * assembly.mass)[:, kept], 3, self.size),
            mass_damping=float(structure.damping.mass),
            undamped=_triplets(self._undamped),
            interface=_triplets(self._interface),
            drift=_triplets(drift[:, kept]),
            drift_slot=drift_slot,
            floors=_triplets(floors[:, kept]),
            collapse_drift=float(structure.collapse_drift),
        )
        self.springs = self._springs(assembly, condensation)
        self.gravity = _pad(condensation.basis.T @ assembly.gravity, self.size)
        under_gravity = condensation.held(assembly.gravity)[assembly.first_hinge :]
        self.hinge_offset = _pad(under_gravity, len(self.springs.load))
        self._steppers: dict[float, Stepper] = {}

    def bearings(self, bearings: Sequence[Bearing]) -> Bearings:
        def column(name: str, kind: type = float) -> np.ndarray:
            return np.array([getattr(bearing, name) for bearing in bearings], dtype=kind)

        return Bearings(
            slides=self.slides,
            radius=column("radius"),
            stiffness=column("stiffness"),
            vertical_stiffness=column("vertical_stiffness"),
            fast_friction=column("friction"),
            slow_friction=column("slow_friction"),
            rate=column("rate"),
            coupled=column("coupled", bool),
        )

    def stepper(self, time_step: float) -> Stepper:
        """An infinite time step gives statics."""
        if time_step not in self._steppers:
            self._steppers[time_step] = self._stepper(2 / time_step)
        return self._steppers[time_step]

    def _stepper(self, rate: float) -> Stepper:
        gain = 1 + self._damping.stiffness * rate
        mass = self.frame.mass[: len(self.kept)]
        effective = gain * self._elastic + self._undamped
        effective += np.diag(rate * (rate + self._damping.mass) * mass)
        inverse = _pad(_definite_inverse(effective), self.size, self.size)
        interface = _pad(self._interface, len(self._interface), self.size)
        from_interface, from_hinges = interface @ inverse, self.springs.load @ inverse
        hinge_flexibility = gain * from_hinges @ self.springs.deformation
        hinge_flexibility += self.springs.flexibility
        return Stepper(
            rate=rate,
            gain=gain,
            lag=self._damping.stiffness / gain,
            inverse=inverse,
            from_interface=from_interface,
            interface_flexibility=from_interface @ interface.T,
            from_hinges=from_hinges,
            hinge_flexibility=hinge_flexibility,
        )

    def _springs(self, assembly: Assembly, condensation: Condensation) -> Springs:
        count = len(assembly.mass) - assembly.first_hinge
        # Every spring reads three deformations, so two spare ones follow the last hinge's.
        size = _padded(count + 2)
        starts = np.cumsum([0, *(len(hinge.directions) for hinge in assembly.hinges)])
        placed = [(i, s) for i, h in zip(starts, assembly.hinges, strict=False) for s in h.springs]
        first = np.array([start for start, _ in placed], dtype=np.uint64)
        arm = np.array([(*s.arm, 0.0, 0.0)[:3] for _, s in placed]).reshape(-1, 3)
        laws = np.array([_parallel(spring.law) for _, spring in placed], dtype=float).reshape(-1, 3)
        stiffness, lower, upper = laws.T.copy()
        load = _pad(condensation.basis[assembly.first_hinge :], size, self.size)
        unit_loads = np.eye(len(assembly.mass), count, -assembly.first_hinge)
        flexibility = _pad(condensation.held(unit_loads)[assembly.first_hinge :], size, size)

        metric = _pad(self._elastic, self.size, self.size)
        metric += np.eye(self.size) * 1e-12 * max(metric.max(), 1.0)
        spread = linalg.solve_triangular(linalg.cholesky(metric), load.T, trans="T").T
        pull = sum(arm[:, [k]] * spread[first + np.uint64(k)] for k in range(3))
        reach = 1 / (stiffness * np.linalg.norm(pull, axis=1) + 1e-100)
        return Springs(
            first,
            arm,
            stiffness,
            lower,
            upper,
            load.T.copy(),
            load,
            flexibility,
            metric,
            reach,
        )


def _parallel(law: Law) -> tuple[float, float, float]:
    assert isinstance(law, Bilinear)
    share = 1 - law.hardening
    return share * law.stiffness, -share * law.negative, share * law.positive


def _interface(structure: Structure, assembly: Assembly) -> tuple[np.ndarray, sparse.csr_array]:
    """Each bearing's slide from the independent ones, and the interface from the unknowns.

    Between two rigid diaphragms, any number of bearings has only three independent slides.
    """
    pairs = [bearing.nodes for bearing in structure.bearings]
    slides = [between(pair, dof) for pair in pairs for dof in (UX, UY)]
    chosen, shapes = np.zeros(0, int), np.zeros((0, 0))
    if pairs:
        every = assembly.measure(slides)
        dense = every[:, np.unique(every.nonzero()[1])].toarray()
        order = linalg.qr(dense.T, pivoting=True, mode="r")[1]
        chosen = np.sort(order[: np.linalg.matrix_rank(dense)])
        shapes = dense @ linalg.pinv(dense[chosen])
    gauges = [*(slides[index] for index in chosen), *(between(pair, UZ) for pair in pairs)]
    for dish, _ in pairs:
        gauges += [[(dish, RY, -1.0)], [(dish, RX, 1.0)]]
    if any(bearing.coupled for bearing in structure.bearings):
        gauges += [[(dish, RZ, 1.0)] for dish, _ in pairs]
    return shapes.reshape(len(pairs), 2, len(chosen)).copy(), assembly.measure(gauges)


def _drift(structure: Structure, assembly: Assembly) -> tuple[sparse.csr_array, np.ndarray]:
    gauges, slots = [], []
    for index, storey in enumerate(structure.storeys):
        for column in storey.columns:
            gauges += [between(column, dof, 1 / storey.height) for dof in (UX, UY)]
            slots += [2 * index, 2 * index + 1]
    return assembly.measure(gauges), np.array(slots, dtype=np.uint64)


def _triplets(matrix: np.ndarray | sparse.csr_array) -> Triplets:
    # By columns, so that consecutive sums go to different rows and need not wait for each other.
    entries = sparse.csc_array(matrix).tocoo()
    entries.eliminate_zeros()
    return Triplets(entries.row.astype(np.uint32), entries.col.astype(np.uint32), entries.data)


def _definite_inverse(matrix: np.ndarray) -> np.ndarray:
    return linalg.cho_solve(linalg.cho_factor(matrix), np.eye(len(matrix)))


def _padded(size: int) -> int:
    return -(-size // LANES) * LANES


def _pad(array: np.ndarray, *shape: int) -> np.ndarray:
    padded = np.zeros(shape)
    padded[tuple(slice(size) for size in array.shape)] = array
    return padded
