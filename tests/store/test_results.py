import json
import os
import socket

import h5py
import numpy as np
import pytest

from seisrel_hpc.errors import InputError
from seisrel_hpc.store import lock, results, shards
from seisrel_hpc.store.layout import Column
from seisrel_hpc.store.results import Store


def new_store(folder):
    store = Store(folder)
    inputs = {"x": (np.arange(20.0), "m")}
    store.create(
        20, [Column("responses/y", (2,), "m")], ["pending", "done", "bad"], inputs, {"seed": 1}
    )
    return store


@pytest.fixture
def store(tmp_path):
    return new_store(tmp_path)


def write(store, rows, name="a"):
    writer = store.writer(store.layout(), name)
    for row in rows:
        writer.write(row, 1, {"responses/y": [row + 0.125, -row]})
    writer.close()
    return sorted(store.folder.glob(f"shards/{name}*"))


def stored(store):
    with store.open() as file:
        return np.flatnonzero(file["status"]).tolist(), file["responses/y"][:, 0]


def test_shards_merge_by_row_and_missing_is_nan(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "FIRST_CAPACITY", 2)
    monkeypatch.setattr(results, "CHUNK_ROWS", 8)
    store = new_store(tmp_path)
    assert len(write(store, [19, 3, 8]) + write(store, [0], "b")) == 3
    assert np.flatnonzero(store.status()).tolist() == [0, 3, 8, 19]
    assert store.consolidate() == []
    rows, values = stored(store)
    assert rows == np.flatnonzero(~np.isnan(values)).tolist() == [0, 3, 8, 19]
    assert values[rows].tolist() == [0.125, 3.125, 8.125, 19.125]
    assert [path.name for path in tmp_path.iterdir()] == ["results.h5"]


def test_a_flipped_bit_costs_its_row_alone(store):
    (path,) = write(store, [1, 2, 3])
    path.write_bytes(
        path.read_bytes().replace(np.float64(2.125).tobytes(), np.float64(2.25).tobytes())
    )
    assert "1 damaged rows" in store.consolidate()[0]
    assert stored(store)[0] == [1, 3]


def test_a_truncated_or_foreign_shard_is_set_aside(store, tmp_path):
    (cut,), _ = write(store, [1]), write(store, [2], "b")
    cut.write_bytes(cut.read_bytes()[:500])
    write(new_store(tmp_path / "other"), [5], "c")[0].rename(cut.with_name("c.h5"))
    assert len(store.consolidate()) == len(list(tmp_path.glob("shards/*.damaged"))) == 2
    assert stored(store)[0] == [2]


def test_a_failed_merge_loses_nothing(store, monkeypatch):
    write(store, [4])
    before = store.path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(results, "_write_provenance", lambda *_: 1 / 0)
        store.consolidate()
    assert store.path.read_bytes() == before
    store.consolidate()
    assert stored(store)[0] == [4]


def test_a_newer_or_damaged_store_is_refused(store):
    with h5py.File(store.path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="upgrade"):
        store.status()
    store.path.write_bytes(store.path.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be read"):
        store.status()


def test_a_second_run_is_refused_but_a_dead_one_is_not_in_the_way(tmp_path):
    with (
        lock.exclusive(tmp_path),
        pytest.raises(InputError, match="in use"),
        lock.exclusive(tmp_path),
    ):
        pass
    path = tmp_path / lock.NAME
    path.write_text(json.dumps([socket.gethostname(), os.getpid(), "an earlier process"]))
    with lock.exclusive(tmp_path):
        assert str(os.getpid()) in lock.holder(tmp_path)
    path.write_text(json.dumps(["another host", 1, "1"]))
    assert lock.holder(tmp_path)
    os.utime(path, (0, 0))
    assert lock.holder(tmp_path) is None
