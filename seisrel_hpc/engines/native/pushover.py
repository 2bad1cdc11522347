"""Pushover on the time loop's own kernel, in statics.

A stiff spring in each direction pulls on the floors in the pattern's proportions, and its far end
is steered so that the roof follows the path. P-delta forces are those of the step before. Every
step is then convex, past the peak and through a snap-back alike.
"""

import numpy as np

from seisrel_hpc.engines.native.analysis import Analysis
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.timeloop import COLLAPSED, REACHED
from seisrel_hpc.engines.protocol import Push, Pushed, Status
from seisrel_hpc.model.structure import Structure

SPRING_RATIO = 1e4
"""Over the frame's own stiffness."""

_STILL = np.zeros((1, 3))


def pushover(condensed: Condensed, structure: Structure, push: Push) -> Pushed:
    analysis = Analysis(condensed, structure)
    verdict, state = analysis.apply_gravity(), analysis.state
    jack = _Jack(condensed, push, state.displacement)
    stepper = condensed.stepper_with(0.0, jack.stiffness)
    history = [(np.zeros(2), state.displacement.copy(), state.plastic.copy())]
    applied, strongest = np.zeros(condensed.size), 0.0
    for number, target in enumerate(push.path if verdict == REACHED else ()):
        leaning = condensed.geometric @ state.displacement
        # Rounding must not decide whether a symmetric building also buckles sideways.
        leaning[np.abs(leaning) < 1e-8 * np.abs(leaning).max()] = 0.0
        load = jack.pull(target) - leaning
        state.load[:] += load - applied
        applied = load
        done, verdict = analysis.step_with(stepper, _STILL, continuing=number > 0)
        if done:
            shear = jack.read(state.displacement)
            history.append((shear, state.displacement.copy(), state.plastic.copy()))
            strongest = max(strongest, float(shear @ push.path[-1]))
        if verdict != REACHED or push.spent(history[-1][0] @ push.path[-1], strongest):
            break
    shears, moved, plastic = map(np.array, zip(*history, strict=True))
    sway = (moved @ condensed.sway[:-2].T).reshape(len(moved), len(structure.storeys), -1, 2)
    return Pushed(
        status={REACHED: Status.completed, COLLAPSED: Status.collapsed}.get(
            verdict, Status.not_converged
        ),
        shear=shears,
        floors=((moved - moved[0]) @ condensed.floors.T).reshape(len(moved), -1, 2),
        drift=sway,
        rotations=condensed.rotations.of((condensed.plastic_map @ plastic.T).T),
    )


class _Jack:
    def __init__(self, condensed: Condensed, push: Push, start: np.ndarray) -> None:
        floors, used = condensed.floors.reshape(-1, 2, condensed.size), push.path.any(axis=0)
        self._pattern = np.einsum("fd,fdn->dn", push.pattern * used, floors)
        self._roof, self._start = floors[-1], start.copy()
        # The least squares pass over the padding, which has no stiffness.
        elastic = np.linalg.lstsq(condensed.elastic, self._pattern.T, rcond=1e-13)[0].T
        mean, roof = ((m * elastic).sum(axis=1) + 1e-300 for m in (self._pattern, self._roof))
        self._spring = used * SPRING_RATIO / np.where(used, mean, 1.0)
        self.stiffness = self._pattern.T * self._spring @ self._pattern
        self._gain, self._least_gain = mean / roof, np.minimum(push.pattern[-1], mean / roof)
        self._anchor = self._pattern @ start
        self._at, self._target, self._change = np.zeros((3, 2))

    def pull(self, target: np.ndarray) -> np.ndarray:
        """The load that moves the springs' far ends, which never turn against the path."""
        way, gap = np.sign(target - self._target), target - self._at
        self._change, self._target = self._gain * np.where(way * gap > 0, gap, 0.0), target
        self._anchor = self._anchor + self._change
        return (self._spring * self._anchor) @ self._pattern

    def read(self, displacement: np.ndarray) -> np.ndarray:
        """The base shear."""
        at = self._roof @ (displacement - self._start)
        moved, self._at = at - self._at, at
        known = self._change * moved > 0
        seen = np.divide(self._change, moved, out=self._gain.copy(), where=known)
        self._gain = np.minimum(np.maximum(seen, self._least_gain), 1.0)
        return self._spring * (self._anchor - self._pattern @ displacement)
