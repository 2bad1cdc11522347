"""A case's histories, from the plain loop taken one step at a time."""

import numpy as np

from seisrel_hpc.engines.native.analysis import Analysis
from seisrel_hpc.engines.native.condensed import Condensed
from seisrel_hpc.engines.native.dampers import FORCE
from seisrel_hpc.engines.native.springs import elastic_stiffness
from seisrel_hpc.engines.native.timeloop import REACHED, STEPS_BETWEEN_RESTARTS, STUCK
from seisrel_hpc.engines.protocol import SUBSTEP_SPAN, Case, History

_KEPT = ("displacement", "velocity", "acceleration", "plastic", "hinge_offset", "damper")


def history(condensed: Condensed, case: Case, steps: int) -> History:
    """Of so many steps, or up to a collapse or a step that fails. ``condensed`` has the factors."""
    analysis = Analysis(condensed, case.structure)
    verdict, state = analysis.apply_gravity(), analysis.state
    kept = {name: np.zeros((steps + 1, *getattr(state, name).shape)) for name in _KEPT}
    stepper, done, cut_until = condensed.stepper(case.time_step), 0, -1
    while True:
        for name, rows in kept.items():
            rows[done] = getattr(state, name)
        if verdict != REACHED or done == steps:
            break
        ground = case.ground[done : done + 2]
        if done >= cut_until:
            continuing = done % STEPS_BETWEEN_RESTARTS > 0 and done > cut_until
            _, verdict = analysis.step_with(stepper, ground[1:], continuing)
            cut_until = done + SUBSTEP_SPAN if verdict == STUCK else cut_until
        if done < cut_until:
            _, verdict = analysis.climb(ground, case.time_step)
        if verdict == STUCK:
            break
        done += 1
    return _measured(analysis, case, {name: rows[: done + 1] for name, rows in kept.items()})


def _measured(analysis: Analysis, case: Case, kept: dict[str, np.ndarray]) -> History:
    condensed = analysis.condensed
    moved, newtons = kept["displacement"], condensed.factors.stiffness
    count, springs = len(moved), condensed.springs
    sway = (moved @ condensed.sway.T).reshape(count, -1, 2)
    relative = (kept["acceleration"] @ condensed.floors.T).reshape(count, -1, 2)
    absolute = relative + case.ground[:count, None, :2]
    independent = moved @ condensed.interface[: condensed.slides.shape[2]].T
    plastic = (condensed.plastic_map @ kept["plastic"].T).T
    strained = moved + condensed.damping.stiffness * kept["velocity"]
    elastic = kept["hinge_offset"] + strained @ springs.deformation - plastic
    rows, columns, values = condensed.dampers.stretch
    stretch = np.zeros((condensed.size, len(case.structure.dampers)))
    stretch[columns, rows] = values
    return History(
        time=case.time_step * np.arange(count),
        drift=sway[:, :-1],
        roof_displacement=sway[:, -1],
        floor_acceleration=absolute[:, :-1],
        base_shear=-analysis.masses() * absolute[:, -1],
        slide=np.einsum("bds,ts->tbd", condensed.slides, independent),
        rotation=condensed.rotations.of(plastic),
        moment=condensed.rotations.of(newtons * elastic_stiffness(springs) * elastic),
        stroke=(moved - moved[0]) @ stretch,
        damper_force=newtons * kept["damper"][..., FORCE],
    )
