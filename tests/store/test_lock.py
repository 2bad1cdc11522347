import json
import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from seisrel_hpc.errors import InputError, RunError
from seisrel_hpc.store import lease, lock
from seisrel_hpc.store.lock import Part

ELSEWHERE = json.dumps(["another host", 1, "1", "another boot"])


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    for name, value in (("HEARTBEAT", 0.1), ("STALE", 1.0), ("SHORTEST_WATCH", 0.5)):
        monkeypatch.setattr(lease, name, value)
    monkeypatch.setattr(lock, "LONGEST_PAUSE", 0.05)


@pytest.mark.parametrize(
    ("first", "second"),
    [((1, 1), (1, 1)), ((1, 1), (2, 3)), ((2, 3), (1, 1)), ((2, 3), (2, 3)), ((1, 2), (2, 12))],
)
def test_a_run_that_could_write_the_same_rows_is_refused(tmp_path, first, second):
    with lock.registered(tmp_path, Part(*first)):
        with pytest.raises(InputError, match=f"in use by another run, process {os.getpid()}"):
            lock.refuse_unusable(tmp_path, Part(*second))
        with pytest.raises(InputError, match="in use"), lock.registered(tmp_path, Part(*second)):
            pass
    assert not list(tmp_path.iterdir())


def test_parts_register_side_by_side(tmp_path):
    with lock.registered(tmp_path, Part(1, 2)), lock.registered(tmp_path, Part(2, 2)):
        assert len(lock.running(tmp_path)) == 2
        assert not lock.deserted(tmp_path)
    assert lock.deserted(tmp_path)


@pytest.mark.parametrize("ahead", [0, 1e6])
@pytest.mark.parametrize(
    "content",
    [json.dumps([socket.gethostname(), os.getpid(), "an earlier process"]), ELSEWHERE],
    ids=["here", "elsewhere"],
)
def test_a_dead_runs_lock_is_not_in_the_way_whatever_its_clock(tmp_path, content, ahead):
    for path in (tmp_path / "run.lock", tmp_path / "gate.a.lock"):
        path.write_text(content)
        os.utime(path, (time.time() + ahead,) * 2)
    lock.refuse_unusable(tmp_path, Part())
    with lock.gate(tmp_path), lock.registered(tmp_path, Part()) as mine:
        mine.confirm()


def test_a_live_run_on_a_host_with_a_slow_clock_keeps_its_lock(tmp_path):
    path, stop = tmp_path / "run.lock", threading.Event()
    path.write_text(ELSEWHERE)

    def beat():
        while not stop.wait(0.05):
            os.utime(path, (time.time() - 1e6,) * 2)

    threading.Thread(target=beat).start()
    try:
        with pytest.raises(InputError, match="another host"), lock.registered(tmp_path, Part()):
            pass
    finally:
        stop.set()


def test_a_run_whose_lock_was_taken_over_neither_goes_on_nor_removes_it(tmp_path):
    with lock.registered(tmp_path, Part()) as mine:
        mine.path.write_text(ELSEWHERE)
        with pytest.raises(RunError, match="taken over"):
            mine.confirm()
    assert mine.path.read_text() == ELSEWHERE


def test_the_gate_admits_one_at_a_time(tmp_path):
    inside = []

    def visit(number):
        with lock.gate(tmp_path):
            inside.append(number)
            time.sleep(0.002)
            return len(inside), inside.pop()

    with ThreadPoolExecutor(16) as threads:
        assert list(threads.map(visit, range(64))) == [(1, number) for number in range(64)]
