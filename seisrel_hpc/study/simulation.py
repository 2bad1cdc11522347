"""What a worker does: have the rows of a batch analysed, and write each one as it ends."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisrel_hpc.engines.protocol import Outcome, Status
from seisrel_hpc.parallel.guard import ATTEMPTS, Casualty, Guard, Recipe
from seisrel_hpc.parallel.work import Do, Interrupted
from seisrel_hpc.store.writers import Writers
from seisrel_hpc.study.logs import FailureLog


@dataclass(frozen=True)
class Simulation:
    recipe: Recipe
    """Its function turns a row into an Outcome."""
    writers: Writers
    folder: Path

    @contextmanager
    def open(self, team: Any) -> Iterator[Do]:
        writer, log = self.writers.open(team), FailureLog(self.folder)

        def do(rows: list[int], interrupted: Interrupted) -> None:
            for row, result in guard.run(rows, interrupted):
                outcome = _lost(result) if isinstance(result, Casualty) else result
                if outcome.message:
                    log.write(row, outcome.message)
                writer.write(row, outcome.status, _values(outcome))

        with closing(Guard(self.recipe)) as guard:
            yield do
        writer.close()  # Not after a failure: it may be collective, and would wait for ever.


def _lost(casualty: Casualty) -> Outcome:
    fate = "" if casualty.hung else f"The case was set aside after {ATTEMPTS} attempts.\n"
    status = Status.timed_out if casualty.hung else Status.error
    return Outcome(status, np.nan, {}, 0, np.nan, f"{casualty.cause}\n{fate}{casualty.log}")


def _values(outcome: Outcome) -> dict[str, Any]:
    values: dict[str, Any] = {f"responses/{k}": value for k, value in outcome.responses.items()}
    for name in ("seconds", "time_reached", "retries"):
        values[f"diagnostics/{name}"] = getattr(outcome, name)
    return values
