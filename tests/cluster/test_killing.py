import subprocess
import sys

from tests.campaigns import ROOT


def test_a_few_seeded_rounds_of_the_fault_benchmark(driver):
    """One for each kind of victim."""
    command = [sys.executable, ROOT / "benchmarks" / "faults.py", "--rounds=5", "--cases=400"]
    command += ["--driver", driver]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "| 5 of 5 | all | met |" in done.stdout
