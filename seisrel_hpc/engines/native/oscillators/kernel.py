"""The time loops. Each inner loop runs over the lanes, has no branch, and compiles to vectors.

Everything is in single precision, which doubles the lanes. With c the viscosity, central
differences give the next increment of displacement as

    Δ' = KEPT·Δ − ground + SPRING·f,   KEPT = 1 − c·dt/(1 + c·dt/2),  SPRING = −k·dt²/(1 + c·dt/2)

where lengths are in units of dt²/(1 + c·dt/2), and the force f is divided by the stiffness k.

All the arrays are rows of one flat array at constant offsets, so that the compiler can see that
they do not overlap.
"""

from math import copysign
from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from seisrel_hpc.compiled import exact_kernel, step

WIDTH = 272
"""The lanes of one pass. Not a power of two, so that the rows fall in different cache sets."""

VECTOR = 8
"""Lanes are padded to a multiple of this, since a remainder would run one lane at a time."""

CONSTANTS, ROWS = 8, 14
KEPT, SPRING, YIELD, HARD_AT_0, HARD_SLOPE, SOFT_AT_0, SOFT_SLOPE, RESIDUAL = range(
    0, CONSTANTS * WIDTH, WIDTH
)
INCREMENT, PLACE, FORCE, ORIGIN, HIGHEST, LOWEST = range(CONSTANTS * WIDTH, ROWS * WIDTH, WIDTH)

ELASTIC_STEPS = 4
"""Taken while a lane is in registers. The ground is padded in front to a multiple of this."""

_ZERO = np.float32(0)
"""Added to a value that may be unchanged, lest its store become a masked one, which is slow."""


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c in one instruction, if the processor has one. Only what is written so is fused."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        form = ir.FunctionType(kind, [kind] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [kind], form), values)

    return a(a, a, a), generate


@step
def _bits(a: float) -> np.int32:
    """As an integer, whose sign is the number's. A blend reads that with no comparison."""
    return np.float32(a).view(np.int32)


@step
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@step
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@exact_kernel
def shake_elastic(rows: np.ndarray, lanes: int, ground: np.ndarray) -> None:
    """Leaves in HIGHEST each lane's peak as if it never yielded."""
    for first in range(0, len(ground), ELASTIC_STEPS):
        shakes = (ground[first], ground[first + 1], ground[first + 2], ground[first + 3])
        for i in range(lanes):
            increment, place, peak = rows[INCREMENT + i], rows[PLACE + i], rows[HIGHEST + i]
            for k in range(ELASTIC_STEPS):
                increment = _fused(rows[KEPT + i], increment, -shakes[k])
                increment = _fused(rows[SPRING + i], place, increment)
                place += increment
                peak = _larger(peak, abs(place))
            rows[INCREMENT + i], rows[PLACE + i], rows[HIGHEST + i] = increment, place, peak


@exact_kernel
def shake(rows: np.ndarray, lanes: int, ground: np.ndarray) -> None:
    """Leaves each lane's extremes in HIGHEST and LOWEST, which start at its yield points.

    The spring's force is the elastic trial, cut off by the line from ORIGIN, where the force last
    changed sign, to the backbone at the extreme on the force's side. That line's slope is the one
    division, which the processor overlaps with the rest.
    """
    for i in range(lanes):
        rows[HIGHEST + i], rows[LOWEST + i] = rows[YIELD + i], -rows[YIELD + i]
    for shaking in ground:
        for i in range(lanes):
            increment, force, origin = rows[INCREMENT + i], rows[FORCE + i], rows[ORIGIN + i]
            increment = _fused(rows[SPRING + i], force, _fused(rows[KEPT + i], increment, -shaking))
            place, trial = rows[PLACE + i] + increment, force + increment
            highest, lowest = _larger(rows[HIGHEST + i], place), _smaller(rows[LOWEST + i], place)
            origin = place - trial if np.int32(_bits(trial) ^ _bits(force)) < 0 else origin
            rows[INCREMENT + i], rows[PLACE + i] = increment, place
            rows[HIGHEST + i], rows[LOWEST + i] = highest + _ZERO, lowest + _ZERO
            rows[ORIGIN + i] = origin + _ZERO
            target = lowest if _bits(trial) < 0 else highest
            hard = _fused(rows[HARD_SLOPE + i], abs(target), rows[HARD_AT_0 + i])
            soft = _fused(rows[SOFT_SLOPE + i], abs(target), rows[SOFT_AT_0 + i])
            strength = _smaller(hard, _larger(soft, rows[RESIDUAL + i]))
            share = (place - origin) / (target - origin)
            rows[FORCE + i] = copysign(_smaller(strength * share, abs(trial)), trial)
