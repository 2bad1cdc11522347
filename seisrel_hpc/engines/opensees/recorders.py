"""The files of OpenSees's binary recorders."""

from pathlib import Path

import numpy as np


def read_rows(path: Path, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The times, and ``width`` values at each."""
    row = np.dtype([("time", float), ("values", float, (width,)), ("newline", "S1")])
    rows = np.fromfile(path, row) if path.exists() else np.zeros(0, row)
    return rows["time"], rows["values"]


def standing(times: np.ndarray) -> np.ndarray:
    """An attempt that was undone has left its steps in the file, before time runs back again."""
    return times < np.r_[np.minimum.accumulate(times[::-1])[::-1][1:], np.inf]
