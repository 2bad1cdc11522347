"""OpenSees's solver settings, and the ladder that a step climbs when they fail."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from seisrel_hpc.engines.opensees.checkpoint import attempt
from seisrel_hpc.engines.protocol import SUBSTEPS
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.units import G

FALLBACKS = (("KrylovNewton",), ("Newton",), ("NewtonLineSearch",))
"""Tried in turn on a step that fails, before any step is cut."""

FALLBACK_ITERATIONS = 30
FROZEN_ITERATIONS = 8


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


class March:
    """Steps through time."""

    def __init__(self, ops: Any, solver: Solver, time_step: float, structure: Structure) -> None:
        weight = G * sum(node.mass[0] for node in structure.nodes)
        self.ops, self.solver, self.time_step, self.weight = ops, solver, time_step, weight
        self.retries = 0
        ops.constraints("Transformation")
        ops.numberer("RCM")
        ops.system(solver.system)
        ops.test("NormUnbalance", solver.tolerance * weight, solver.iterations)
        ops.algorithm(*solver.algorithm)
        ops.integrator(
            "Newmark", 0.5, 0.25, "-form", solver.form or ("V" if structure.bearings else "D")
        )
        ops.analysis("Transient")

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
        self.ops.test("NormUnbalance", self.solver.tolerance * self.weight, iterations)
        self.ops.algorithm(*algorithm)
        return attempt(lambda: self.ops.analyze(steps, dt) == 0)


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
