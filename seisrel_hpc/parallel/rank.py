"""What each rank of a LocalPool runs. Rank 0 reports progress on standard output."""

import pickle
import signal
import sys
from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.parallel.launch import FINISHED, PROGRESS
from seisrel_hpc.parallel.processes import signal_when_orphaned
from seisrel_hpc.parallel.world import join


def main() -> None:
    signal_when_orphaned(signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # How the launcher ends the ranks after a failure.
    try:
        master = join(int(sys.argv[2]))
    except InputError as error:
        sys.exit(str(error))
    if master:
        work, tasks = pickle.loads(Path(sys.argv[1]).read_bytes())
        master.run(work, tasks, lambda count: print(PROGRESS, count, flush=True))
        master.dismiss()
        print(FINISHED, flush=True)


if __name__ == "__main__":
    main()
