"""The loop that an engineer would write for inputs/models/steel_frame.py. See user_model.py."""

import importlib
import multiprocessing
import pickle
import sys
import time
from functools import partial
from math import nan
from pathlib import Path

import numpy as np

from seisrel_hpc.engines.opensees.process import load_opensees

ops = load_opensees()
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "inputs" / "models"))
frame = importlib.import_module("steel_frame")


def analyse(
    dt: float, same_test: bool, case: tuple[dict, list[float]]
) -> tuple[list[float], float]:
    """Each storey's peak drift and each floor's peak acceleration; and the seconds taken."""
    start, (parameters, ground) = time.perf_counter(), case
    frame.build(**parameters)
    _set_up("Static", "LoadControl", 0.1)
    ops.analyze(10)
    ops.loadConst("-time", 0.0)
    ops.timeSeries("Path", 2, "-dt", dt, "-values", *ground, ground[-1])
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    _set_up("Transient", "Newmark", 0.5, 0.25)
    if same_test:
        weight = 3 * parameters["floor_mass"] * frame.G
        ops.test("NormDispOrUnbalance", 1e-8, 1e-6 * weight, 25, 0, 2, -1)
    rows = []
    for base in ground[1:]:
        if ops.analyze(1, dt):
            return [nan] * 6, time.perf_counter() - start
        moved = [ops.nodeDisp(node, 1) for node in (1, 11, 21, 31)]
        rows.append(moved + [ops.nodeAccel(node, 1) + base for node in (11, 21, 31)])
    history = np.array(rows)
    watched = np.c_[np.diff(history[:, :4]) / np.diff(frame.LEVELS), history[:, 4:]]
    return np.abs(watched).max(axis=0).tolist(), time.perf_counter() - start


def _set_up(kind: str, *integrator: object) -> None:
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("KrylovNewton")
    ops.integrator(*integrator)
    ops.analysis(kind)


if __name__ == "__main__":
    cases, *settings = pickle.loads(Path(sys.argv[1]).read_bytes())
    with multiprocessing.Pool(int(sys.argv[3])) as pool:
        peaks = pool.map(partial(analyse, *settings), cases, chunksize=1)
    Path(sys.argv[2]).write_bytes(pickle.dumps(peaks))
