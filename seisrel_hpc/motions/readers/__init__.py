"""Record files. A format is a module with ``detect(text)`` and ``read(text, path, stated)``."""

from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.readers import peer_at2
from seisrel_hpc.motions.readers.stated import Stated
from seisrel_hpc.motions.traces import Trace
from seisrel_hpc.text import decode, read_bytes

FORMATS = (peer_at2,)
LARGEST_FILE = 50_000_000


def read_traces(path: Path, stated: Stated | None = None) -> list[Trace]:
    return parse_traces(read_bytes(path, LARGEST_FILE), path, stated)


def parse_traces(content: bytes, path: Path, stated: Stated | None = None) -> list[Trace]:
    text = decode(content)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; download it again or remove it")
    for reader in FORMATS:
        if reader.detect(text):
            return reader.read(text, path, stated or Stated())
    raise InputError(
        f"{path}: not a PEER AT2 record: its header has no line like `NPTS= 4000, DT= .005 SEC`"
    )
