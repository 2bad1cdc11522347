import json

import pytest
from pytest import approx

from seisrel_hpc.cli import main
from tests.campaigns import at2


def printed(capsys, *arguments, status=0):
    assert main(list(map(str, arguments))) == status
    output = capsys.readouterr()
    return output.err if status else output.out


def test_init_writes_one_job_that_checks_and_is_never_overwritten(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    printed(capsys, "init")
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]
    text = printed(capsys, "check", "job.toml", "--set", "motions.simulated=12")
    for expected in (
        "80 cases",
        "2.84 s",
        "SIMULATED",
        "reused",
        "Estimated time",
        "Estimated disk",
    ):
        assert expected in text
    assert "exists" in printed(capsys, "init", status=2)


def test_hazard_spectrum_prints_json_in_g(capsys):
    """From the norma-ntc package."""
    site = ("--ag", 0.261, "--f0", 2.364, "--tc-star", 0.347, "--soil", "C", "--topography", "T1")
    text = printed(capsys, "hazard", "spectrum", *site, "--periods", "0,1,3", "--json")
    assert json.loads(text) == {
        "periods": [0, 1, 3],
        "sa": approx([0.34708, 0.42392, 0.12454], abs=2e-5),
    }


def test_records_commands_print_si_and_refuse_contradictions(tmp_path, capsys):
    path = tmp_path / "a.AT2"
    path.write_text(at2([0, 0.2, 0, -0.2] + [0] * 60, dt=0.02))
    (info,) = json.loads(printed(capsys, "records", "info", path, "--json", "--units", "g"))
    assert info == {"component": "90", "dt": 0.02, "npts": 64, "pga": approx(1.96133)}
    (spectrum,) = json.loads(
        printed(capsys, "records", "spectrum", path, "--periods", "0", "--json")
    )
    assert spectrum == {"component": "90", "periods": [0], "sa": approx([1.96133])}
    assert "says g" in printed(capsys, "records", "info", path, "--units", "m/s2", status=2)
    assert "0.02 s" in printed(capsys, "records", "info", path, "--dt", 0.01, status=2)


@pytest.mark.parametrize("command", ["status", "reduce", "report"])
def test_a_folder_with_no_run_is_bad_input(command, tmp_path, capsys):
    assert "no results.h5" in printed(capsys, command, tmp_path / "none", status=2)
    assert not (tmp_path / "none").exists()
