"""Analysing one row of the plan. This runs in a worker's guarded child process."""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from seisrel_hpc.engines.protocol import Engine, Outcome, Status
from seisrel_hpc.parallel.guard import Casualty
from seisrel_hpc.study.engines import make_engine
from seisrel_hpc.study.plan import Plan


@dataclass(frozen=True)
class Analyst:
    plan: Plan
    engine: str
    timeout: float

    def __call__(self) -> Callable[[int], Outcome]:
        engine = make_engine(self.engine, self.timeout)
        if self.engine == "native":
            engine.prepare()
        threadpool_limits(1)  # The last digits of a threaded BLAS depend on its number of threads.
        return lambda row: analyse(engine, self.plan, row)


def analyse(engine: Engine, plan: Plan, row: int) -> Outcome:
    """An exception ends this case as ``error``. A message's first line is its cause."""
    start = time.perf_counter()
    try:
        case = plan.case(row)
        setting_up = time.perf_counter() - start
        (outcome,) = engine.run([case])
    except (OSError, MemoryError):
        raise  # These need not be the case's fault: the guard decides.
    except Exception as error:
        message = f"{type(error).__name__} was raised\n{traceback.format_exc()}"
        return Outcome(Status.error, np.nan, {}, 0, time.perf_counter() - start, message)
    if outcome.status == Status.error:  # The engine's own child has died.
        cause, _, log = outcome.message.partition("\n")
        raise Casualty(cause, log)
    return replace(outcome, seconds=outcome.seconds + setting_up)
