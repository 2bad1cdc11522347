"""``index.csv``: one row for each recording, with the columns ``id``, ``h1``, ``h2`` and ``v``."""

import csv
import io
import unicodedata
from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.pairing import Files
from seisrel_hpc.text import decode, read_bytes

LARGEST_INDEX = 20_000_000
TITLE_ROWS = 20
NO_FILE = {"", "-", "–", "—", "na", "n/a", "none", "null", "nan", "#n/a"}


def read_index(path: Path) -> tuple[list[Files], list[str]]:
    """The recordings, and a message for each row that is wrong."""
    recordings: list[Files] = []
    problems = []
    columns, rows = _table(path)
    for line, cells in rows:
        row = {name: cells[i] if i < len(cells) else "" for name, i in columns.items()}
        x, y, z = (_file(path.parent, row.get(column, "")) for column in ("h1", "h2", "v"))
        if x is None or y is None:
            problems.append(f"{path}: line {line}: h1 and h2 must each name a record file")
        elif absent := [str(file) for file in (x, y, z) if file and not _is_file(file)]:
            problems.append(f"{path}: line {line}: {', '.join(absent)} not found; correct the row")
        elif len({x, y, z}) < 3:
            problems.append(f"{path}: line {line}: h1, h2 and v must be different files")
        else:
            recordings.append(Files(row.get("id") or x.stem, x, y, z))
    return recordings, problems


def _table(path: Path) -> tuple[dict[str, int], list[tuple[int, list[str]]]]:
    text = decode(read_bytes(path, LARGEST_INDEX))
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        rows = [(line, cells) for line, cells in rows if any(cells)]
        for place, (line, header) in enumerate(rows[:TITLE_ROWS]):
            names = [cell.lower().lstrip("# ") for cell in header]
            if "h1" in names and "h2" in names:
                body = [(n, c) for n, c in rows[place + 1 :] if c != header and c[0][:1] != "#"]
                return _columns(path, line, names), body
    raise InputError(f"{path}: no header row names the columns h1 and h2; start with `id,h1,h2,v`")


def _columns(path: Path, line: int, names: list[str]) -> dict[str, int]:
    wanted = [name for name in ("id", "h1", "h2", "v") if name in names]
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise InputError(f"{path}: line {line}: two columns are called {twice[0]}; rename one")
    if "v" not in wanted:
        raise InputError(
            f"{path}: line {line}: no column is called v; name the verticals' column so, and leave "
            "its cell empty for a recording that has none"
        )
    return {name: names.index(name) for name in wanted}


def _file(folder: Path, cell: str) -> Path | None:
    if cell.lower() in NO_FILE:
        return None
    written = folder / cell.replace("\\", "/")
    spellings = [Path(unicodedata.normalize(form, str(written))) for form in ("NFC", "NFD")]
    return next((path for path in (written, *spellings) if _is_file(path)), written)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
