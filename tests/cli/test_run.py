"""Whole runs, through real MPI, HDF5, Dask and OpenSees."""

import contextlib
import os
import pty
import shutil
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest
from pytest import approx

from seisrel_hpc.store.results import Store
from tests.campaigns import SEISREL, seisrel, stored_bytes, summary, table, write_small_job

MPIEXEC = Path(sys.executable).with_name("mpiexec.gforker")
SHARED_MEMORY = os.environ | {"UCX_TLS": "self,sm"}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return write_small_job(tmp_path_factory.mktemp("Città 1"))


@pytest.fixture(scope="module")
def first(job):
    """A finished run on two workers, and what it printed."""
    out = job.parent / "first"
    return out, seisrel("run", job, "--out", out, "-n", 2, "--audit", 3)


def test_run_leaves_the_public_files(first):
    out, printed = first
    found = summary(out)
    assert (found["cases"], found["engine"], found["resumed_cases"]) == (72, "native", 0)
    assert found["status_counts"]["completed"] == sum(found["status_counts"].values()) == 72
    assert found["audit"] == {"cases": 3, "agreeing": 3}
    assert sorted(row["reason"] for row in table(out, "audit")) == [
        "largest slide",
        "random",
        "random",
    ]
    assert len(table(out, "densities")) == 2 * 3
    assert (out / "report.html").stat().st_size > 100_000
    assert "72/72" in printed.stderr
    assert "\r" not in printed.stderr


def test_store_opens_in_plain_h5py_after_a_move(first, tmp_path):
    shutil.copy(first[0] / "results.h5", tmp_path)
    with h5py.File(tmp_path / "results.h5") as file:
        names = "pending completed collapsed not_converged timed_out error"
        assert list(map(h5py.check_enum_dtype(file["status"].dtype).get, names.split())) == list(
            range(6)
        )
        assert file["responses/drift"].shape == (72, 2, 2)
        assert file["responses/isolator_displacement"].shape == (72, 2)
        assert all(d.attrs["units"] and np.isfinite(d[:]).all() for d in file["responses"].values())
        assert file["diagnostics/seconds"][:].sum() == approx(summary(first[0])["analysis_seconds"])
        assert b"openseespy" in file["provenance/runs"][()]
        assert b"quake1-UP.AT2" in file["provenance/checksums"][()]


def test_one_worker_gives_the_same_bits_and_a_terminal_gets_a_bar(job, first, tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run(
        [*SEISREL, "run", job, "--out", tmp_path, "-n", "1"], stderr=terminal, check=True
    )
    assert "case/s]" in os.read(screen, 100_000).decode(errors="replace")
    assert stored_bytes(tmp_path) == stored_bytes(first[0])


def test_three_workers_under_a_launcher_give_the_same_bits(job, first, tmp_path):
    seisrel("run", job, "--out", tmp_path, before=(MPIEXEC, "-n", "4"), env=SHARED_MEMORY)
    assert Store(tmp_path).provenance()["runs"][0]["workers"] == 3
    assert stored_bytes(tmp_path) == stored_bytes(first[0])


def test_bad_input_under_a_launcher_ends_every_rank(job, tmp_path):
    arguments = ("run", job, "--out", tmp_path / "out", "--set", "seed=-1")
    done = seisrel(*arguments, status=2, before=(MPIEXEC, "-n", "3"), env=SHARED_MEMORY)
    assert done.stderr.count("seed = -1") == 1


def test_copies_that_are_each_alone_are_refused(job, tmp_path):
    environment = SHARED_MEMORY | {"SLURM_STEP_NUM_TASKS": "4"}
    done = seisrel("run", job, "--out", tmp_path / "out", status=2, env=environment)
    assert "each is alone" in done.stderr
    assert not (tmp_path / "out").exists()


def test_opensees_runs_the_same_cut_of_the_job(job, first, tmp_path):
    seisrel("run", job, "--out", tmp_path, "--engine", "opensees", "--cases", 2, "-n", 2)
    assert summary(tmp_path)["engine"] == "opensees"
    assert any("skipped" in warning for warning in summary(tmp_path)["warnings"])
    with h5py.File(tmp_path / "results.h5") as cut, h5py.File(first[0] / "results.h5") as whole:
        for row in range(2):
            same = [whole["cases"][name][:] == values[row] for name, values in cut["cases"].items()]
            (twin,) = np.flatnonzero(np.all(same, axis=0))
            assert cut["responses/drift"][row] == approx(whole["responses/drift"][twin], rel=0.05)


def test_a_new_discount_rate_reruns_nothing_but_another_building_is_refused(job, first, tmp_path):
    out = shutil.copytree(first[0], tmp_path / "moved")
    done = seisrel("run", job, "--out", out, "--set", "isolators.coupled=false", status=2)
    assert "isolators.coupled was true, not false" in done.stderr
    done = seisrel("run", job, "--out", out, "--audit", 3, "--set", "cost.discount_rate=0.02")
    assert "to run" not in done.stderr
    assert summary(out)["resumed_cases"] == 72
    assert stored_bytes(out) == stored_bytes(first[0])
    before, after = (float(table(f, "cost")[0]["structure_damage"]) for f in (first[0], out))
    assert after / before == approx((1 - np.exp(-1)) / 0.02 / 18.358, rel=1e-4)


def test_a_run_with_no_success_fails_but_still_reports(job, tmp_path):
    seisrel("run", job, "--out", tmp_path, "--cases", 3, "--set", "analysis.timeout=0.001",
            "--engine", "opensees", status=1)  # fmt: skip
    assert summary(tmp_path)["status_counts"]["timed_out"] == 3
    assert "timed_out" in (tmp_path / "logs" / "case-0.log").read_text()


def started(arguments, out, finished):
    """A run that is under way, with more than this many cases stored."""
    run = psutil.Popen([*SEISREL, *map(str, arguments)], stderr=subprocess.PIPE, text=True)
    while not Store(out).exists() or np.count_nonzero(Store(out).status()) <= finished:
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.05)
    return run


def test_interrupted_runs_resume_to_the_same_bits(job, tmp_path):
    """Ctrl-C, then the death of a worker, then kill -9 of the command itself."""
    slow = ("run", job, "-n", 2, "--set", "analysis.time_step=2e-4", "--out")
    out, finished = tmp_path / "out", 0
    for victim, number, status in (
        (0, signal.SIGINT, 130),
        (-1, signal.SIGKILL, 1),
        (0, signal.SIGKILL, -9),
    ):
        run = started((*slow, out), out, finished)
        family = [run, *run.children(recursive=True)]
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                assert not [c for c in process.net_connections() if c.status == "LISTEN"]
        family[victim].send_signal(number)
        message = run.communicate(timeout=30)[1]
        assert run.returncode == status
        assert ("resume" in message or status < 0) and "Traceback" not in message
        assert all(p.status() == "zombie" for p in psutil.wait_procs(family[1:], timeout=3)[1])
        before, finished = finished, np.count_nonzero(Store(out).status())
        assert before < finished < 72
    assert "Stopped" in seisrel("status", out).stdout
    seisrel("reduce", out)
    assert "This report is partial" in (out / "report.html").read_text()
    seisrel(*slow, out)
    assert summary(out)["resumed_cases"] == finished
    seisrel(*slow, tmp_path / "undisturbed")
    assert stored_bytes(out) == stored_bytes(tmp_path / "undisturbed")
