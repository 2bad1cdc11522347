"""What a worker does: analyse the rows of a batch, and write each one as it ends."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from seisrel_hpc.engines.protocol import Engine, Outcome, Status
from seisrel_hpc.store.layout import Layout
from seisrel_hpc.store.results import Store
from seisrel_hpc.store.shards import ShardWriter
from seisrel_hpc.study.engines import make_engine
from seisrel_hpc.study.plan import Plan


@dataclass(frozen=True)
class Simulation:
    plan: Plan
    engine: str
    timeout: float
    store: Store
    layout: Layout

    @contextmanager
    def open(self, rank: int) -> Iterator[Callable[[np.ndarray], None]]:
        engine = make_engine(self.engine, self.timeout)
        if self.engine == "native":
            engine.prepare()
        writer = self.store.writer(self.layout, f"rank{rank}")
        # The last digits of a threaded BLAS depend on its number of threads.
        with threadpool_limits(1), closing(writer):
            yield lambda rows: self._do(engine, writer, rows)

    def _do(self, engine: Engine, writer: ShardWriter, rows: np.ndarray) -> None:
        for row in rows.tolist():
            outcome = analyse(engine, self.plan, row)
            if outcome.message:
                log = self.store.folder / "logs" / f"case-{row}.log"
                log.parent.mkdir(exist_ok=True)
                log.write_text(outcome.message + "\n", encoding="utf-8")
            values = {f"responses/{name}": value for name, value in outcome.responses.items()}
            for name in ("seconds", "time_reached", "retries"):
                values[f"diagnostics/{name}"] = getattr(outcome, name)
            writer.write(row, outcome.status, values)
        writer.sync()


def analyse(engine: Engine, plan: Plan, row: int) -> Outcome:
    """An exception ends this case as ``error``, and costs no other."""
    start = time.perf_counter()
    try:
        case = plan.case(row)
        setting_up = time.perf_counter() - start
        (outcome,) = engine.run([case])
    except (OSError, MemoryError):
        raise  # The machine is at fault, not the case, which stays pending for the next run.
    except Exception:
        return Outcome(
            Status.error, np.nan, {}, 0, time.perf_counter() - start, traceback.format_exc()
        )
    return replace(outcome, seconds=outcome.seconds + setting_up)
