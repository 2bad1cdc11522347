"""One time-history analysis on a condensed frame: gravity, the time loop and its ladder."""

from functools import cached_property
from math import inf
from time import perf_counter

import numpy as np

from seisrel_hpc.engines.native import rest
from seisrel_hpc.engines.native.allocation import new_hinge_work, new_state, new_work
from seisrel_hpc.engines.native.arrays import HingeWork, State, Stepper, Work
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.dampers import PEAK
from seisrel_hpc.engines.native.gauges import Turning
from seisrel_hpc.engines.native.gliding.glider import Glider
from seisrel_hpc.engines.native.timeloop import COLLAPSED, REACHED, STUCK, advance
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, SUBSTEPS, Status
from seisrel_hpc.model.structure import Structure

STATUS = {REACHED: Status.completed, COLLAPSED: Status.collapsed, STUCK: Status.not_converged}

PLAIN_STEPS = 12
"""Taken once the fast loop has stopped. They double for as long as it gets no further than this."""


class Analysis:
    def __init__(self, condensed: Condensed, structure: Structure) -> None:
        self.condensed = condensed
        self.bearings = condensed.bearings(structure.bearings)
        self.retries, self.kernel_seconds = 0, 0.0
        self.state = new_state(condensed, structure)
        self.turning = condensed.turning.unturned()
        self._gliding: dict[float, Glider] = {}

    @cached_property
    def work(self) -> Work:
        """This and the next are the plain loop's, which many cases never reach."""
        return new_work(self.condensed)

    @cached_property
    def hinge_work(self) -> HingeWork:
        return new_hinge_work(self.condensed)

    def apply_gravity(self) -> int:
        _, verdict = self.advance(np.zeros((1, 3)), inf)
        self.state.excess[1] = self.state.excess[0]
        return verdict

    def use(self, glider: Glider, time_step: float) -> None:
        """Let the fast loop take those steps of this length that it can."""
        if glider.start(self.condensed, self.bearings, self.state, time_step):
            self._gliding = {time_step: glider}

    def advance(self, ground: np.ndarray, time_step: float) -> tuple[int, int]:
        """One step to each row of ``ground``, with no ladder."""
        glider = self._gliding.get(time_step)
        if not glider:
            return self.step_with(self.condensed.stepper(time_step), ground, continuing=False)
        done, verdict, span = 0, REACHED, PLAIN_STEPS // 2
        while verdict == REACHED and done < len(ground):
            start = perf_counter()
            steps, collapsed = glider.glide(ground[done:])
            self.kernel_seconds += perf_counter() - start
            done += steps
            if collapsed or done == len(ground):
                return done, COLLAPSED if collapsed else REACHED
            span = PLAIN_STEPS if steps > PLAIN_STEPS else 2 * span
            stepper = self.condensed.stepper(time_step)
            steps, verdict = self.step_with(stepper, ground[done : done + span], continuing=False)
            done += steps
        return done, verdict

    def step_with(self, stepper: Stepper, ground: np.ndarray, continuing: bool) -> tuple[int, int]:
        return self._run(stepper, self.state, self.turning, ground, continuing, held=False)

    def _run(
        self,
        stepper: Stepper,
        state: State,
        turning: Turning,
        ground: np.ndarray,
        continuing: bool,
        held: bool,
    ) -> tuple[int, int]:
        model = (
            self.condensed.frame,
            self.bearings,
            self.condensed.dampers,
            self.condensed.springs,
        )
        arrays, start = (state, self.work, self.hinge_work, turning), perf_counter()
        result = advance(*model, stepper, *arrays, ground, continuing, held)
        self.kernel_seconds += perf_counter() - start
        return result

    def climb(self, ground: np.ndarray, time_step: float) -> tuple[int, int]:
        """From the first row of ``ground`` to the last, in ever finer sub-steps."""
        self.retries += 1
        changing = (*self.state, self.turning.turned)
        saved = [array.copy() for array in changing]
        for parts in SUBSTEPS:
            for array, copy in zip(changing, saved, strict=True):
                array[...] = copy
            self.state.excess[1] = self.state.excess[0]
            fine = np.linspace(ground[:-1], ground[1:], parts + 1, axis=1)[:, 1:].reshape(-1, 3)
            done, verdict = self.advance(np.ascontiguousarray(fine), time_step / parts)
            if verdict != STUCK:
                break
        return done // parts, verdict

    def shake(self, ground: np.ndarray, time_step: float) -> tuple[int, int]:
        """From the first row of ``ground`` to the last. Returns the steps done and the verdict."""
        done, verdict = 0, REACHED
        while verdict == REACHED and done < len(ground) - 1:
            steps, verdict = self.advance(ground[done + 1 :], time_step)
            done += steps
            if verdict == STUCK:
                steps, verdict = self.climb(ground[done : done + SUBSTEP_SPAN + 1], time_step)
                done += steps
        return done, verdict

    def masses(self) -> np.ndarray:
        """All that moves along x and along y, kg."""
        return self.condensed.factors.stiffness * self.condensed.frame.ground_mass[:2].sum(axis=1)

    def at_rest(self) -> np.ndarray | None:
        """The displacements once the motion is taken away; None if the frame then falls."""
        condensed = self.condensed
        load = rest.resting_load(condensed, self.bearings, self.state)
        if rest.unloads_linearly(condensed, self.state):
            return rest.linear_rest(condensed, load)
        still, turning = rest.stilled(self.state, load), self.turning.unturned()
        _, verdict = self._run(
            condensed.stepper(inf), still, turning, np.zeros((1, 3)), continuing=False, held=True
        )
        return still.displacement if verdict == REACHED else None

    def responses(self, standing: bool = False) -> dict[str, np.ndarray]:
        """Only a building that is still ``standing`` at the end has a residual drift."""
        state, condensed = self.state, self.condensed
        accelerations = state.peak_acceleration.reshape(-1, 2)
        residual = np.zeros(2)
        if state.plastic.any():
            residual = condensed.rotations.largest(condensed.plastic_map @ state.plastic)
        responses = {
            "drift": state.peak_sway[:-1, :2],
            "drift_resultant": np.sqrt(state.peak_sway[:-1, 2]),
            "roof_displacement": state.peak_sway[-1, :2],
            "floor_acceleration": accelerations[:-1],
            "base_shear": self.masses() * accelerations[-1],
            "isolator_displacement": state.peak_bearing[:2],
            "isolator_resultant": state.peak_bearing[2],
            "isolator_uplift": state.peak_bearing[3],
            "damper_force": condensed.factors.stiffness * state.damper[:, PEAK].max(initial=0),
            "residual_hinge_rotation": residual,
            "hinge_rotation": self.turning.largest(),
        }
        if standing and (displacement := self.at_rest()) is not None:
            responses["residual_drift"] = rest.storey_drifts(condensed, displacement)
        return responses
