"""These tests need root, Slurm and iproute2. Without them they fail, since they were asked for."""

from tests.faults.conftest import command, undisturbed  # noqa: F401
