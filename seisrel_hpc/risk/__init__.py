"""Reliability and cost as pure functions of arrays, for use with anybody's data."""

from seisrel_hpc.risk.damage import damage_states
from seisrel_hpc.risk.failure_rate import annual_rate
from seisrel_hpc.risk.hazard_fit import sac_fema
from seisrel_hpc.risk.joint import JointLognormal
from seisrel_hpc.risk.stripes import fit_stripes

__all__ = ["JointLognormal", "annual_rate", "damage_states", "fit_stripes", "sac_fema"]
