"""OpenSees's solver settings, and the ladder that a step climbs when they fail."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from seisrel_hpc.engines.opensees.checkpoint import attempt
from seisrel_hpc.engines.protocol import SUBSTEPS
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.units import G

FALLBACKS = (("KrylovNewton",), ("Newton",), ("NewtonLineSearch",))
"""Tried in turn on a step that fails, before any step is cut."""

FALLBACK_ITERATIONS = 30
FROZEN_ITERATIONS = 8

Test = Callable[[int], tuple[Any, ...]]


@dataclass(frozen=True)
class Solver:
    """The defaults are the fastest that keep the answer; docs/performance.md compares others."""

    system: str = "SparseGeneral"
    algorithm: tuple[str, ...] = ("KrylovNewton",)
    form: str | None = None
    """Newmark's unknown: D, V or A. It sets each step's first guess. That of D is the quickest, but
    can lift a bearing off falsely, which loses its slip; so on bearings the default is V."""
    tolerance: float = 2e-3
    """On the unbalanced force, as a fraction of the total weight. Tests on the increment accept
    steps far from equilibrium as a bearing lands."""
    iterations: int = 15
    reuse_tangent: bool = True
    """Try each run of steps with one factorisation first, which is enough in quiet spells."""


class Ladder:
    """Steps through time. ``test`` gives ops.test's arguments for so many iterations."""

    def __init__(self, ops: Any, solver: Solver, time_step: float, test: Test) -> None:
        self.ops, self.solver, self.time_step, self.test = ops, solver, time_step, test
        self.retries = 0

    def begin(self, form: str) -> None:
        self.ops.test(*self.test(self.solver.iterations))
        self.ops.algorithm(*self.solver.algorithm)
        self.ops.integrator("Newmark", 0.5, 0.25, "-form", form)
        self.ops.analysis("Transient")

    def analyze(self, steps: int, dt: float) -> bool:
        return self.ops.analyze(steps, dt) == 0

    def plainly(self, steps: int) -> bool:
        """With no ladder. If this fails, the analysis stands where it stood."""
        return self._try(self.solver.algorithm, self.solver.iterations, steps, self.time_step)

    def advance(self, steps: int) -> bool:
        """If this fails, the analysis stands at the last time that it could reach."""
        frozen, dt = ("ModifiedNewton", "-FactorOnce"), self.time_step
        if self.solver.reuse_tangent and self._try(frozen, FROZEN_ITERATIONS, steps, dt):
            return True
        for parts in (1, *SUBSTEPS[:-1]):
            if attempt(partial(self._bisect, steps * parts, dt / parts)):
                return True
            self.retries += 1
        return self._bisect(steps * SUBSTEPS[-1], dt / SUBSTEPS[-1])

    def _bisect(self, steps: int, dt: float) -> bool:
        """Close in on each step that fails, and give it to the other algorithms."""
        if self._try(self.solver.algorithm, self.solver.iterations, steps, dt):
            return True
        if steps > 1:
            return self._bisect(steps // 2, dt) and self._bisect(steps - steps // 2, dt)
        self.retries += 1
        return any(self._try(algorithm, FALLBACK_ITERATIONS, 1, dt) for algorithm in FALLBACKS)

    def _try(self, algorithm: tuple[str, ...], iterations: int, steps: int, dt: float) -> bool:
        self.ops.test(*self.test(iterations))
        self.ops.algorithm(*algorithm)
        return attempt(lambda: self.analyze(steps, dt))


class March(Ladder):
    """The ladder for a Structure."""

    def __init__(self, ops: Any, solver: Solver, time_step: float, structure: Structure) -> None:
        self.weight = weight = G * sum(node.mass[0] for node in structure.nodes)
        force = solver.tolerance * weight
        super().__init__(ops, solver, time_step, lambda count: ("NormUnbalance", force, count))
        ops.constraints("Transformation")
        ops.numberer("RCM")
        ops.system(solver.system)
        self.begin(solver.form or ("V" if structure.bearings else "D"))


def excite(ops: Any, tag: int, direction: int, values: np.ndarray, time_step: float) -> None:
    # A Path series is zero at its last time, so the last value is given twice.
    ops.timeSeries("Path", tag, "-dt", time_step, "-values", *values.tolist(), float(values[-1]))
    ops.pattern("UniformExcitation", tag, direction, "-accel", tag)


def apply_gravity(ops: Any) -> bool:
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("SparseGeneral")
    ops.test("NormDispIncr", 1e-9, 100)
    ops.algorithm("KrylovNewton")
    ops.integrator("LoadControl", 0.2)
    ops.analysis("Static")
    converged = ops.analyze(5) == 0
    ops.loadConst("-time", 0.0)
    ops.wipeAnalysis()
    return bool(converged)
