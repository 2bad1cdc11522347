"""What the kernels read and write.

n counts the kept unknowns, m the bearings' interface, h the hinges' deformations and s their
springs. Dense maps are stored as (inputs, outputs), so that a product is a sum of whole rows.
"""

from typing import NamedTuple

import numpy as np


class Triplets(NamedTuple):
    """A sparse map."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Frame(NamedTuple):
    mass: np.ndarray
    ground_mass: np.ndarray
    """(3, n): the mass that each component of the ground's acceleration moves."""
    mass_damping: float
    undamped: Triplets
    """Geometric stiffness, and that of the sticking bearings."""
    interface: Triplets
    """n → m: the independent slides; each bearing's opening; its dish's two slopes; its twist."""
    drift: Triplets
    drift_slot: np.ndarray
    """For each row of ``drift``, its place among the peaks."""
    floors: Triplets
    collapse_drift: float


class Bearings(NamedTuple):
    slides: np.ndarray
    """(bearings, 2, independent slides): each bearing's displacement."""
    radius: np.ndarray
    stiffness: np.ndarray
    vertical_stiffness: np.ndarray
    fast_friction: np.ndarray
    slow_friction: np.ndarray
    rate: np.ndarray
    coupled: np.ndarray


class Springs(NamedTuple):
    first: np.ndarray
    """The first of the three hinge deformations that ``arm`` multiplies."""
    arm: np.ndarray
    stiffness: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    deformation: np.ndarray
    """n → h."""
    load: np.ndarray
    """h → n: the transpose of ``deformation``."""
    flexibility: np.ndarray
    """h → h, with the kept unknowns held."""
    metric: np.ndarray
    """n → n: the frame's stiffness, made definite."""
    reach: np.ndarray
    """The smallest change of deformation, in ``metric``, that changes a spring's force by one."""


class Stepper(NamedTuple):
    """The average-acceleration rule for one time step; ``rate`` is 2/Δt, or 0 for statics."""

    rate: float
    gain: float
    """1 + β·rate, with β the stiffness-proportional damping."""
    lag: float
    """β/gain."""
    inverse: np.ndarray
    """n → n: the inverse of the effective stiffness."""
    from_interface: np.ndarray
    """m → n."""
    interface_flexibility: np.ndarray
    """m → m."""
    from_hinges: np.ndarray
    """h → n."""
    hinge_flexibility: np.ndarray
    """h → h."""


class State(NamedTuple):
    """Everything that a committed step leaves. None of it depends on the time step."""

    displacement: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    load: np.ndarray
    """Gravity, and the forces that stand for plastic deformation."""
    excess: np.ndarray
    """(2, m): bearing forces beyond the linear ones, in this step and the one before."""
    slip: np.ndarray
    plastic: np.ndarray
    side: np.ndarray
    """For each spring: −1 or 1 while it yields, else 0."""
    hinge_offset: np.ndarray
    """Hinge deformations while the kept unknowns are zero."""
    peak_drift: np.ndarray
    peak_acceleration: np.ndarray
    peak_bearing: np.ndarray
    """Along x, along y, resultant, uplift."""


class Work(NamedTuple):
    """Scratch arrays for the frame and its bearings."""

    lagged: np.ndarray
    forces: np.ndarray
    linear: np.ndarray
    trial: np.ndarray
    scratch: np.ndarray
    free: np.ndarray
    moved: np.ndarray
    previous: np.ndarray
    velocity_offset: np.ndarray
    interface: np.ndarray
    excess: np.ndarray
    correction: np.ndarray
    tangent: np.ndarray
    system: np.ndarray
    bearing: np.ndarray
    """For each bearing, the columns named in ``bearings``."""
    gauges: np.ndarray


class HingeWork(NamedTuple):
    """Scratch arrays for the hinges."""

    elastic: np.ndarray
    deformation: np.ndarray
    force: np.ndarray
    push: np.ndarray
    displacement: np.ndarray
    flow: np.ndarray
    active: np.ndarray
    factor: np.ndarray
    counts: np.ndarray
    """Active springs; then 1 while ``factor`` belongs to them."""
    reference: np.ndarray
    """The frame's deformation at the last full check."""
    safe_radius: np.ndarray
    """One number: the squared distance from ``reference`` within which nothing can yield."""
