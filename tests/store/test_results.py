import resource
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from seisrel_hpc.errors import InputError
from seisrel_hpc.store import merge, results, shards
from seisrel_hpc.store.layout import Column, Layout
from seisrel_hpc.store.results import Store


def new_store(folder, rows=20):
    store = Store(folder)
    inputs = {"x": (np.arange(float(rows)), "m")}
    columns = [Column("responses/y", (2,), "m")]
    store.create(rows, columns, ["pending", "done", "bad"], inputs, {"seed": 1})
    return store


@pytest.fixture
def store(tmp_path):
    return new_store(tmp_path)


@pytest.fixture
def write(driver):
    """Writes rows as one worker, and gives the new files."""
    if driver == "mpio":
        from mpi4py.MPI import COMM_SELF as team
    else:
        team = SimpleNamespace(rank=0, size=1)

    def write(store, rows):
        before = set(store.folder.glob("shards/*"))
        writer = store.writers(np.array(rows), driver).open(team)
        fill(writer, rows)
        return sorted(set(store.folder.glob("shards/*")) - before)

    return write


def fill(writer, rows):
    for row in rows:
        writer.write(row, 1, {"responses/y": [row + 0.125, -row]})
    writer.close()


def stored(store):
    with store.open() as file:
        return np.flatnonzero(file["status"]).tolist(), file["responses/y"][:, 0]


def test_shards_merge_by_row_and_missing_is_nan(tmp_path, write, monkeypatch):
    for module, name, value in (
        (results, "CHUNK_ROWS", 8),
        (shards, "BLOCK_SLOTS", 2),
        (merge, "WINDOW_ROWS", 6),
        (merge, "BATCH_BYTES", 60),
    ):
        monkeypatch.setattr(module, name, value)
    store = new_store(tmp_path)
    (path,), _ = write(store, [19, 3, 8, 6, 18]), write(store, [0, 5, 3])
    with h5py.File(path) as plain:
        assert sorted(plain["records"]["row"]) == [3, 6, 8, 18, 19]
    expected = [0, 3, 5, 6, 8, 18, 19]
    assert np.flatnonzero(store.status()).tolist() == expected
    with store.snapshot() as so_far:
        assert (stored(so_far)[0], stored(store)[0]) == (expected, [])
    assert store.consolidate() == []
    rows, values = stored(store)
    assert rows == np.flatnonzero(~np.isnan(values)).tolist() == expected
    assert values[rows].tolist() == [row + 0.125 for row in expected]
    assert [path.name for path in tmp_path.iterdir()] == ["results.h5"]


@pytest.mark.parametrize("rows", [40, 4000])
def test_files_grow_with_the_workers_and_not_with_the_rows(tmp_path, rows):
    """At worst, one of four workers does all but three of the rows."""
    store = new_store(tmp_path, rows)
    writers = store.writers(np.arange(rows))
    for rank, share in enumerate([[0], [1], [2], range(3, rows)]):
        fill(writers.open(SimpleNamespace(rank=rank, size=4)), share)
    assert len(list(tmp_path.glob("shards/*"))) == 5
    assert store.status().all()


@pytest.mark.slow
def test_2000_shards_are_read_with_256_descriptors(tmp_path):
    store = new_store(tmp_path, 2000)
    writers = store.writers(np.arange(2000))
    for rank in range(2000):
        fill(writers.open(SimpleNamespace(rank=rank, size=2000)), [rank])
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        assert store.consolidate() == []
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert np.array_equal(stored(store)[1], np.arange(2000) + 0.125)


def test_a_store_grows_and_forgets_without_touching_other_rows(store, write):
    write(store, [2, 19])
    store.consolidate()
    write(store, [7])
    store.extend(30, {"x": (np.arange(30.0), "m")}, {"more": True})
    write(store, [29])
    store.consolidate()
    store.forget(np.array([19]))
    rows, values = stored(store)
    assert rows == np.flatnonzero(~np.isnan(values)).tolist() == [2, 7, 29]
    assert store.provenance() == {"seed": 1, "more": True}


def test_a_flipped_bit_costs_its_row_alone(store, write):
    (path,) = write(store, [1, 2, 3])
    path.write_bytes(
        path.read_bytes().replace(np.float64(2.125).tobytes(), np.float64(2.25).tobytes())
    )
    assert "1 damaged rows" in store.consolidate()[0]
    assert stored(store)[0] == [1, 3]


@pytest.mark.parametrize("count", [1, 9, 40])
def test_no_header_follows_the_records_of_a_shard(tmp_path, count):
    layout = Layout(200, tuple(Column(str(i), (2,) * (i % 3), "") for i in range(count)), (), "a")
    path, status, records = shards.create_shard(tmp_path, "a", layout, 200)
    assert status < records == path.stat().st_size - 200 * layout.record.itemsize


def test_a_shard_that_is_cut_short_keeps_the_rows_before_the_cut(store, write):
    (path,) = write(store, [1, 2, 3])
    content = path.read_bytes()
    path.write_bytes(content[: content.index(np.float64(3.125).tobytes()) + 4])
    assert "is cut short and has 1 damaged rows" in store.consolidate()[0]
    assert stored(store)[0] == [1, 2]


def test_damage_anywhere_in_a_shard_never_gives_a_wrong_row(store, write):
    (path,) = write(store, [1, 2, 3])
    content, layout, random = path.read_bytes(), store.layout(), np.random.default_rng(0)
    for place in random.choice(np.flatnonzero(np.frombuffer(content, "u1")), 150):
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x10]) + content[place + 1 :])
        for records, status in shards.ShardReader(path, layout):
            assert np.array_equal(records["column0"][:, 0], records["row"] + 0.125)
            assert (status == 1).all()


def test_an_unreadable_or_foreign_shard_is_set_aside(store, write, tmp_path):
    (cut,), _ = write(store, [1]), write(store, [2])
    cut.write_bytes(cut.read_bytes()[:500])
    write(new_store(tmp_path / "other"), [5])[0].rename(cut.with_name("c.h5"))
    assert len(store.consolidate()) == len(list(tmp_path.glob("shards/*.damaged"))) == 2
    assert stored(store)[0] == [2]


def test_a_failed_merge_loses_nothing(store, write, monkeypatch):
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
