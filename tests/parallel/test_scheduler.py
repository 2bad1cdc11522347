import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisrel_hpc.errors import InputError, RunError
from seisrel_hpc.parallel.launch import LocalPool
from seisrel_hpc.parallel.ledger import Ledger
from tests.campaigns import ROOT
from tests.parallel.tasks import Sleepers


@pytest.fixture(autouse=True)
def importable_tasks(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@given(st.integers(0, 3000), st.integers(1, 40), st.lists(st.floats(0, 5), min_size=1))
def test_ledger_hands_out_every_task_once(count, workers, costs):
    ledger, given_out = Ledger(np.arange(count), workers), []
    while len(batch := ledger.take()):
        given_out += batch.tolist()
        ledger.record(len(batch), len(batch) * costs[len(given_out) % len(costs)])
    assert given_out == list(range(count))


def test_batches_grow_to_half_a_second_and_shrink_at_the_end():
    ledger, sizes = Ledger(np.arange(1000), 2), []
    while size := len(ledger.take()):
        sizes.append(size)
        ledger.record(size, size / 128)
    assert sizes[:5] == [1, 4, 16, 64, 64]
    assert sizes[-3:] == [1, 1, 1]


def test_workers_share_the_tasks_and_no_rank_spins(tmp_path):
    """The tasks only sleep, so any rank that polls busily would show in its processor time."""
    used = []

    def progress(count):
        ranks = psutil.Process().children()[-1].children()
        used.append((count, {rank.pid: sum(rank.cpu_times()[:2]) for rank in ranks}))

    LocalPool(2).run(Sleepers(tmp_path), np.arange(300), progress)
    done = [path.read_text().split() for path in tmp_path.iterdir()]
    assert sorted(int(task) for tasks in done for task in tasks) == list(range(300))
    assert min(map(len, done)) > 50
    assert sum(count for count, _ in used) == 300
    early, late = used[2][1], used[-6][1]
    assert len(late) == 3
    assert max(late[pid] - early[pid] for pid in late) < 0.5


def test_a_rank_that_exits_quietly_fails_the_run(tmp_path):
    with pytest.raises(RunError, match="stopped early"):
        LocalPool(2).run(Sleepers(tmp_path, exits_at=5), np.arange(50), lambda count: None)


def test_a_missing_launcher_is_named(monkeypatch):
    monkeypatch.setenv("SEISREL_MPIEXEC", "no-such-mpiexec --flag")
    with pytest.raises(InputError, match="no-such-mpiexec"):
        LocalPool(1)
