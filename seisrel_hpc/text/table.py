"""A table of numbers in delimited text, with whatever titles and notes surround it."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.text.numbers import number, words

MOST_LINES = 2_000_000
MOST_CELLS = 20_000_000
LONGEST_LINE = 100_000
MOST_TITLES = 300
SAMPLED_LINES = 300
BLANKS = " "

_EMPTY = ' \t\xa0,;|"'
_RULE = _EMPTY + "-=_+#"
_MISSING = r"[-+]?(?:nan|inf|infinity)\b|n/?a$|null$|none$|\*+$|#(?:n/a|[a-z/0]+[!?]|#+$)"
_VALUE = re.compile(rf"[-+−]?[.,]?\d|{_MISSING}", re.I)
_SOILED = re.compile(r"(?!dt\b)[^=:\d]{1,8}\d+[.,]\d\d+(?:[ED][-+]?\d+)?", re.I)
"""A value with a stray mark or word before it."""
_COMMENT = re.compile(rf'\s*"?(?!{_MISSING})(?:[#%!]|//)+', re.I)
_ONLY_NUMBERS = re.compile(r'[-+−\d\s.,;|"EeDd]+')
_UNIT = re.compile(r"[\[(].*[\])]|s|secs?|seconds|ms|g|gal|(?:[cm]?m|1)/\S+|%|-|y(?:ea)?rs?|", re.I)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")

Line = tuple[int, str]


@dataclass(frozen=True)
class Table:
    path: Path
    titles: list[str]
    """The lines above the header, as written."""
    header: list[str]
    """A name for each column, with its unit if a row of units follows; empty if there is none."""
    rows: list[list[str]]
    """Of equal length. Columns that are empty throughout are left out."""
    lines: list[int]
    """Each row's line in the file, from 1."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def numbers(self, column: int) -> np.ndarray:
        values = [number(row[column]) for row in self.rows]
        if None in values:
            row = values.index(None)
            cell = self.rows[row][column]
            raise InputError(
                f"{self.path}: line {self.lines[row]}: column {column + 1} "
                + (f"holds `{cell[:40]}`, not a finite number" if cell else "is empty")
                + "; correct the line, or start it with # if it is a note"
            )
        return np.array(values)


def parse_table(text: str, path: Path) -> Table:
    """``text`` as ``decode`` gives it. Blank rows, comments and closing notes are passed over."""
    lines = _filled_lines(text, path)
    content = [line for line in lines if not _COMMENT.match(line[1])]
    sample = content[:: len(content) // SAMPLED_LINES + 1]
    delimiter = _delimiter(sample, lines, path)
    width, numeric = _shape([split(line, delimiter) for _, line in sample], path)
    rows = [(place, split(line, delimiter)) for place, line in content]
    rows = _body(rows, width, numeric, delimiter)
    above = [line for place, line in lines if place < rows[0][0]]
    if len(above) > MOST_TITLES:
        raise InputError(
            f"{path}: line {rows[0][0]}: the numbers start after more than {MOST_TITLES} lines of "
            "text; check that it is the right file"
        )
    titles, header = _heading(above, delimiter, width)
    width = max(width, len(header))
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"{path}: is over the limit of {MOST_CELLS:,} cells; shorten it")
    _even_out(rows, width, delimiter, path)
    _check_decimal_mark(rows, path)
    kept = [i for i in range(width) if any(cells[i] for _, cells in rows)]
    return Table(
        path,
        titles,
        [header[i] for i in kept] if header else [],
        [cells if len(kept) == width else [cells[i] for i in kept] for _, cells in rows],
        [place for place, _ in rows],
    )


def parse_columns(text: str, path: Path, names: list[str]) -> Table:
    """These columns alone, from below the header that has them. Cells may be text, or empty."""
    lines = _filled_lines(text, path)
    start, delimiter, header = _find_header(lines[:MOST_TITLES], names, path)
    keys, width = list(map(_folded, header)), len(header)
    if twice := [name for name in names if keys.count(_folded(name)) > 1]:
        raise InputError(f"{path}: line {lines[start][0]}: names `{twice[0]}` twice; rename one")
    if width * len(lines) > MOST_CELLS:
        raise InputError(f"{path}: is over the limit of {MOST_CELLS:,} cells; shorten it")
    below = (line for line in lines[start + 1 :] if not _COMMENT.match(line[1]))
    rows = [(place, split(line, delimiter)) for place, line in below if line.strip(_RULE)]
    rows = [row for row in rows if row[1] != header]
    if rows and all(map(_UNIT.fullmatch, units := rows[0][1])):
        for place, unit in enumerate(cell.strip("[]()") for cell in units[:width]):
            header[place] += f" ({unit})" * bool(unit)
        del rows[0]
    while rows and _is_note(rows[-1][1], delimiter):
        rows.pop()
    if not rows:
        raise InputError(f"{path}: holds no rows below its header; check that it is the right file")
    _even_out(rows, width, delimiter, path)
    kept = [keys.index(_folded(name)) for name in names]
    rows = [(place, [cells[i] for i in kept]) for place, cells in rows]
    _check_decimal_mark(rows, path)
    titles = [line for _, line in lines[:start]]
    return Table(
        path, titles, [header[i] for i in kept], [r[1] for r in rows], [r[0] for r in rows]
    )


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _find_header(lines: list[Line], names: list[str], path: Path) -> tuple[int, str, list[str]]:
    """The place of the first line that has all the names, its delimiter and its cells."""
    nearest, lacking = [], names
    for place, (_, line) in enumerate(lines):
        bare = line[comment.end() :] if (comment := _COMMENT.match(line)) else line
        for written, delimiter in product((line, bare), (*",;\t|", BLANKS)):
            cells = split(written, delimiter)
            keys = set(map(_folded, cells))
            absent = [name for name in names if _folded(name) not in keys]
            if not absent and cells[0] != "#":
                return place, delimiter, cells
            if absent and len(absent) < len(lacking):
                nearest, lacking = cells, absent
    has = f"; its header has {', '.join(f'`{c[:40]}`' for c in nearest[:30])}" if nearest else ""
    raise InputError(f"{path}: has no column `{lacking[0]}`{has}. Make the names agree")


def _is_note(cells: list[str], delimiter: str) -> bool:
    """Below a table. A last row that was cut short has a number, or is a single word."""
    if delimiter == BLANKS:
        return len(cells) > 1 and not any(map(_VALUE.match, cells))
    return not any(number(cell) is not None for cell in cells) and len(cells[0].split()) > 1


def _even_out(rows: list[tuple[int, list[str]]], width: int, delimiter: str, path: Path) -> None:
    for place, cells in rows:
        if len(cells) > width or (delimiter == BLANKS and len(cells) < width):
            raise InputError(
                f"{path}: line {place}: `{' '.join(cells)[:60]}` has {len(cells)} values where "
                f"other rows have {width}; correct the line, or start it with # if it is a note"
            )
        cells += [""] * (width - len(cells))


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes, padding, or the empty cells at its end."""
    if delimiter == BLANKS:
        return words(line.replace('"', " "))
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def check_length(text: str, path: Path) -> None:
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: is over the limit of {MOST_LINES:,} lines; shorten it")


def _filled_lines(text: str, path: Path) -> list[Line]:
    check_length(text, path)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip().strip(_EMPTY)]
    for place, line in lines:
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{path}: line {place}: is over the limit of {LONGEST_LINE:,} characters; write "
                "the values in columns"
            )
    return lines


def _delimiter(sample: list[Line], lines: list[Line], path: Path) -> str:
    rows = [
        line for line in sample if _ONLY_NUMBERS.fullmatch(line[1]) and re.search(r"\d", line[1])
    ]
    plain = len(rows) > 1 or len(sample) <= 2
    if not (rows and plain):
        rows = [line for line in sample if re.search(r"\d", line[1])]
    for mark in ";|\t":
        if 2 * sum(mark in row.rstrip() for _, row in rows) > len(rows):
            aligned = plain and any(re.search(r"\d +[-+.\d]|\d[-+][.\d]", row) for _, row in rows)
            return BLANKS if mark == "\t" and aligned else mark
    with_commas = [line for line in rows if "," in line[1]]
    if not with_commas:
        return BLANKS
    text = "\n".join(row for _, row in rows)
    if not plain or re.search(r'[."]|,(?!\d)', text):
        return "," if 2 * len(with_commas) >= len(rows) else BLANKS
    above = [line for place, line in lines if place < rows[0][0]]
    return _bare_commas(text, with_commas[0], above[-1] if above else None, path)


def _bare_commas(text: str, first: Line, heading: str | None, path: Path) -> str:
    """Where no number has a point and each comma precedes a digit: are the commas decimal?"""
    values = words(text)
    fractions = re.search(r",0\d|[-−]0,", text)
    if all(number(value) is not None for value in values):
        several = len(values) > text.count("\n") + 1
        if fractions or several or not all("," in value for value in values):
            return BLANKS
        if heading is not None:
            return "," if len(split(heading, ",")) == 2 else BLANKS
    elif not fractions:
        return ","
    elif any(len(words(row)) > 1 for row in text.split("\n")):
        return BLANKS
    raise InputError(
        f"{path}: line {first[0]}: the commas in `{first[1].strip()[:60]}` may be decimal marks or "
        "separate columns; use decimal points, or semicolons between the columns"
    )


def _shape(rows: list[list[str]], path: Path) -> tuple[int, list[int]]:
    """The usual row's length, and its columns that hold numbers."""
    shapes = Counter(
        (len(cells), tuple(i for i, cell in enumerate(cells) if number(cell) is not None))
        for cells in rows
    )
    found = [shape for shape in shapes if shape[1]]
    if not found:
        raise InputError(f"{path}: holds no rows of numbers; check that it is the right file")
    width, numeric = max(found, key=lambda s: (shapes[s] * len(s[1]) / s[0], len(s[1])))
    return width, list(numeric)


def _body(
    rows: list[tuple[int, list[str]]], width: int, numeric: list[int], delimiter: str
) -> list[tuple[int, list[str]]]:
    """A damaged first or last row stays in, to be refused, and does not pass for a title."""

    def only_values(cells: list[str]) -> bool:
        return all(_VALUE.match(cell) for cell in cells if cell)

    def is_row(cells: list[str]) -> bool:
        if width == 1 and _SOILED.fullmatch(" ".join(cells)):
            return True
        if not (len(cells) == width if delimiter == BLANKS else len(cells) > numeric[-1]):
            return False
        lead, *rest = (cells[i] for i in numeric)
        return bool(_VALUE.match(lead) or (_SOILED.fullmatch(lead) and only_values(rest)))

    first = next(i for i, (_, cells) in enumerate(rows) if is_row(cells))
    while first and only_values(rows[first - 1][1]):
        first -= 1
    last = len(rows)
    while not any(_VALUE.match(cell) for i, cell in enumerate(rows[last - 1][1]) if i in numeric):
        last -= 1
    return rows[first:last]


def _heading(above: list[str], delimiter: str, width: int) -> tuple[list[str], list[str]]:
    above = [line for line in above if line.strip(_RULE)]
    for skipped, line in enumerate(reversed(above), 1):
        header = _names(line, delimiter, width)
        titles = above[:-skipped]
        names = _names(titles[-1], delimiter, width) if titles else []
        if header and len(names) == len(header) and all(map(_UNIT.fullmatch, header)):
            units = [f" ({unit})" if (unit := cell.strip("[]()")) else "" for cell in header]
            return titles[:-1], [name + unit for name, unit in zip(names, units, strict=True)]
        if header:
            return titles + above[len(titles) + 1 :], header
        if not _COMMENT.match(line):
            break
    return above, []


def _names(line: str, delimiter: str, width: int) -> list[str]:
    line = line[comment.end() :] if (comment := _COMMENT.match(line)) else line
    cells = split(line, delimiter) if delimiter != BLANKS else []
    if len(cells) >= width or (cells and all(map(_UNIT.fullmatch, cells))):
        return cells + [""] * (width - len(cells))
    for gap in (r"\t", r"\s\s", r"\s(?![\s\[(])", r"[,;]", r"\n"):
        cells = [cell.strip(_EMPTY) for cell in re.split(gap, line) if cell.strip(_EMPTY)]
        if len(cells) == width:
            return cells
    return []


def _check_decimal_mark(rows: list[tuple[int, list[str]]], path: Path) -> None:
    def marked(mark: str) -> list[Line]:
        found = ((place, cell) for place, cells in rows for cell in cells if mark in cell)
        return [(place, cell) for place, cell in found if number(cell) is not None]

    if not (commas := marked(",")):
        return
    if points := marked("."):
        place, cell = min(commas, points, key=len)[0]
        raise InputError(
            f"{path}: line {place}: `{cell[:40]}` has a different decimal mark from other numbers, "
            "or a thousands separator; use one decimal mark throughout, and no separator"
        )
    if all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise InputError(
            f"{path}: line {commas[0][0]}: the comma in `{commas[0][1]}` may be a decimal mark or "
            "a thousands separator; use a decimal point, and no separator"
        )
