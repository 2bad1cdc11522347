"""Opening HDF5 without file locks, and replacing a file so that a crash leaves old or new whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py


def open_hdf5(path: Path, mode: str = "r") -> h5py.File:
    """Locks fail on many cluster file systems. No file here has two writers, so none is needed."""
    return h5py.File(path, mode, locking=False)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft's path, and renames the draft to ``path`` once it is complete and on disk."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        yield draft
        _sync(draft)
        draft.replace(path)
        _sync(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
