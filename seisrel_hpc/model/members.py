"""One member in its basic system: elongation, θy at each end, θz at each end, twist."""

import numpy as np

from seisrel_hpc.model.structure import Member, Section, Structure


def local_axes(structure: Structure, member: Member) -> tuple[float, np.ndarray]:
    """Length, and the local x, y and z axes as rows."""
    start, end = (np.array(structure.nodes[node].position) for node in member.nodes)
    length = float(np.linalg.norm(end - start))
    x = (end - start) / length
    z = np.array([1.0, 0.0, 0.0] if abs(x[2]) > 0.5 else [0.0, 0.0, 1.0])
    return length, np.array([x, np.cross(z, x), z])


def compatibility(length: float, axes: np.ndarray) -> np.ndarray:
    """(6, 12): basic deformations from the two nodes' global displacements."""
    x, y, z = axes
    zero = np.zeros(3)
    return np.array(
        [
            [-x, zero, x, zero],
            [-z / length, y, z / length, zero],
            [-z / length, zero, z / length, y],
            [y / length, z, -y / length, zero],
            [y / length, zero, -y / length, z],
            [zero, -x, zero, x],
        ]
    ).reshape(6, 12)


def basic_stiffness(section: Section, length: float) -> np.ndarray:
    bending = np.array([[4.0, 2.0], [2.0, 4.0]])
    stiffness = np.diag([section.axial, 0.0, 0.0, 0.0, 0.0, section.torsion])
    stiffness[1:3, 1:3] = section.bending_y * bending
    stiffness[3:5, 3:5] = section.bending_z * bending
    return stiffness / length


def fixed_end_forces(load: float, length: float) -> np.ndarray:
    moment = load * length**2 / 12
    return np.array([0.0, -moment, moment, 0.0, 0.0, 0.0])


def hinge_slot(end: int, direction: int) -> tuple[int, float]:
    """The basic deformation that a hinge's own deformation changes, and with which sign.

    A hinge's deformation is what lies further along the member minus what lies before it.
    """
    if direction == 0:
        return 0, -1.0
    return 2 * direction - 1 + end, (1.0, -1.0)[end]
