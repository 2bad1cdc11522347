"""What the child process can be asked. Each function takes the OpenSees module first."""

import time
from math import pi, sqrt
from pathlib import Path
from typing import Any

from seisrel_hpc.engines.opensees.model import Model
from seisrel_hpc.engines.opensees.peaks import Peaks
from seisrel_hpc.engines.opensees.solver import March, Solver, apply_gravity
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, Case, Outcome, Status, ended
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.units import G


def version(ops: Any) -> str:
    return str(ops.version())


def periods(ops: Any, structure: Structure, count: int) -> list[float]:
    Model(ops, structure)
    apply_gravity(ops)
    ops.constraints("Transformation")
    return [2 * pi / sqrt(square) for square in ops.eigen("-fullGenLapack", count)]


def analyse(ops: Any, case: Case, solver: Solver, timeout: float) -> Outcome:
    start = time.perf_counter()
    model = Model(ops, case.structure)
    if not apply_gravity(ops):
        return ended(Status.not_converged, 0.0, {}, 0, time.perf_counter() - start)
    model.add_damping()
    for direction, values in enumerate(case.ground.T, start=1):
        # A Path series is zero at its last time, so the last value is given twice.
        series = ("-dt", case.time_step, "-values", *values.tolist(), float(values[-1]))
        ops.timeSeries("Path", 1 + direction, *series)
        ops.pattern("UniformExcitation", 1 + direction, direction, "-accel", 1 + direction)
    peaks = Peaks(ops, case, Path.cwd())
    weight = G * sum(node.mass[0] for node in case.structure.nodes)
    march = March(ops, solver, case.time_step, weight)
    status = _shake(march, len(case.ground) - 1, peaks, start + timeout)
    responses, collapse_time = peaks.finish()
    responses["residual_hinge_rotation"] = model.plastic_rotations()
    if collapse_time is not None:
        status = Status.collapsed
    reached = ops.getTime() if collapse_time is None else collapse_time
    return ended(status, reached, responses, march.retries, time.perf_counter() - start)


def _shake(march: March, steps: int, peaks: Peaks, deadline: float) -> Status:
    """Collapse is noticed only between spans; the peaks are then cut at its very step."""
    for done in range(0, steps, SUBSTEP_SPAN):
        if time.perf_counter() > deadline:
            return Status.timed_out
        if not march.advance(min(steps - done, SUBSTEP_SPAN)):
            return Status.not_converged
        if peaks.collapsed_now():
            return Status.collapsed
    return Status.completed
