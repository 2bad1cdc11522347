import sys

from seisrel_hpc.cli import main

sys.exit(main())
