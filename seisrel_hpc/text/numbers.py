"""Numbers as spreadsheets and Fortran programs write them."""

import re

LARGEST = 1e30
UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[EeDd][-+]?\d+)?"

_NUMBER = re.compile(rf"[-+−]?{UNSIGNED}", re.ASCII)
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+−][\d.,])")
_PLAIN = str.maketrans("Dd−,", "ee-.")


def number(word: str) -> float | None:
    """None unless ``word`` is one finite number. A comma is taken as the decimal mark."""
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.translate(_PLAIN))
    return value if abs(value) < LARGEST else None


def words(line: str) -> list[str]:
    """Split at blanks, and between numbers that touch, as in ``.1E-01-.2E-01``."""
    return _TOUCHING.sub(" ", line).split()
