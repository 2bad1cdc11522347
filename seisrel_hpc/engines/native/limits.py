"""What the native engine cannot model. Asking this needs no Numba, which is slow to import."""

from seisrel_hpc.errors import InputError
from seisrel_hpc.model.structure import Structure

MOST_HINGE_DEFORMATIONS = 4000
"""Memory grows with the square of this count: 128 MB a matrix, and three to six matrices."""


def refuse_beyond_limits(structure: Structure) -> None:
    if any(member.fibres for member in structure.members):
        raise InputError(
            'building.sections = "fibres" is beyond the native engine, which lumps all '
            'yielding in hinges; use --engine opensees, or set it to "hinges"'
        )
    count = len(structure.struts) + sum(len(h.directions) for _, h in structure.hinges())
    if count > MOST_HINGE_DEFORMATIONS:
        raise InputError(
            f"the building has {count} hinge deformations (up to 6 a column, 2 a beam) and the "
            f"native engine takes {MOST_HINGE_DEFORMATIONS}; use fewer storeys or bays, or "
            "--engine opensees"
        )
