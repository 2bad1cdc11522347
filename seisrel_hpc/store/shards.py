"""One writer's results, appended to files whose layout never changes after they are created.

Nothing is compressed or resized, and a row's data is flushed before its status, so a writer that is
killed leaves every finished row readable. A checksum on each row catches later damage.
"""

import os
import uuid
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import ArrayLike

from seisrel_hpc.store.files import open_hdf5, replacing
from seisrel_hpc.store.layout import PENDING, Layout

FIRST_CAPACITY, LARGEST_CAPACITY = 2**12, 2**20


class ShardWriter:
    """A full shard is followed by a larger one."""

    def __init__(self, folder: Path, layout: Layout, name: str) -> None:
        self._folder, self._layout, self._name = folder, layout, name
        self._file: h5py.File | None = None
        self._used = self._capacity = 0

    def write(self, row: int, status: int, values: Mapping[str, ArrayLike]) -> None:
        """Columns that ``values`` leaves out hold NaN."""
        record = np.zeros(1, self._layout.record)
        record["row"] = row
        for index, column in enumerate(self._layout.columns):
            record[f"column{index}"] = values.get(column.path, np.nan)
        record["checksum"] = _checksum(record[0], status)
        if self._file is None or self._used == self._capacity:
            self._file = self._start_shard()
        self._records[self._used] = record[0]
        self._file.flush()
        self._status[self._used] = status
        self._file.flush()
        self._used += 1

    def sync(self) -> None:
        """Push the rows from the operating system's cache to the disk."""
        if self._file is not None:
            os.fsync(self._file.id.get_vfd_handle())

    def close(self) -> None:
        if self._file is not None:
            self.sync()
            self._file.close()
            self._file = None

    def _start_shard(self) -> h5py.File:
        self.close()
        wanted = min(max(FIRST_CAPACITY, 4 * self._capacity), LARGEST_CAPACITY)
        self._used, self._capacity = 0, min(wanted, self._layout.rows)
        self._folder.mkdir(exist_ok=True)
        path = self._folder / f"{self._name}-{uuid.uuid4().hex[:12]}.h5"
        with replacing(path) as draft, open_hdf5(draft, "w") as file:
            file.attrs["token"] = np.bytes_(self._layout.token)
            file["records"] = np.zeros(self._capacity, self._layout.record)
            file["status"] = np.full(self._capacity, PENDING, np.uint8)
        file = open_hdf5(path, "r+")
        self._records, self._status = file["records"], file["status"]
        return file


@dataclass(frozen=True)
class Shard:
    records: np.ndarray
    status: np.ndarray
    fault: str = ""
    """What could not be read. The rows that were lost stay pending."""


def read_shard(path: Path, layout: Layout) -> Shard:
    """The rows that are whole."""
    nothing = (np.zeros(0, layout.record), np.zeros(0, np.uint8))
    try:
        with open_hdf5(path) as file:
            if file.attrs["token"] != layout.token.encode():
                return Shard(*nothing, "belongs to another store")
            status = file["status"][:]
            written = np.flatnonzero(status != PENDING)
            records = file["records"][: written.max(initial=-1) + 1].astype(layout.record)[written]
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return Shard(*nothing, "cannot be read")
    status = status[written]
    sums = [_checksum(record, code) for record, code in zip(records, status, strict=True)]
    whole = records["checksum"] == sums
    fault = "" if whole.all() else f"has {np.count_nonzero(~whole)} damaged rows"
    return Shard(records[whole], status[whole], fault)


def _checksum(record: np.void, status: int) -> int:
    return zlib.crc32(record.tobytes()[:-4], int(status))
