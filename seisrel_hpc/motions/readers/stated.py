"""What the user says of a record file, reconciled with what the file says itself."""

from dataclasses import dataclass
from math import isclose
from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.units import ACCELERATION_UNITS


@dataclass(frozen=True)
class Stated:
    units: str | None = None
    dt: float | None = None

    def to_si(self, path: Path, in_file: str | None) -> float:
        """The factor that turns the file's samples into m/s²."""
        units = in_file or self.units
        if units is None:
            raise InputError(
                f"{path}: the header names no units; write `ACCELERATION IN UNITS OF G` (or "
                "`CM/S2`, `M/S2`) on its third line, or give --units to `seisrel records`"
            )
        if self.units not in (None, units):
            raise InputError(
                f"{path}: the file says {units}, but --units says {self.units}; drop it"
            )
        return ACCELERATION_UNITS[units]

    def time_step(self, path: Path, in_file: float) -> float:
        if self.dt is not None and not isclose(self.dt, in_file, rel_tol=1e-6):
            raise InputError(
                f"{path}: the file's time step is {in_file:g} s, but --dt says {self.dt:g}; drop it"
            )
        return in_file
