"""One time-history analysis on a condensed frame: gravity, the time loop and its ladder."""

from math import inf

import numpy as np

from seisrel_hpc.engines.native.allocation import allocate
from seisrel_hpc.engines.native.arrays import Stepper
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.dampers import PEAK
from seisrel_hpc.engines.native.timeloop import COLLAPSED, REACHED, STUCK, advance
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, SUBSTEPS, Status
from seisrel_hpc.model.structure import Structure

STATUS = {REACHED: Status.completed, COLLAPSED: Status.collapsed, STUCK: Status.not_converged}


class Analysis:
    def __init__(self, condensed: Condensed, structure: Structure) -> None:
        self.condensed = condensed
        self.bearings = condensed.bearings(structure.bearings)
        self.retries = 0
        self.state, self.work, self.hinge_work = allocate(condensed, structure)

    def apply_gravity(self) -> int:
        _, verdict = self.advance(np.zeros((1, 3)), inf)
        self.state.excess[1] = self.state.excess[0]
        return verdict

    def advance(self, ground: np.ndarray, time_step: float) -> tuple[int, int]:
        """One step to each row of ``ground``, with no ladder."""
        return self.step_with(self.condensed.stepper(time_step), ground, continuing=False)

    def step_with(self, stepper: Stepper, ground: np.ndarray, continuing: bool) -> tuple[int, int]:
        model = (
            self.condensed.frame,
            self.bearings,
            self.condensed.dampers,
            self.condensed.springs,
        )
        return advance(*model, stepper, self.state, self.work, self.hinge_work, ground, continuing)

    def climb(self, ground: np.ndarray, time_step: float) -> tuple[int, int]:
        """From the first row of ``ground`` to the last, in ever finer sub-steps."""
        self.retries += 1
        saved = [array.copy() for array in self.state]
        for parts in SUBSTEPS:
            for array, copy in zip(self.state, saved, strict=True):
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

    def responses(self) -> dict[str, np.ndarray]:
        state, condensed = self.state, self.condensed
        plastic = condensed.plastic_map @ state.plastic
        return {
            "drift": state.peak_sway[:-1, :2],
            "drift_resultant": np.sqrt(state.peak_sway[:-1, 2]),
            "roof_displacement": state.peak_sway[-1, :2],
            "floor_acceleration": state.peak_acceleration.reshape(-1, 2),
            "isolator_displacement": state.peak_bearing[:2],
            "isolator_resultant": state.peak_bearing[2],
            "isolator_uplift": state.peak_bearing[3],
            "damper_force": condensed.factors.stiffness * state.damper[:, PEAK].max(initial=0),
            "residual_hinge_rotation": condensed.rotations.largest(plastic),
        }
