"""The native engine behind the common protocol."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from seisrel_hpc.engines.native.analysis import STATUS, Analysis
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.gliding.glider import Glider
from seisrel_hpc.engines.native.gliding.layout import can_glide
from seisrel_hpc.engines.native.history import history
from seisrel_hpc.engines.native.limits import refuse_beyond_limits
from seisrel_hpc.engines.native.oscillators.lanes import Lanes, compile_kernels
from seisrel_hpc.engines.native.pushover import pushover
from seisrel_hpc.engines.native.settled import Settled
from seisrel_hpc.engines.protocol import (
    Case,
    Outcome,
    Push,
    Pushed,
    Status,
    Swings,
    ended,
    reported,
)
from seisrel_hpc.model.modes import modes
from seisrel_hpc.model.oscillator import Oscillator
from seisrel_hpc.model.structure import ALL, RX, RY, RZ, Bearing, Node, Structure

STEPS_BETWEEN_DEADLINE_CHECKS = 4096


class NativeEngine:
    """Without ``shortcuts``, the plain time loop takes every step."""

    def __init__(self, timeout: float = 3600.0, shortcuts: bool = True) -> None:
        self.timeout, self.shortcuts = timeout, shortcuts
        self._latest: tuple[Structure, Condensed] | None = None
        self._fast: tuple[Settled, Glider] | None = None
        self._lanes = Lanes((), 1.0)

    def prepare(self, bearings: bool = True, oscillators: bool = True, frames: bool = True) -> None:
        """Compile the kernels, or load them from the cache, by analysing a block on a bearing."""
        slider = Node((0, 0, 0), fixed=(RX, RY, RZ), mass=(1, 1, 1, 0, 0, 0), weight=1)
        bearing = Bearing((0, 1), 1, 0.1, 1, 1, 1, 1)
        block = Structure((Node((0, 0, 0), fixed=ALL), slider), bearings=(bearing,))
        analysis = Analysis(Condensed(block), block)
        if frames:
            analysis.apply_gravity()
        if bearings:
            glider = Glider(block, analysis.condensed)
            analysis.use(glider, 1.0)
            glider.glide(np.zeros((0, 3)))
        if oscillators:
            compile_kernels()

    def check(self, structure: Structure) -> None:
        refuse_beyond_limits(structure)

    def modes(self, structure: Structure, count: int) -> np.ndarray:
        return modes(structure).periods[:count]

    def pushover(self, structure: Structure, push: Push) -> Pushed:
        return pushover(self._condensed(structure), structure, push)

    def run(self, batch: Iterable[Case]) -> Iterator[Outcome]:
        return map(self._analyse, batch)

    def oscillate(
        self, oscillators: tuple[Oscillator, ...], ground: np.ndarray, time_step: float
    ) -> Swings:
        start = time.perf_counter()
        if (self._lanes.oscillators, self._lanes.time_step) != (oscillators, time_step):
            self._lanes = Lanes(oscillators, time_step)
        return Swings(self._lanes.peaks(ground), time.perf_counter() - start)

    def _condensed(self, structure: Structure) -> Condensed:
        key = structure.with_friction(0.0)
        if self._latest is None or self._latest[0] != key:
            self._latest = self._fast = None  # Frees the old matrices first.
            self._latest = (key, Condensed(key))
        return self._latest[1]

    def _loaded(self, case: Case) -> tuple[Analysis, Status]:
        """Under gravity."""
        nominal = self._condensed(case.structure)
        analysis = Analysis(nominal.scaled(case.factors), case.structure)
        if not (self.shortcuts and can_glide(case.structure, nominal)):
            return analysis, STATUS[analysis.apply_gravity()]
        self._fast = self._fast or (Settled(nominal), Glider(case.structure, nominal))
        settled, glider = self._fast
        analysis.use(glider, case.time_step)
        if settled.applied(case.factors, analysis.state):
            return analysis, Status.completed
        return analysis, STATUS[analysis.apply_gravity()]

    def _analyse(self, case: Case) -> Outcome:
        start = time.perf_counter()
        analysis, status = self._loaded(case)
        done = 0
        while status == Status.completed and done < len(case.ground) - 1:
            if time.perf_counter() - start > self.timeout:
                status = Status.timed_out
                break
            part = case.ground[done : done + STEPS_BETWEEN_DEADLINE_CHECKS + 1]
            steps, verdict = analysis.shake(part, case.time_step)
            status, done = STATUS[verdict], done + steps
        standing = status == Status.completed and not case.cut_short
        responses = reported(case.structure, analysis.responses(standing))
        seconds = time.perf_counter() - start
        outcome = ended(status, done * case.time_step, responses, analysis.retries, seconds)
        # A collapse in sub-steps comes part of the way through the next step.
        steps = min(done + 1, len(case.ground) - 1)
        traced = history(analysis.condensed, case, steps) if case.traced else None
        return replace(outcome, kernel_seconds=analysis.kernel_seconds, history=traced)
