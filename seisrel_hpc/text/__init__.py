"""Users' text files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from seisrel_hpc.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file; give the name of one")
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path}: {size / 1e6:.1f} MB is over the limit of {limit / 1e6:g} MB for such a "
                "file; check that it is the right one"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16 by its mark, else Windows-1252; every line ends in a plain newline."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    if "\r" in text:  # The pattern is slow, and a library of records is tens of megabytes.
        text = re.sub(r"\r+\n?", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n").rstrip("\x1a")
