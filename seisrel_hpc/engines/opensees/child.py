"""The child process: one request on standard input, one reply in the folder that it is given."""

import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seisrel_hpc.engines.opensees import analysis, pushover
from seisrel_hpc.engines.opensees.process import load_opensees, supervise

_REQUESTS: dict[str, Callable[..., Any]] = {
    "version": analysis.version,
    "periods": analysis.periods,
    "analyse": analysis.analyse,
    "pushover": pushover.pushover,
}


def _serve(request: str, arguments: tuple[Any, ...]) -> None:
    reply = _REQUESTS[request](load_opensees(), *arguments)
    Path("reply").write_bytes(pickle.dumps(reply))


def main() -> None:
    os.chdir(sys.argv[1])
    parent, request, arguments = pickle.load(sys.stdin.buffer)
    sys.exit(supervise(lambda: _serve(request, arguments), parent))


if __name__ == "__main__":
    main()
