"""Plastic flow in the springs within one time step, for fixed forces in bearings and dampers.

On given branches of their laws the problem is linear, and its inverse is kept from step to step.
A spring found off its branch moves to the next one, which changes that inverse by rank one. Taking
always the first such spring cannot cycle (Murty's rule), so the solution is exact.
"""

from math import inf

import numpy as np

from seisrel_hpc.compiled import step
from seisrel_hpc.engines.native.arrays import HingeWork, Springs, State, Stepper
from seisrel_hpc.engines.native.gauges import Turning, commit_turning
from seisrel_hpc.engines.native.laws import (
    ELASTIC,
    LIMIT,
    YIELD,
    commit_flow,
    exists,
    segment,
)
from seisrel_hpc.engines.native.products import add_padded, add_rows, clear, copy, dot
from seisrel_hpc.engines.native.tangent import (
    ACTIVE,
    PLACES,
    PUSHED,
    SPRINGS,
    WAITING,
    add_place,
    add_response,
    respond,
    soften,
)
from seisrel_hpc.vectors import WIDTH, anywhere, load

SLACK = 1e-9
"""The overshoot of a branch, over the yield force, that does not count."""

ROUNDING = 1e-12

STIFFEST_MECHANISM = 1e-6
"""A spring that would complete a mechanism keeps this share of the stiffness, within a step."""

FREE_SWEEPS, MOST_SWEEPS = 6, 5000

# Columns of HingeWork.line: flow = OFFSET + SLOPE·trial force, from LOW to HIGH. The law's own
# slope differs only in a mechanism.
LOW, HIGH, OFFSET, SLOPE, OWN_SLOPE = range(5)


@step
def restart(springs: Springs, state: State, work: HingeWork) -> None:
    """Take every spring out of play, and with it the rounding that the inverse has gathered."""
    work.counts[SPRINGS] = work.counts[PLACES] = work.counts[ACTIVE] = work.counts[WAITING] = 0
    work.safe_radius[0] = 0.0
    clear(work.flowed)
    for j in range(len(work.deformation)):
        work.calm[0, j], work.calm[1, j] = -inf, inf
    for i in range(len(work.branch)):
        work.branch[i], work.resting[i] = ELASTIC, i
        work.line[i, SLOPE] = work.line[i, OWN_SLOPE] = 0.0
        _set_line(springs, state, work, i)
        _narrow_calm(springs, state, work, i)


@step
def _narrow_calm(springs: Springs, state: State, work: HingeWork, i: int) -> None:
    """No range suits a spring that reads several deformations, so its range is empty."""
    j, arm, low, high = springs.first[i], springs.arm[i, 0], inf, -inf
    if springs.width[i] == 1 and arm > 0.0:
        low = (work.line[i, LOW] / springs.stiffness[i] + state.plastic[i]) / arm
        high = (work.line[i, HIGH] / springs.stiffness[i] + state.plastic[i]) / arm
        margin = ROUNDING * (abs(low) + abs(high) + abs(state.plastic[i]) / arm)
        low, high = low + margin, high - margin
    work.calm[0, j], work.calm[1, j] = max(work.calm[0, j], low), min(work.calm[1, j], high)


@step
def cannot_yield(
    springs: Springs, work: HingeWork, strained: np.ndarray, spare: np.ndarray
) -> bool:
    """By Cauchy-Schwarz, no spring's force changes by more than this norm over its reach."""
    if work.safe_radius[0] <= 0.0:
        return False
    change = work.displacement
    for i in range(len(change)):
        change[i] = strained[i] - work.reference[i]
    clear(spare)
    add_padded(springs.metric, change, 1.0, spare)
    return dot(change, spare) < work.safe_radius[0]


@step
def _trial_force(springs: Springs, state: State, i: int, values: np.ndarray, at: int) -> float:
    stretch = springs.arm[i, 0] * values[at] + springs.arm[i, 1] * values[at + np.uint64(1)]
    stretch += springs.arm[i, 2] * values[at + np.uint64(2)]
    return springs.stiffness[i] * (stretch - state.plastic[i])


@step
def _set_line(springs: Springs, state: State, work: HingeWork, i: int) -> float:
    """For its branch and the slope in use. Returns the slope that the law has there."""
    line, branch, slack = work.line[i], work.branch[i], SLACK * springs.backbone[i, 1, YIELD]
    if branch == ELASTIC:
        line[LOW], line[HIGH] = (
            -state.memory[i, 1, LIMIT] - slack,
            state.memory[i, 0, LIMIT] + slack,
        )
        line[OFFSET] = 0.0
        return 0.0
    start, end, flow, slope = segment(springs, state, i, branch)
    offset = flow - line[SLOPE] * start
    if branch > 0:
        line[LOW], line[HIGH], line[OFFSET] = start - slack, end + slack, offset
    else:
        line[LOW], line[HIGH], line[OFFSET] = -end - slack, slack - start, -offset
    return slope


@step
def _enter(springs: Springs, state: State, work: HingeWork, i: int, branch: int) -> None:
    """Put a spring in play on this branch, and bring the deformations up to date."""
    line, k, at = work.line[i], springs.stiffness[i], work.place[i]
    work.counts[ACTIVE] += int(branch != ELASTIC) - int(work.branch[i] != ELASTIC)
    work.branch[i] = branch
    force = _trial_force(springs, state, i, work.current, at)
    before, used = line[OFFSET] + line[SLOPE] * force, line[SLOPE]
    compliance = k * k * respond(work, springs.arm[i], np.int64(at))
    line[OWN_SLOPE] = _set_line(springs, state, work, i)
    line[SLOPE] = min(line[OWN_SLOPE], used + (1.0 - STIFFEST_MECHANISM) / compliance)
    _set_line(springs, state, work, i)
    left = 1.0 - (line[SLOPE] - used) * compliance
    push = k * (line[OFFSET] + line[SLOPE] * force - before) / left
    soften(work, push, k * k * (line[SLOPE] - used) / left)


@step
def _settle(springs: Springs, state: State, work: HingeWork) -> bool:
    """Until every spring in play is on its branch."""
    for sweep in range(MOST_SWEEPS):
        settled = True
        for turn in range(work.counts[SPRINGS]):
            i = work.in_play[turn]
            force = _trial_force(springs, state, i, work.current, work.place[i])
            way = int(force > work.line[i, HIGH]) - int(force < work.line[i, LOW])
            if way:
                branch = work.branch[i] + way
                while not exists(springs, state, i, branch):
                    branch += way
                _enter(springs, state, work, i, branch)
                settled = False
                if sweep >= FREE_SWEEPS:
                    break
        if settled:
            return True
    return False


@step
def _gather_pushes(springs: Springs, state: State, work: HingeWork) -> None:
    """The flows at the ``current`` deformations, and the forces that stand for them."""
    clear(work.push[: work.counts[PLACES] + 4])
    for turn in range(work.counts[SPRINGS]):
        i = work.in_play[turn]
        if work.branch[i] != ELASTIC:
            at = work.place[i]
            force = _trial_force(springs, state, i, work.current, at)
            work.flow[i] = work.line[i, OFFSET] + work.line[i, SLOPE] * force
            push = springs.stiffness[i] * work.flow[i]
            for k in range(3):
                work.push[at + np.uint64(k)] += push * springs.arm[i, k]


@step
def _work_out(springs: Springs, stepper: Stepper, j: int) -> None:
    """What a unit push on one deformation does to the frame, and to every deformation."""
    moved, row = stepper.from_hinges[j], stepper.hinge_flexibility[j]
    add_padded(stepper.inverse, springs.load[j], 1.0, moved)
    copy(springs.flexibility[j], row)
    add_padded(springs.deformation, moved, stepper.gain, row)
    stepper.known[j] = True


@step
def _bring_into_play(springs: Springs, stepper: Stepper, work: HingeWork, spring: int) -> None:
    """With the other springs of its hinge."""
    at, first = work.counts[PLACES], springs.first[spring]
    for k in range(springs.width[spring]):
        j = first + np.uint64(k)
        if not stepper.known[j]:
            _work_out(springs, stepper, j)
        row, spread = stepper.hinge_flexibility[j], work.push
        clear(spread[: at + k + 4])
        for turn in range(work.counts[SPRINGS]):
            i = work.in_play[turn]
            arm, own = springs.arm[i], springs.first[i]
            along = arm[0] * row[own] + arm[1] * row[own + np.uint64(1)]
            along += arm[2] * row[own + np.uint64(2)]
            along *= springs.stiffness[i] ** 2 * work.line[i, SLOPE]
            for m in range(3):
                spread[work.place[i] + np.uint64(m)] += along * arm[m]
        add_place(work, j, row)
        work.current[at + k] = work.deformation[j]
    work.calm[0, first], work.calm[1, first] = -inf, inf
    resting, kept = len(work.branch) - work.counts[SPRINGS], 0
    for turn in range(resting):
        i = work.resting[turn]
        if springs.first[i] == first:
            work.in_play[work.counts[SPRINGS]], work.place[i] = i, at
            work.counts[SPRINGS] += 1
        else:
            work.resting[kept] = i
            kept += 1


@step
def _spread(
    springs: Springs, stepper: Stepper, state: State, work: HingeWork, strained: np.ndarray
) -> None:
    """What the flows do to the frame, and to every deformation."""
    _gather_pushes(springs, state, work)
    count = 0
    for at in range(work.counts[PLACES]):
        work.pushed[np.uint64(count)] = np.int64(work.played[at])
        work.pushed_by[np.uint64(count)] = work.push[at]
        count += int(work.push[at] != 0.0)
    for spare in range(3):
        work.pushed_by[np.uint64(count + spare)] = 0.0
    work.counts[PUSHED] = count
    clear(work.flowed)
    add_rows(stepper.from_hinges, work.pushed, work.pushed_by, count, work.flowed)
    copy(state.hinge_offset, work.offset)
    add_rows(springs.flexibility, work.pushed, work.pushed_by, count, work.offset)
    for i in range(len(strained)):
        work.displacement[i] = strained[i] + work.flowed[i]
    copy(work.offset, work.deformation)
    add_padded(springs.deformation, work.displacement, stepper.gain, work.deformation)


@step
def _first_to_wake(springs: Springs, state: State, work: HingeWork) -> int:
    stirred = False
    for tile in range(len(work.deformation) // WIDTH):
        now = load(work.deformation, tile)
        stirred |= anywhere((load(work.calm[0], tile) > now) | (now > load(work.calm[1], tile)))
    for turn in range(len(work.branch) - work.counts[SPRINGS] if stirred else 0):
        i = work.resting[turn]
        force = _trial_force(springs, state, i, work.deformation, springs.first[i])
        if force > work.line[i, HIGH] or force < work.line[i, LOW]:
            return np.int64(i)  # type: ignore[return-value]
    return -1


@step
def solve_hinges(
    springs: Springs, stepper: Stepper, state: State, work: HingeWork, strained: np.ndarray
) -> bool:
    """Find the flows for the frame's deformation ``strained``, which does not yet include them."""
    flowing = work.counts[ACTIVE] > 0
    if flowing and 2 * work.counts[PLACES] < len(work.deformation):
        for at in range(work.counts[PLACES]):
            j = work.played[at]
            work.current[at] = state.hinge_offset[j] + stepper.gain * dot(springs.load[j], strained)
    else:
        copy(state.hinge_offset, work.deformation)
        add_padded(springs.deformation, strained, stepper.gain, work.deformation)
        for at in range(work.counts[PLACES]):
            work.current[at] = work.deformation[work.played[at]]
    clear(work.flowed)
    if flowing:
        _gather_pushes(springs, state, work)
        add_response(work, work.push, work.current)
    while _settle(springs, state, work):
        if flowing or work.counts[ACTIVE]:
            _spread(springs, stepper, state, work, strained)
            flowing = True
        woken = _first_to_wake(springs, state, work)
        if woken < 0:
            return True
        _bring_into_play(springs, stepper, work, woken)
    return False


@step
def set_safe_radius(
    springs: Springs, stepper: Stepper, state: State, work: HingeWork, strained: np.ndarray
) -> None:
    """After a full check."""
    radius = 0.0 if work.counts[ACTIVE] else inf
    for i in range(0 if work.counts[ACTIVE] else len(work.branch)):
        force = _trial_force(springs, state, i, work.deformation, springs.first[i])
        distance = min(work.line[i, HIGH] - force, force - work.line[i, LOW]) * springs.reach[i]
        radius = distance if distance < radius else radius
    copy(strained, work.reference)
    work.safe_radius[0] = (max(radius, 0.0) / stepper.gain) ** 2


@step
def commit_hinges(
    springs: Springs, stepper: Stepper, state: State, work: HingeWork, turning: Turning
) -> None:
    if work.counts[ACTIVE] == 0:
        return
    commit_turning(turning, work)
    copy(work.offset, state.hinge_offset)
    add_rows(springs.load, work.pushed, work.pushed_by, work.counts[PUSHED], state.load)
    for turn in range(work.counts[SPRINGS]):
        i = work.in_play[turn]
        branch = work.branch[i]
        if branch == ELASTIC:
            continue
        commit_flow(springs, state, i, work.flow[i], int(branch < 0), stepper.rate > 0.0)
        if not exists(springs, state, i, branch):
            _enter(springs, state, work, i, ELASTIC)
            continue
        slope = _set_line(springs, state, work, i)
        if abs(slope - work.line[i, OWN_SLOPE]) * springs.stiffness[i] > SLACK:
            _enter(springs, state, work, i, branch)
