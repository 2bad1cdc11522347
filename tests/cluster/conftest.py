"""These tests need root, Slurm and iproute2. Without them they fail, since they were asked for."""

import pytest

from tests.campaigns import seisrel, stored_bytes, write_small_job


@pytest.fixture(scope="session")
def command(tmp_path_factory, driver):
    """A run whose analyses take some seconds. Its output folder follows."""
    job = write_small_job(tmp_path_factory.mktemp("job"))
    settings = ("--set", "analysis.time_step=1e-4", "--set", f"store.driver={driver}")
    return ("run", job, "-n", 2, *settings, "--out")


@pytest.fixture(scope="session")
def undisturbed(command, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    seisrel(*command, out, "--set", "store.driver=shards")
    return stored_bytes(out)
