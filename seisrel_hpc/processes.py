"""What Linux tells of a process, and keeping children from outliving their parent."""

import contextlib
import ctypes
import os
import signal
import sys
from pathlib import Path

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def child_environment() -> dict[str, str]:
    """Without the launcher's variables, lest an MPI library in the child take itself for a rank."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("PMI_", "PMIX_"))} | ONE_THREAD


def writable(folder: Path) -> bool:
    """Whether this process could write in the folder, after creating it if need be."""
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.exists(p))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def birth(pid: int) -> str | None:
    """When a live process started, which tells it from a later one with the same number."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if fields[0] == "Z" else fields[19]


def process_space() -> str:
    """Equal for processes that see each other: in one container, since one boot of one machine."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return ""


def resident_bytes(pid: int) -> int:
    """The largest of a process and its descendants. Forks share pages, so a sum would mislead."""
    sizes = [0]
    with contextlib.suppress(OSError):
        sizes.append(_numbers(f"/proc/{pid}/statm")[1] * os.sysconf("SC_PAGE_SIZE"))
        sizes += map(resident_bytes, _numbers(f"/proc/{pid}/task/{pid}/children"))
    return max(sizes)


def _numbers(path: str) -> list[int]:
    """Unbuffered and undecoded, since this runs after every case."""
    with open(path, "rb", buffering=0) as file:
        return list(map(int, file.read().split()))


def ending(returncode: int) -> str:
    """Completes "the process ..."."""
    if returncode >= 0:
        return f"exited with status {returncode}"
    return f"was killed by signal {-returncode} ({signal.strsignal(-returncode)})"


def signal_when_orphaned(number: signal.Signals) -> None:
    """Have this process signalled when its parent dies, however that happens."""
    _prctl(_PR_SET_PDEATHSIG, number)


def adopt_orphans() -> None:
    """Become the parent of descendants whose own parent ends."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, int(value))
