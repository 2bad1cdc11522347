"""``results.h5``: every row of the plan, and its provenance. It changes only by atomic rename."""

import json
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.store.files import open_hdf5, replacing
from seisrel_hpc.store.layout import PENDING, Column, Layout
from seisrel_hpc.store.shards import Shard, ShardWriter, read_shard

FORMAT = 1
CHUNK_ROWS = 8192


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / "results.h5"
        self._shards = folder / "shards"

    def exists(self) -> bool:
        return self.path.exists()

    def create(
        self,
        rows: int,
        columns: Sequence[Column],
        statuses: Sequence[str],
        inputs: Mapping[str, tuple[np.ndarray, str]],
        provenance: Mapping[str, Any],
    ) -> None:
        """``inputs`` maps a name under ``/cases`` to its values and units."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.path) as draft, open_hdf5(draft, "w") as file:
            file.attrs["format_version"] = FORMAT
            file.attrs["token"] = uuid.uuid4().hex
            file.attrs["columns"] = [column.path for column in columns]
            for name, (values, units) in inputs.items():
                _dataset(file, f"cases/{name}", values.shape, data=values).attrs["units"] = units
            enum = h5py.enum_dtype({name: i for i, name in enumerate(statuses)}, basetype="u1")
            _dataset(file, "status", (rows,), dtype=enum, fillvalue=PENDING)
            for column in columns:
                shape = (rows, *column.shape)
                dataset = _dataset(file, column.path, shape, dtype="<f8", fillvalue=np.nan)
                dataset.attrs["units"] = column.units
            _write_provenance(file, provenance)

    @contextmanager
    def open(self) -> Iterator[h5py.File]:
        """For reading. A file that is absent, damaged or too new is an InputError."""
        if not self.exists():
            raise InputError(f"{self.folder}: holds no results.h5; give the --out folder of a run")
        try:
            with open_hdf5(self.path) as file:
                if (found := file.attrs.get("format_version", "none")) != FORMAT:
                    raise InputError(
                        f"{self.path}: has format version {found}, and this release reads "
                        f"{FORMAT}; upgrade seisrel-hpc, or choose another folder"
                    )
                yield file
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read ({error}); restore it from a copy, or run the job "
                "into another folder"
            ) from None

    def provenance(self) -> dict[str, Any]:
        with self.open() as file:
            return {name: json.loads(dataset[()]) for name, dataset in file["provenance"].items()}

    def layout(self) -> Layout:
        with self.open() as file:
            paths = file.attrs["columns"]
            columns = (Column(p, file[p].shape[1:], file[p].attrs["units"]) for p in paths)
            codes = h5py.check_enum_dtype(file["status"].dtype)
            statuses = tuple(sorted(codes, key=codes.get))
            return Layout(len(file["status"]), tuple(columns), statuses, file.attrs["token"])

    def writer(self, layout: Layout, name: str) -> ShardWriter:
        return ShardWriter(self._shards, layout, name)

    def status(self) -> np.ndarray:
        """Of every row, those still in shards included. Safe while a run goes on."""
        layout = self.layout()
        shards = [read_shard(path, layout) for path in self._shard_paths()]
        with self.open() as file:
            status = np.array(file["status"], np.uint8)
        for shard in shards:
            status[shard.records["row"]] = shard.status
        return status

    def consolidate(self, provenance: Mapping[str, Any] | None = None) -> list[str]:
        """Move the shards' rows into the file, and replace these entries of its provenance.

        No writer may be at work. Returns a notice for each damaged shard, which is set aside.
        """
        layout, paths, faults = self.layout(), self._shard_paths(), {}
        if paths or provenance:
            with replacing(self.path) as draft:
                shutil.copyfile(self.path, draft)
                with open_hdf5(draft, "r+") as file:
                    for path in paths:
                        shard = read_shard(path, layout)
                        _merge(file, layout, shard)
                        faults[path] = shard.fault
                    _write_provenance(file, provenance or {})
        for path, fault in faults.items():
            path.rename(path.with_suffix(".damaged")) if fault else path.unlink()
        for draft in (*self.folder.glob(".*.draft"), *self._shards.glob(".*.draft")):
            draft.unlink()
        if self._shards.is_dir() and not any(self._shards.iterdir()):
            self._shards.rmdir()
        return [
            f"Shard {path.name} {fault}. It was set aside, and what it lost is run again."
            for path, fault in faults.items()
            if fault
        ]

    def _shard_paths(self) -> list[Path]:
        return sorted(self._shards.glob("[!.]*.h5"))


def _dataset(file: h5py.File, path: str, shape: tuple[int, ...], **options: Any) -> h5py.Dataset:
    chunks = (min(shape[0], CHUNK_ROWS), *shape[1:])
    return file.create_dataset(path, shape, chunks=chunks, fletcher32=True, **options)


def _write_provenance(file: h5py.File, entries: Mapping[str, Any]) -> None:
    group = file.require_group("provenance")
    for name, value in entries.items():
        if name in group:
            del group[name]
        group[name] = json.dumps(value)


def _merge(file: h5py.File, layout: Layout, shard: Shard) -> None:
    rows = shard.records["row"].astype(np.int64)
    sources = {c.path: shard.records[f"column{i}"] for i, c in enumerate(layout.columns)}
    for chunk in np.unique(rows // CHUNK_ROWS):
        chosen = np.flatnonzero(rows // CHUNK_ROWS == chunk)
        window = slice(chunk * CHUNK_ROWS, (chunk + 1) * CHUNK_ROWS)
        for path, values in (sources | {"status": shard.status}).items():
            block = file[path][window]
            block[rows[chosen] - window.start] = values[chosen]
            file[path][window] = block
