"""Files that a command is asked to write."""

import os
from pathlib import Path

from seisrel_hpc.errors import InputError

PICTURES = (".png", ".svg", ".pdf")


def check_output(flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes or path.name.lower() == "index.csv":
        raise InputError(
            f"{flag} {path}: must end in {' or '.join(suffixes)}, and not be a library's index.csv"
        )
    if os.path.isdir(path) or not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{flag} {path}: cannot be written; name a file in a folder of yours")
