"""Seismic reliability and life-cycle cost of buildings.

The public surface is the ``seisrel`` command, the job file, the output folder and the names in
``seisrel_hpc.risk.__all__``. Every other module and name is private.
"""

__version__ = "0.1.0"
