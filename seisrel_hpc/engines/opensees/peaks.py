"""Peak responses from OpenSees's own recorders, so that no Python runs at each step."""

from pathlib import Path
from typing import Any

import numpy as np

from seisrel_hpc.engines.protocol import Case
from seisrel_hpc.model.structure import Structure


class Peaks:
    def __init__(self, ops: Any, case: Case, dampers: list[int], folder: Path) -> None:
        self.ops, self.case, self.folder = ops, case, folder
        structure = case.structure
        self._dofs = 1 if structure.plane else 5
        pairs = [pair for storey in structure.storeys for pair in storey.columns]
        pairs += [bearing.nodes for bearing in structure.bearings]
        self.nodes = sorted({*structure.roof, *(node for pair in pairs for node in pair)})
        self._record("disp", self.nodes)
        self._record("accel", [0, *structure.floors])
        self._dampers = len(dampers)
        if dampers:
            path = str(folder / "force")
            ops.recorder("Element", "-binary", path, "-time", "-ele", *dampers, "axialForce")

    def collapsed_now(self) -> bool:
        moved = _widened(np.array([[self.ops.nodeDisp(n + 1)[: self._dofs] for n in self.nodes]]))
        return not np.isfinite(moved).all() or bool(self._collapsed(moved)[0])

    def finish(self) -> tuple[dict[str, np.ndarray], float | None]:
        """The peaks up to a collapse, and the time of that collapse if there was one."""
        self.ops.remove("recorders")
        structure, ground = self.case.structure, self.case.ground
        times, moved = self._read("disp", len(self.nodes), self._dofs)
        relative = self._read("accel", 1 + len(structure.floors), self._dofs)[1][:, 1:, :2]
        collapses = np.flatnonzero(self._collapsed(moved))
        end = collapses[0] + 1 if len(collapses) else len(times)
        steps = np.arange(len(ground)) * self.case.time_step
        base = np.array([np.interp(times, steps, ground[:, d]) for d in (0, 1)]).T
        slides = self._slides(moved[:end])
        drifts = self._drifts(moved[:end]).max(axis=0, initial=0)
        roof = self._between(moved[:end], [structure.roof])[:, 0, :2]
        responses = {
            "drift": drifts[:, :2],
            "drift_resultant": drifts[:, 2],
            "roof_displacement": np.abs(roof).max(axis=0, initial=0),
            "damper_force": np.abs(self._read("force", self._dampers, 1)[1][:end]).max(initial=0),
            "floor_acceleration": np.abs(relative + base[:, None])[:end].max(axis=0, initial=0),
            "isolator_displacement": np.abs(slides[..., :2]).max(axis=(0, 1), initial=0),
            "isolator_resultant": np.hypot(slides[..., 0], slides[..., 1]).max(initial=0),
            "isolator_uplift": (slides[..., 2] - _rise(structure, slides)).max(initial=0),
        }
        return responses, float(times[end - 1]) if len(collapses) else None

    def _record(self, name: str, nodes: list[int]) -> None:
        tags = ("-node", *(node + 1 for node in nodes))
        dofs = ("-dof", *range(1, self._dofs + 1))
        self.ops.recorder("Node", "-binary", str(self.folder / name), "-time", *tags, *dofs, name)

    def _read(self, name: str, count: int, dofs: int) -> tuple[np.ndarray, np.ndarray]:
        row = np.dtype([("time", float), ("values", float, (count, dofs)), ("newline", "S1")])
        path = self.folder / name
        rows = np.fromfile(path, row) if path.exists() else np.zeros(0, row)
        # An attempt that was undone has left its steps in the file, before time runs back again.
        later = np.r_[np.minimum.accumulate(rows["time"][::-1])[::-1][1:], np.inf]
        rows = rows[rows["time"] < later]
        return rows["time"], _widened(rows["values"])

    def _between(self, moved: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
        places = np.searchsorted(self.nodes, np.array(pairs, int).reshape(-1, 2))
        return moved[:, places[:, 1]] - moved[:, places[:, 0]]

    def _slides(self, moved: np.ndarray) -> np.ndarray:
        return self._between(moved, [bearing.nodes for bearing in self.case.structure.bearings])

    def _drifts(self, moved: np.ndarray) -> np.ndarray:
        """(times, storeys, 3): along x, along y, and the resultant."""
        drifts = np.zeros((len(moved), len(self.case.structure.storeys), 3))
        for index, storey in enumerate(self.case.structure.storeys):
            sway = self._between(moved, list(storey.columns))[..., :2]
            sizes = np.dstack([np.abs(sway), np.hypot(sway[..., 0], sway[..., 1])])
            drifts[:, index] = sizes.max(axis=1) / storey.height
        return drifts

    def _collapsed(self, moved: np.ndarray) -> np.ndarray:
        structure, slides = self.case.structure, self._slides(moved)
        limits = [bearing.limit for bearing in structure.bearings]
        slid_off = (np.hypot(slides[..., 0], slides[..., 1]) > limits).any(axis=1)
        dishes = np.searchsorted(self.nodes, [bearing.nodes[0] for bearing in structure.bearings])
        tipped = (np.abs(moved[:, dishes, 3:]) > structure.collapse_drift).any(axis=(1, 2))
        swayed = (self._drifts(moved)[..., :2] > structure.collapse_drift).any(axis=(1, 2))
        return slid_off | tipped | swayed


def _widened(values: np.ndarray) -> np.ndarray:
    """To five degrees of freedom. A plane frame records the first alone."""
    return np.pad(values, ((0, 0), (0, 0), (0, 5 - values.shape[2])))


def _rise(structure: Structure, slides: np.ndarray) -> np.ndarray:
    radius = np.array([bearing.radius for bearing in structure.bearings])
    x, y = slides[..., 0] ** 2, slides[..., 1] ** 2
    sphere = (x + y) / (radius + np.sqrt(radius**2 - x - y))  # Zero for a flat bearing.
    rails = x / (radius + np.sqrt(radius**2 - x)) + y / (radius + np.sqrt(radius**2 - y))
    return np.where([bearing.coupled for bearing in structure.bearings], sphere, rails)
