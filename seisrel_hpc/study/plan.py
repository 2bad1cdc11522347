"""The table of cases, with all that a worker needs to build any of them."""

from dataclasses import dataclass

import numpy as np

from seisrel_hpc.engines.protocol import Case
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.motions.traces import Recording


@dataclass(frozen=True)
class Plan:
    structures: list[Structure]
    """One for each design."""
    recordings: dict[int, Recording]
    """Those that the cases use, by their index in the library."""
    columns: dict[str, np.ndarray]
    time_step: float
    free_vibration: float

    def __len__(self) -> int:
        return len(self.columns["design"])

    def case(self, row: int) -> Case:
        structure = self.structures[self.columns["design"][row]]
        recording = self.recordings[self.columns["record"][row]]
        ground = self.columns["scale"][row] * recording.sampled(self.time_step, self.free_vibration)
        if "angle" in self.columns:  # Of the first horizontal component, from x towards y.
            cos, sin = np.cos(angle := self.columns["angle"][row]), np.sin(angle)
            x, y = ground[:, :2].T
            ground[:, 0], ground[:, 1] = cos * x - sin * y, sin * x + cos * y
        friction = float(self.columns["friction"][row])
        return Case(structure.with_friction(friction), ground, self.time_step)

    def steps(self) -> np.ndarray:
        """For each case."""
        lengths = np.zeros(max(self.recordings) + 1, int)
        for index, recording in self.recordings.items():
            lengths[index] = recording.steps(self.time_step, self.free_vibration)
        return lengths[self.columns["record"]]


COLUMN_UNITS = {"radius": "m", "target_sa": "m/s2", "sa": "m/s2", "angle": "rad"}
