"""The time history of a user's model that stands under gravity."""

import time
from typing import Any

import numpy as np

from seisrel_hpc.engines.opensees.scripted.script import Script
from seisrel_hpc.engines.opensees.scripted.watch import Watch
from seisrel_hpc.engines.opensees.solver import Ladder, Solver, excite
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, Outcome, Status, ended
from seisrel_hpc.units import G

FIRST_TAG = 2_000_000_001
"""Of our time series and patterns, above any that a script would choose."""

LONGEST_STRETCH = 16
"""Spans that share one checkpoint while all goes well. Forking costs as much as many steps."""

UNBALANCE = 100.0
"""A step also converges once its unbalanced force is under the weight times the tolerance in
metres times this. It saves the iteration that would only show the increment to be small."""

SOLVER = Solver(iterations=25, reuse_tangent=False)


class _Watched(Ladder):
    """Steps one at a time under a Watch, and no further than a collapse."""

    def __init__(self, ops: Any, script: Script, ground: np.ndarray, time_step: float) -> None:
        self.watch, self.ground = Watch(ops, script), ground
        mass = sum(ops.nodeMass(node, 1) for node in ops.getNodeTags())
        length = script.tolerance / script.metres
        force = UNBALANCE * length * mass * G
        # Without its last three arguments, OpenSees ignores this test and goes on.
        super().__init__(
            ops, SOLVER, time_step, lambda n: ("NormDispOrUnbalance", length, force, n, 0, 2, -1)
        )

    def analyze(self, steps: int, dt: float) -> bool:
        watch, analyze = self.watch, self.ops.analyze
        for step in range(1, steps + 1):
            if watch.collapse_time is not None:
                break
            if converged := analyze(1, dt) == 0:
                watch.note()
            if not converged or step == steps or step % SUBSTEP_SPAN == 0:
                watch.digest(self.ground, self.time_step)
            if not converged:
                return watch.collapse_time is not None
        return True


def shake(
    ops: Any, script: Script, ground: np.ndarray, time_step: float, start: float, timeout: float
) -> Outcome:
    """``start`` is when the case began, by ``time.perf_counter``."""
    march = _Watched(ops, script, ground, time_step)
    watch = march.watch
    for component, axis in (*enumerate(watch.horizontal), (2, watch.vertical)):
        if ground[:, component].any():
            excite(ops, FIRST_TAG + axis, axis + 1, ground[:, component] / script.metres, time_step)
    march.begin("D")
    status = _through(march, len(ground) - 1, start + timeout)
    reached = ops.getTime() if watch.collapse_time is None else watch.collapse_time
    return ended(status, reached, watch.peaks, march.retries, time.perf_counter() - start)


def _through(march: _Watched, steps: int, deadline: float) -> Status:
    spans = LONGEST_STRETCH // 2
    while steps and march.watch.collapse_time is None:
        if time.perf_counter() > deadline:
            return Status.timed_out
        count = min(steps, spans * SUBSTEP_SPAN)
        if march.advance(count) if spans == 1 else march.plainly(count):
            steps, spans = steps - count, min(2 * spans, LONGEST_STRETCH)
        elif spans == 1:
            return Status.not_converged
        else:
            spans = 1
    return Status.completed if march.watch.collapse_time is None else Status.collapsed
