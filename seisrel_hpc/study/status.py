"""The state of a run, read from its folder without disturbing it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisrel_hpc.store import lock
from seisrel_hpc.store.results import Store


@dataclass(frozen=True)
class FolderStatus:
    title: str
    counts: dict[str, int]
    running: str | None
    """The process at work in the folder, if there is one."""


def folder_status(folder: Path) -> FolderStatus:
    store = Store(folder)
    names = store.layout().statuses
    counts = np.bincount(store.status(), minlength=len(names)).tolist()
    title = store.provenance().get("job", {}).get("title", "")
    return FolderStatus(title, dict(zip(names, counts, strict=True)), lock.holder(folder))
