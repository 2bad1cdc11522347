"""Work for the scheduler's tests. The ranks import it by name."""

import os
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Sleepers:
    folder: Path
    exits_at: int = -1

    @contextmanager
    def open(self, rank):
        with (self.folder / str(rank)).open("w") as log:

            def do(batch):
                for task in batch:
                    if task == self.exits_at:
                        os._exit(0)
                    time.sleep(0.02)
                    print(task, file=log)

            yield do
