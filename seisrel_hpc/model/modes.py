"""Static condensation and vibration modes."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from seisrel_hpc.model.assembly import assemble, geometric_stiffness
from seisrel_hpc.model.structure import Structure


class Condensation:
    """Expresses every unknown of a stiffness matrix through the ``kept`` ones."""

    def __init__(self, stiffness: sparse.csr_array, kept: np.ndarray) -> None:
        self._dropped = np.setdiff1d(np.arange(stiffness.shape[0]), kept)
        self._factor = splu(stiffness[self._dropped][:, self._dropped].tocsc())
        self.basis = -self.held(stiffness[:, kept].toarray())
        self.basis[kept, np.arange(len(kept))] = 1.0
        condensed = self.basis.T @ (stiffness @ self.basis)
        self.stiffness = (condensed + condensed.T) / 2

    def held(self, loads: np.ndarray) -> np.ndarray:
        """Displacements under ``loads`` while the kept unknowns are held at zero."""
        displacements = np.zeros(loads.shape)
        if displacements[self._dropped].size:
            displacements[self._dropped] = self._factor.solve(loads[self._dropped])
        return displacements


@dataclass(frozen=True)
class Modes:
    periods: np.ndarray
    """Longest first, s."""
    shapes: np.ndarray
    """(unknowns, modes), of unit modal mass."""
    participation: np.ndarray
    """(3, modes), along x, y and z. Its square is the effective mass."""

    def dominant_period(self, direction: int) -> float:
        """The period of the mode with the most effective mass in that direction."""
        return float(self.periods[np.argmax(self.participation[direction] ** 2)])


def modes(structure: Structure) -> Modes:
    """Modes under gravity, P-delta included, with the bearings sticking."""
    assembly = assemble(structure)
    stiffness = assembly.frame + assembly.bearings + geometric_stiffness(structure, assembly)
    kept = np.flatnonzero(assembly.mass)
    condensed = Condensation(stiffness, kept)
    squares, shapes = linalg.eigh(condensed.stiffness, np.diag(assembly.mass[kept]))
    if squares[0] <= 0:
        raise linalg.LinAlgError("the structure buckles under its own weight")
    return Modes(
        periods=2 * np.pi / np.sqrt(squares),
        shapes=condensed.basis @ shapes,
        participation=(assembly.influence * assembly.mass)[:, kept] @ shapes,
    )
