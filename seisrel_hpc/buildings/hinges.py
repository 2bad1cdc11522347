"""Hinges whose strengths are those of reinforced concrete sections."""

import numpy as np

from seisrel_hpc.buildings.parameters import Strengths
from seisrel_hpc.buildings.sections import BeamSection, ColumnSection
from seisrel_hpc.model.hinges import FibreHinge, MomentHinge

STIFFNESS_RATIO = 30.0
"""A hinge's elastic stiffness over its member's 6EI/L."""

MEMBER_STIFFENING = 1 + 1 / STIFFNESS_RATIO
"""With this factor on EI, member and hinges together sway like the member alone."""

_ANGLES = (np.arange(8) + 0.5) * np.pi / 4


def _stiffness(rigidity: float, length: float) -> float:
    return STIFFNESS_RATIO * MEMBER_STIFFENING * 6 * rigidity / length


def beam_hinge(
    section: BeamSection, strengths: Strengths, rigidity: float, length: float, hardening: float
) -> MomentHinge:
    """``hardening`` is the post-yield stiffness over the member's 6EI/L."""
    return MomentHinge(
        stiffness=_stiffness(rigidity, length),
        hogging=section.hogging(strengths),
        sagging=section.sagging(strengths),
        hardening=hardening / (STIFFNESS_RATIO * MEMBER_STIFFENING),
    )


def column_hinge(
    section: ColumnSection,
    strengths: Strengths,
    compression: float,
    rigidity: float,
    length: float,
    hardening: float,
) -> FibreHinge:
    """Eight springs on an ellipse, sharing the section's tensile and squash loads.

    The ellipse is sized so that, under ``compression`` (the gravity load), the plastic moment
    about each axis is the section's. ``rigidity`` is the EI for sway along x.
    """
    along_x, along_y = section.swaying(0), section.swaying(1)
    tension, squash = along_x.tension(strengths) / 8, along_x.squash(strengths) / 8
    unit_moment = plastic_moment(np.cos(_ANGLES), tension, squash, compression)
    z = np.cos(_ANGLES) * along_x.moment(strengths, compression) / unit_moment
    y = np.sin(_ANGLES) * along_y.moment(strengths, compression) / unit_moment
    return FibreHinge(
        points=tuple(zip(y.tolist(), z.tolist(), strict=True)),
        stiffness=_stiffness(rigidity, length) / float(z @ z),
        tension=tension,
        compression=squash,
        hardening=hardening / (STIFFNESS_RATIO * MEMBER_STIFFENING),
    )


def plastic_moment(arms: np.ndarray, tension: float, squash: float, compression: float) -> float:
    """Of equal springs at ``arms``: all pull, then the outermost turn to push until N balances."""
    span = tension + squash
    to_turn = compression + len(arms) * tension
    turned = np.clip(to_turn - span * np.arange(len(arms)), 0, span)
    return float(turned @ np.sort(arms)[::-1])
