"""The linear matrices of a Structure, before anything slides or yields."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from seisrel_hpc.model import members
from seisrel_hpc.model.hinges import Hinge
from seisrel_hpc.model.structure import IN_PLANE, RZ, UX, UY, UZ, Structure


@dataclass(frozen=True)
class Assembly:
    """Unknowns are the free nodal displacements, then every hinge's deformations."""

    nodal: sparse.csr_array
    """(6·nodes, unknowns): each node's displacements."""
    hinges: tuple[Hinge, ...]
    first_hinge: int
    """The unknown at which the hinges' deformations start, in the order of ``hinges``."""
    frame: sparse.csr_array
    """Stiffness of members and hinges."""
    bearings: sparse.csr_array
    """Stiffness of the bearings while they stick."""
    mass: np.ndarray
    influence: np.ndarray
    """(3, unknowns): the rigid-body displacement along x, y and z."""
    gravity: np.ndarray
    member_forces: sparse.csr_array
    """(6·members, unknowns): basic forces, less ``fixed_end_forces``."""
    fixed_end_forces: np.ndarray

    def displacement(self, node: int, dof: int) -> sparse.csr_array:
        return self.nodal[[6 * node + dof]]

    def between(self, nodes: tuple[int, int], dof: int) -> sparse.csr_array:
        """The second node's displacement less the first's."""
        return self.displacement(nodes[1], dof) - self.displacement(nodes[0], dof)

    def under_gravity(self) -> np.ndarray:
        """First-order displacements."""
        return splu((self.frame + self.bearings).tocsc()).solve(self.gravity)

    def gravity_forces(self) -> np.ndarray:
        """(members, 6): first-order basic forces, tension positive."""
        return (self.member_forces @ self.under_gravity() + self.fixed_end_forces).reshape(-1, 6)


def assemble(structure: Structure) -> Assembly:
    hinges = tuple(hinge for member in structure.members for hinge in member.hinges if hinge)
    springs = np.array([k for hinge in hinges for k in hinge.elastic_stiffness()])
    free, nodal = _nodal_map(structure, len(springs))
    deformation, stiffness, fixed_end = _members(structure, nodal, len(free))
    padding = np.zeros(len(springs))
    hinge_stiffness = sparse.diags_array(np.r_[np.zeros(len(free)), springs])
    return Assembly(
        nodal=nodal,
        hinges=hinges,
        first_hinge=len(free),
        frame=(deformation.T @ stiffness @ deformation + hinge_stiffness).tocsr(),
        bearings=(nodal.T @ _bearing_stiffness(structure) @ nodal).tocsr(),
        mass=np.r_[[structure.nodes[node].mass[dof] for node, dof in free], padding],
        influence=np.array([np.r_[[dof == d for _, dof in free], padding] for d in range(3)]),
        gravity=nodal.T @ _nodal_loads(structure) - deformation.T @ fixed_end,
        member_forces=(stiffness @ deformation).tocsr(),
        fixed_end_forces=fixed_end,
    )


def geometric_stiffness(structure: Structure, assembly: Assembly) -> sparse.csr_array:
    """P-delta stiffness of the columns under their gravity axial forces."""
    size = assembly.nodal.shape[0]
    matrix = sparse.dok_array((size, size))
    for member, forces in zip(structure.members, assembly.gravity_forces(), strict=True):
        if member.p_delta:
            length, _ = members.local_axes(structure, member)
            for dof in (UX, UY):
                _add_spring(matrix, member.nodes, dof, forces[0] / length)
    return (assembly.nodal.T @ matrix.tocsr() @ assembly.nodal).tocsr()


def _nodal_map(structure: Structure, extra: int) -> tuple[list[tuple[int, int]], sparse.csr_array]:
    master_of = {node: d.master for d in structure.diaphragms for node in d.nodes}
    free = [
        (index, dof)
        for index, node in enumerate(structure.nodes)
        for dof in range(6)
        if dof not in node.fixed and not (index in master_of and dof in IN_PLANE)
    ]
    unknown = {key: column for column, key in enumerate(free)}
    nodal = sparse.dok_array((6 * len(structure.nodes), len(free) + extra))
    for (index, dof), column in unknown.items():
        nodal[6 * index + dof, column] = 1.0
    for index, master in master_of.items():
        dx, dy, _ = np.subtract(structure.nodes[index].position, structure.nodes[master].position)
        links = ((UX, UX, 1.0), (UY, UY, 1.0), (RZ, RZ, 1.0), (UX, RZ, -dy), (UY, RZ, dx))
        for dof, master_dof, factor in links:
            if (master, master_dof) in unknown:
                nodal[6 * index + dof, unknown[master, master_dof]] = factor
    return free, nodal.tocsr()


def _members(
    structure: Structure, nodal: sparse.csr_array, first_hinge: int
) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """Basic deformations from the unknowns, basic stiffness, and fixed-end forces."""
    rows = 6 * len(structure.members)
    from_nodes = sparse.lil_array((rows, nodal.shape[0]))
    from_hinges = sparse.lil_array((rows, nodal.shape[1]))
    stiffness = sparse.lil_array((rows, rows))
    fixed_end = np.zeros(rows)
    column = first_hinge
    for index, member in enumerate(structure.members):
        length, axes = members.local_axes(structure, member)
        own = slice(6 * index, 6 * index + 6)
        compatibility = members.compatibility(length, axes)
        stiffness[own, own] = members.basic_stiffness(member.section, length)
        fixed_end[own] = members.fixed_end_forces(member.load, length)
        for end, (node, hinge) in enumerate(zip(member.nodes, member.hinges, strict=True)):
            from_nodes[own, 6 * node : 6 * node + 6] = compatibility[:, 6 * end : 6 * end + 6]
            for direction in hinge.directions if hinge else ():
                slot, sign = members.hinge_slot(end, direction)
                from_hinges[6 * index + slot, column] = sign
                column += 1
    return from_nodes.tocsr() @ nodal + from_hinges.tocsr(), stiffness.tocsr(), fixed_end


def _nodal_loads(structure: Structure) -> np.ndarray:
    loads = np.zeros((len(structure.nodes), 6))
    loads[:, UZ] = [-node.weight for node in structure.nodes]
    for member in structure.members:
        length, _ = members.local_axes(structure, member)
        loads[list(member.nodes), UZ] -= member.load * length / 2
    return loads.ravel()


def _bearing_stiffness(structure: Structure) -> sparse.csr_array:
    size = 6 * len(structure.nodes)
    matrix = sparse.dok_array((size, size))
    for bearing in structure.bearings:
        _add_spring(matrix, bearing.nodes, UX, bearing.stiffness)
        _add_spring(matrix, bearing.nodes, UY, bearing.stiffness)
        _add_spring(matrix, bearing.nodes, UZ, bearing.vertical_stiffness)
    return matrix.tocsr()


def _add_spring(matrix: sparse.dok_array, nodes: tuple[int, int], dof: int, k: float) -> None:
    i, j = (6 * node + dof for node in nodes)
    for row, column, sign in ((i, i, 1), (j, j, 1), (i, j, -1), (j, i, -1)):
        matrix[row, column] += sign * k
