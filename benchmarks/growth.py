"""How the cost of a case on the native engine grows with the storeys and with the record's length.

The building is that of the isolated study, with members that grow with its height. Times are the
least CPU time of a few runs, each with factors of its own, as in a Monte Carlo job.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import study
from threadpoolctl import threadpool_limits

from seisrel_hpc.engines.native.engine import NativeEngine
from seisrel_hpc.engines.protocol import Case, Status
from seisrel_hpc.model.factors import Factors

REPEATS = 3


def seconds(case: Case, shortcuts: bool = True) -> tuple[float, float, bool]:
    """For the first case, which condenses the structure; for later ones; and whether it yielded."""
    engine, times = NativeEngine(shortcuts=shortcuts), []
    for turn in range(1 + REPEATS):
        start = time.thread_time()
        (outcome,) = engine.run([replace(case, factors=Factors(mass=1 + 1e-6 * turn))])
        times.append(time.thread_time() - start)
        assert outcome.status == Status.completed, outcome.status.name
    return times[0], min(times[1:]), bool(outcome.responses["residual_hinge_rotation"].any())


def with_storeys(count: int) -> Case:
    side = round(0.7 * (count / 3) ** 0.4, 2)
    building = {
        "storey_heights": [3.5] * count,
        "column": [side, side],
        "beam": [round(0.6 * side, 2), side],
        "substructure.column": [1.25 * side] * 2,
    }
    return study.moderate_case({f"building.{key}": value for key, value in building.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--storeys", type=int, nargs="+", default=[3, 6, 12, 20, 30])
    options = parser.parse_args()
    study.use_one_core()
    threadpool_limits(1)
    study.print_machine()
    NativeEngine().prepare()
    study.print_header("Storeys", "First case, ms", "A step, µs", "Plain loop, µs", "Yielded")
    for count in options.storeys:
        case = with_storeys(count)
        (first, later, yielded), (_, plain, _) = seconds(case), seconds(case, shortcuts=False)
        steps = (f"{1e6 * whole / (len(case.ground) - 1):.2f}" for whole in (later, plain))
        study.print_row(count, f"{1e3 * first:.0f}", *steps, yielded)
    print()
    study.print_header("Steps", "A case, ms", "A step, µs")
    case = study.moderate_case()
    for ground in (case.ground, np.tile(case.ground, (10, 1))):
        _, later, _ = seconds(replace(case, ground=ground))
        study.print_row(
            f"{len(ground):,}", f"{1e3 * later:.1f}", f"{1e6 * later / len(ground):.2f}"
        )


if __name__ == "__main__":
    main()
