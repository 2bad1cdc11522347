"""What ``seisrel_hpc`` offers to scripts and notebooks. Import these names from there."""

from seisrel_hpc.api.results import Comparison, Results, compare, open_results
from seisrel_hpc.api.running import run
from seisrel_hpc.errors import InputError, RunError

__all__ = ["Comparison", "InputError", "Results", "RunError", "compare", "open_results", "run"]
