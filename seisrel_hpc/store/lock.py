"""One run at a time in a folder, without the file locks that cluster file systems often lack."""

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from seisrel_hpc.errors import InputError

NAME = "run.lock"
HEARTBEAT, STALE = 5.0, 60.0
"""Seconds. The holder touches the lock; one that has not been touched for long is abandoned."""


def holder(folder: Path) -> str | None:
    """A description of the live process that holds the folder, if there is one."""
    path = folder / NAME
    try:
        age, text = time.time() - path.stat().st_mtime, path.read_text()
    except OSError:
        return None
    try:
        host, pid, born = json.loads(text)
    except (ValueError, TypeError):
        return "a process that is just starting" if age < HEARTBEAT else None
    local = host == socket.gethostname() and born is not None
    alive = _birth(pid) == born if local else age < STALE
    return f"process {pid} on {host}" if alive else None


@contextlib.contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    path = folder / NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _acquire(path)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written to ({error.strerror}); choose another folder"
        ) from None
    stop = threading.Event()
    threading.Thread(target=_beat, args=(path, stop), daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        path.unlink(missing_ok=True)


def _acquire(path: Path) -> None:
    for _ in range(2):
        with contextlib.suppress(FileExistsError), path.open("x") as file:
            json.dump([socket.gethostname(), os.getpid(), _birth(os.getpid())], file)
            return
        if holder(path.parent):
            break
        path.unlink(missing_ok=True)
    raise InputError(
        f"{path.parent}: is in use by {holder(path.parent) or 'another run'}; wait for it to end "
        f"(a lock left by a dead run on another host expires after {STALE:.0f} s)"
    )


def _beat(path: Path, stop: threading.Event) -> None:
    while not stop.wait(HEARTBEAT):
        with contextlib.suppress(OSError):
            os.utime(path)


def _birth(pid: int) -> str | None:
    """When a live process started, which tells it from a later one with the same number."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if fields[0] == "Z" else fields[19]
