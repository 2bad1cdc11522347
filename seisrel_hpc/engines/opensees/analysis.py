"""What the child process can be asked. Each function takes the OpenSees module first."""

import time
from dataclasses import replace
from math import pi, sqrt
from pathlib import Path
from typing import Any

from seisrel_hpc.engines.opensees.model import Model
from seisrel_hpc.engines.opensees.peaks import Peaks
from seisrel_hpc.engines.opensees.rest import come_to_rest
from seisrel_hpc.engines.opensees.solver import March, Solver, excite
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, Case, Outcome, Status, ended, reported
from seisrel_hpc.model.rotations import Rotations
from seisrel_hpc.model.structure import Structure


def version(ops: Any) -> str:
    return str(ops.version())


def periods(ops: Any, structure: Structure, count: int) -> list[float]:
    """Of a panel's two struts only one bears at a time, so each counts by half."""
    halved = [
        replace(s, law=replace(s.law, stiffness=s.law.stiffness / 2)) for s in structure.struts
    ]
    Model(ops, replace(structure, struts=tuple(halved))).stand()
    ops.constraints("Transformation")
    return [2 * pi / sqrt(square) for square in ops.eigen("-fullGenLapack", count)]


def analyse(ops: Any, case: Case, solver: Solver, timeout: float) -> Outcome:
    start = time.perf_counter()
    model = Model(ops, case.structure)
    if not model.stand():
        return ended(Status.not_converged, 0.0, {}, 0, time.perf_counter() - start)
    dampers = model.add_damping()
    for direction, values in enumerate(case.ground.T[: 1 if case.structure.plane else 3], start=1):
        excite(ops, 1 + direction, direction, values, case.time_step)
    peaks = Peaks(ops, case, model.hinges, dampers, Path.cwd())
    march = March(ops, solver, case.time_step, case.structure)
    status = _shake(march, len(case.ground) - 1, peaks, start + timeout)
    responses, collapse_time = peaks.finish()
    responses["residual_hinge_rotation"] = Rotations(case.structure).largest(
        model.plastic_deformations()
    )
    if collapse_time is not None:
        status = Status.collapsed
    reached = ops.getTime() if collapse_time is None else collapse_time
    if status == Status.completed and come_to_rest(model, dampers, march.weight):
        responses["residual_drift"] = peaks.drifts_now()
    outcome = ended(
        status,
        reached,
        reported(case.structure, responses),
        march.retries,
        time.perf_counter() - start,
    )
    return replace(outcome, history=peaks.history)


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
