"""OpenSees's solver settings, and the ladder that a step climbs when they fail."""

from dataclasses import dataclass
from typing import Any

from seisrel_hpc.engines.opensees.checkpoint import attempt
from seisrel_hpc.engines.protocol import SUBSTEPS

FALLBACKS = (("KrylovNewton",), ("NewtonLineSearch",))
"""Tried in turn at each size of sub-step."""

FALLBACK_ITERATIONS = 100
FROZEN_ITERATIONS = 8


@dataclass(frozen=True)
class Solver:
    """The defaults are the fastest that converge in ``benchmarks/opensees_settings.py``."""

    system: str = "SparseGeneral"
    algorithm: tuple[str, ...] = ("KrylovNewton",)
    form: str = "V"
    """Newmark's unknown: displacement, velocity or acceleration. It sets the step's first guess."""
    test: str = "EnergyIncr"
    tolerance: float = 2e-10
    """With displacements in metres, and forces as fractions of the total weight."""
    iterations: int = 15
    reuse_tangent: bool = True
    """Try each run of steps with one factorisation first, which is enough in quiet spells."""


class March:
    """Steps through time."""

    def __init__(self, ops: Any, solver: Solver, time_step: float, weight: float) -> None:
        self.ops, self.solver, self.time_step, self.weight = ops, solver, time_step, weight
        self.retries = 0
        ops.constraints("Transformation")
        ops.numberer("RCM")
        ops.system(solver.system)
        ops.test(solver.test, solver.tolerance, solver.iterations)
        ops.algorithm(*solver.algorithm)
        ops.integrator("Newmark", 0.5, 0.25, "-form", solver.form)
        ops.analysis("Transient")

    def advance(self, steps: int) -> bool:
        frozen = ("ModifiedNewton", "-FactorOnce")
        if self.solver.reuse_tangent and self._try(frozen, FROZEN_ITERATIONS, steps):
            return True
        return self._bisect(steps)

    def _bisect(self, steps: int) -> bool:
        if self._try(self.solver.algorithm, self.solver.iterations, steps):
            return True
        if steps > 1:
            return self._bisect(steps // 2) and self._bisect(steps - steps // 2)
        self.retries += 1
        return any(
            self._try(algorithm, FALLBACK_ITERATIONS, 1, parts)
            for parts in SUBSTEPS
            for algorithm in FALLBACKS
        )

    def _try(self, algorithm: tuple[str, ...], iterations: int, steps: int, parts: int = 1) -> bool:
        solver, dt = self.solver, self.time_step / parts
        motion, force = (2 / dt) ** "DVA".index(solver.form), self.weight
        scales = {"NormDispIncr": motion, "NormUnbalance": force, "EnergyIncr": motion * force}
        self.ops.test(solver.test, solver.tolerance * scales[solver.test], iterations)
        self.ops.algorithm(*algorithm)
        return attempt(lambda: self.ops.analyze(steps * parts, dt) == 0)


def apply_gravity(ops: Any) -> bool:
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("SparseGeneral")
    ops.test("NormDispIncr", 1e-9, FALLBACK_ITERATIONS)
    ops.algorithm("KrylovNewton")
    ops.integrator("LoadControl", 0.2)
    ops.analysis("Static")
    converged = ops.analyze(5) == 0
    ops.loadConst("-time", 0.0)
    ops.wipeAnalysis()
    return bool(converged)
