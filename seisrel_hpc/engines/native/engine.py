"""The native engine behind the common protocol."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from seisrel_hpc.engines.native.analysis import STATUS, Analysis
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.oscillators.lanes import Lanes, compile_kernels
from seisrel_hpc.engines.native.pushover import pushover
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
from seisrel_hpc.errors import InputError
from seisrel_hpc.model.modes import modes
from seisrel_hpc.model.oscillator import Oscillator
from seisrel_hpc.model.structure import ALL, Member, Node, Section, Structure

MOST_HINGE_DEFORMATIONS = 4000
"""Memory grows with the square of this count: 128 MB a matrix, and three to six matrices."""

STEPS_BETWEEN_DEADLINE_CHECKS = 4096


class NativeEngine:
    def __init__(self, timeout: float = 3600.0) -> None:
        self.timeout = timeout
        self._latest: tuple[Structure, Condensed] | None = None
        self._lanes = Lanes((), 1.0)

    def prepare(self) -> None:
        """Compile the kernels, or load them from the cache, by loading a cantilever."""
        nodes = (Node((0, 0, 0), fixed=ALL), Node((0, 0, 1), mass=(1, 1, 1, 0, 0, 0)))
        cantilever = Structure(nodes, (Member((0, 1), Section(1, 1, 1, 1)),))
        Analysis(Condensed(cantilever), cantilever).apply_gravity()
        compile_kernels()

    def check(self, structure: Structure) -> None:
        if any(member.fibres for member in structure.members):
            raise InputError(
                'building.sections = "fibres" is beyond the native engine, which lumps all '
                'yielding in hinges; use --engine opensees, or set it to "hinges"'
            )
        count = sum(len(hinge.directions) for _, hinge in structure.hinges()) + len(
            structure.struts
        )
        if count > MOST_HINGE_DEFORMATIONS:
            raise InputError(
                f"the building has {count} hinge deformations (up to 6 a column, 2 a beam) and the "
                f"native engine takes {MOST_HINGE_DEFORMATIONS}; use fewer storeys or bays, or "
                "--engine opensees"
            )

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
            self._latest = None  # Frees the old matrices before the new ones are built.
            self._latest = (key, Condensed(key))
        return self._latest[1]

    def _analyse(self, case: Case) -> Outcome:
        start = time.perf_counter()
        analysis = Analysis(self._condensed(case.structure).scaled(case.factors), case.structure)
        status, done = STATUS[analysis.apply_gravity()], 0
        while status == Status.completed and done < len(case.ground) - 1:
            if time.perf_counter() - start > self.timeout:
                status = Status.timed_out
                break
            part = case.ground[done : done + STEPS_BETWEEN_DEADLINE_CHECKS + 1]
            steps, verdict = analysis.shake(part, case.time_step)
            status, done = STATUS[verdict], done + steps
        responses = reported(case.structure, analysis.responses())
        seconds = time.perf_counter() - start
        return ended(status, done * case.time_step, responses, analysis.retries, seconds)
