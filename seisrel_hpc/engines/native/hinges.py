"""Plastic flow in the hinges' springs within one time step, for fixed bearing forces.

Spring forces are linear in the flows, so this is a linear complementarity problem with a definite
matrix. Block principal pivoting (Júdice and Pires, 1994) solves it exactly, on the yielding ones.
"""

from math import inf

import numpy as np

from seisrel_hpc.compiled import step
from seisrel_hpc.engines.native.arrays import HingeWork, Springs, State, Stepper
from seisrel_hpc.engines.native.products import (
    add_dense,
    add_rows,
    cholesky,
    cholesky_solve,
    clear,
    copy,
)

SLACK = 1e-9
"""Relative overshoot that does not count as yielding. It also keeps a mechanism solvable."""

MOST_PIVOTS = 400
BLOCK_TRIES = 3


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
    add_dense(springs.metric, change, 1.0, spare)
    square = 0.0
    for i in range(len(change)):
        square += change[i] * spare[i]
    return square < work.safe_radius[0]


@step
def _spring_force(springs: Springs, state: State, deformation: np.ndarray, i: int) -> float:
    first, arm = springs.first[i], springs.arm[i]
    stretch = arm[0] * deformation[first] + arm[1] * deformation[first + np.uint64(1)]
    stretch += arm[2] * deformation[first + np.uint64(2)]
    return springs.stiffness[i] * (stretch - state.plastic[i])


@step
def _factor(springs: Springs, stepper: Stepper, state: State, work: HingeWork) -> bool:
    count = 0
    for i in range(len(state.side)):
        if state.side[i] != 0:
            work.active[count] = i
            count += 1
    work.counts[0] = count
    place = 0
    for row in range(count):
        i = work.active[row]
        for column in range(row + 1):
            j = work.active[column]
            total = 0.0
            for p in range(3):
                line = stepper.hinge_flexibility[springs.first[i] + np.uint64(p)]
                for q in range(3):
                    entry = line[springs.first[j] + np.uint64(q)]
                    total += springs.arm[i, p] * entry * springs.arm[j, q]
            work.factor[place] = -springs.stiffness[i] * total * springs.stiffness[j]
            place += 1
        work.factor[place - 1] += (1.0 + SLACK) * springs.stiffness[i]
    work.counts[1] = cholesky(work.factor, count)
    return work.counts[1] == 1


@step
def _flow(springs: Springs, stepper: Stepper, state: State, work: HingeWork) -> None:
    """The flows that put the active springs on their limits, and the forces that follow."""
    count = work.counts[0]
    for row in range(count):
        i = work.active[row]
        limit = springs.upper[i] if state.side[i] > 0 else springs.lower[i]
        work.flow[row] = _spring_force(springs, state, work.elastic, i) - limit
    cholesky_solve(work.factor, count, work.flow)
    clear(work.push)
    for row in range(count):
        i = work.active[row]
        for k in range(3):
            push = springs.stiffness[i] * springs.arm[i, k] * work.flow[row]
            work.push[springs.first[i] + np.uint64(k)] += push
    copy(work.elastic, work.deformation)
    add_rows(stepper.hinge_flexibility, work.push, work.deformation)
    for i in range(len(work.force)):
        work.force[i] = _spring_force(springs, state, work.deformation, i)


@step
def _pivot(springs: Springs, state: State, work: HingeWork, most: int) -> int:
    """Count the springs on the wrong side, and switch the first ``most`` of them."""
    wrong = row = 0
    for i in range(len(work.force)):
        side = state.side[i]
        if side != 0:
            right = side if side * work.flow[row] >= 0.0 else 0
            row += 1
        elif work.force[i] > (1.0 + SLACK) * springs.upper[i]:
            right = 1
        elif work.force[i] < (1.0 + SLACK) * springs.lower[i]:
            right = -1
        else:
            continue
        if right != side:
            wrong += 1
            if wrong <= most:
                state.side[i] = right
    return wrong


@step
def solve_hinges(
    springs: Springs, stepper: Stepper, state: State, work: HingeWork, strained: np.ndarray
) -> bool:
    """Find the flows for the frame's deformation ``strained``, which does not yet include them."""
    copy(state.hinge_offset, work.elastic)
    add_dense(springs.deformation, strained, stepper.gain, work.elastic)
    fewest, tries = len(work.force) + 1, BLOCK_TRIES
    for _ in range(MOST_PIVOTS):
        if work.counts[1] == 0 and not _factor(springs, stepper, state, work):
            return False
        _flow(springs, stepper, state, work)
        # Switching one spring at a time, lowest first, cannot cycle (Murty's rule).
        wrong = _pivot(springs, state, work, len(work.force) if tries > 0 else 1)
        if wrong == 0:
            return True
        work.counts[1] = 0
        tries = BLOCK_TRIES if wrong < fewest else tries - 1
        fewest = min(fewest, wrong)
    return False


@step
def set_safe_radius(
    springs: Springs, stepper: Stepper, work: HingeWork, strained: np.ndarray
) -> None:
    """After a full check that found nothing yielding."""
    radius = inf
    for i in range(len(work.force)):
        margin = min(springs.upper[i] - work.force[i], work.force[i] - springs.lower[i])
        distance = margin * springs.reach[i]
        radius = distance if distance < radius else radius
    copy(strained, work.reference)
    work.safe_radius[0] = (max(radius, 0.0) / stepper.gain) ** 2


@step
def commit_hinges(springs: Springs, state: State, work: HingeWork) -> None:
    if work.counts[0] > 0:
        for row in range(work.counts[0]):
            state.plastic[work.active[row]] += work.flow[row]
        add_rows(springs.flexibility, work.push, state.hinge_offset)
        add_rows(springs.load, work.push, state.load)
