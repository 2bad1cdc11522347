"""The time loop: Newmark's average acceleration on the condensed frame.

With damping βK, the frame's force is that of its deformation u + β·v. Writing the new displacement
as u = lagged + w, with lagged = lag·(rate·u + v) from the old step, makes that deformation gain·w.
"""

import numpy as np

from seisrel_hpc.compiled import kernel, step
from seisrel_hpc.engines.native.arrays import (
    Bearings,
    Frame,
    HingeWork,
    Springs,
    State,
    Stepper,
    Work,
)
from seisrel_hpc.engines.native.bearings import TOLERANCE, commit_bearings, solve_bearings
from seisrel_hpc.engines.native.hinges import (
    cannot_yield,
    commit_hinges,
    set_safe_radius,
    solve_hinges,
)
from seisrel_hpc.engines.native.products import add_dense, add_rows, add_sparse, clear, copy

REACHED, COLLAPSED, STUCK = range(3)

MOST_EXCHANGES = 40
"""Between the bearings and the hinges, in one step."""


@step
def _predict(frame: Frame, stepper: Stepper, state: State, work: Work, ground: np.ndarray) -> None:
    """The step's linear solution, and a first guess of the bearings' forces."""
    rate, alpha = stepper.rate, frame.mass_damping
    for i in range(len(frame.mass)):
        carried = rate * state.displacement[i] + state.velocity[i]
        lagged = stepper.lag * carried
        inertia = (rate + alpha) * (carried - rate * lagged) + rate * state.velocity[i]
        work.scratch[i], work.lagged[i] = carried, lagged
        work.forces[i] = state.load[i] + frame.mass[i] * (inertia + state.acceleration[i])
    add_dense(frame.ground_mass, ground, -1.0, work.forces)
    add_sparse(frame.undamped, work.lagged, -1.0, work.forces)
    clear(work.linear)
    add_dense(stepper.inverse, work.forces, 1.0, work.linear)
    clear(work.velocity_offset)
    add_sparse(frame.interface, work.scratch, -1.0, work.velocity_offset)
    clear(work.free)
    add_sparse(frame.interface, work.linear, 1.0, work.free)
    for i in range(len(work.free)):
        work.free[i] -= stepper.lag * work.velocity_offset[i]
        work.excess[i] = 2.0 * state.excess[0, i] - state.excess[1, i]


@step
def _balance(
    frame: Frame,
    bearings: Bearings,
    springs: Springs,
    stepper: Stepper,
    state: State,
    work: Work,
    hinge_work: HingeWork,
) -> bool:
    """Solve bearings and hinges in turn, leaving w in ``work.trial``."""
    counted = work.forces  # The displacement due to flow that ``work.free`` holds so far.
    for exchange in range(MOST_EXCHANGES):
        if not solve_bearings(bearings, stepper, state, work):
            return False
        copy(work.linear, work.trial)
        add_dense(stepper.from_interface, work.excess, -1.0, work.trial)
        if cannot_yield(springs, hinge_work, work.trial, work.scratch):
            return True
        if not solve_hinges(springs, stepper, state, hinge_work, work.trial):
            return False
        if exchange == 0:
            if hinge_work.counts[0] == 0:
                set_safe_radius(springs, stepper, hinge_work, work.trial)
                return True
            hinge_work.safe_radius[0] = 0.0
            clear(counted)
        flowed = hinge_work.displacement
        clear(flowed)
        add_rows(stepper.from_hinges, hinge_work.push, flowed)
        for i in range(len(flowed)):
            work.trial[i] += flowed[i]
            work.scratch[i], counted[i] = flowed[i] - counted[i], flowed[i]
        clear(work.moved)
        add_sparse(frame.interface, work.scratch, 1.0, work.moved)
        square = 0.0
        for i in range(len(work.moved)):
            work.free[i] += work.moved[i]
            square += work.moved[i] ** 2
        if square < TOLERANCE**2:
            return True
    return False


@step
def _commit_frame(frame: Frame, stepper: Stepper, state: State, work: Work) -> bool:
    """Keep the motion. False if it is no longer finite."""
    total = 0.0
    for i in range(len(frame.mass)):
        displacement = work.lagged[i] + work.trial[i]
        velocity = stepper.rate * (displacement - state.displacement[i]) - state.velocity[i]
        change = stepper.rate * (velocity - state.velocity[i])
        state.acceleration[i] = change - state.acceleration[i]
        state.displacement[i], state.velocity[i] = displacement, velocity
        total += displacement
    return abs(total) < np.inf


@step
def _commit_peaks(frame: Frame, state: State, work: Work, ground: np.ndarray) -> bool:
    """True if a storey has reached its collapse drift."""
    gauges, largest = work.gauges, 0.0
    clear(gauges)
    add_sparse(frame.drift, state.displacement, 1.0, gauges)
    for i in range(len(frame.drift_slot)):
        slot, drift = frame.drift_slot[i], abs(gauges[i])
        state.peak_drift[slot] = max(state.peak_drift[slot], drift)
        largest = max(largest, drift)
    clear(gauges)
    add_sparse(frame.floors, state.acceleration, 1.0, gauges)
    for i in range(len(state.peak_acceleration)):
        absolute = abs(gauges[i] + ground[i & 1])
        state.peak_acceleration[i] = max(state.peak_acceleration[i], absolute)
    return largest > frame.collapse_drift


@kernel
def advance(
    frame: Frame,
    bearings: Bearings,
    springs: Springs,
    stepper: Stepper,
    state: State,
    work: Work,
    hinge_work: HingeWork,
    ground: np.ndarray,
) -> tuple[int, int]:
    """Take one step to each row of ``ground``. Returns the steps committed, and why it stopped."""
    hinge_work.counts[1] = 0
    hinge_work.safe_radius[0] = 0.0
    for done in range(len(ground)):
        _predict(frame, stepper, state, work, ground[done])
        if not _balance(frame, bearings, springs, stepper, state, work, hinge_work):
            return done, STUCK
        if not _commit_frame(frame, stepper, state, work):
            return done, STUCK
        commit_hinges(springs, state, hinge_work)
        slid_off = commit_bearings(bearings, state, work, frame.collapse_drift)
        if _commit_peaks(frame, state, work, ground[done]) or slid_off:
            return done + 1, COLLAPSED
    return len(ground), REACHED
