"""Reliability and cost as pure functions of arrays, for use with anybody's data."""

from seisrel_hpc.risk.failure_rate import annual_rate
from seisrel_hpc.risk.joint import JointLognormal

__all__ = ["JointLognormal", "annual_rate"]
