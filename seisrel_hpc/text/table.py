"""A table of numbers in delimited text, with whatever titles and notes surround it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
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
    for place, cells in rows:
        if len(cells) > width or (delimiter == BLANKS and len(cells) < width):
            raise InputError(
                f"{path}: line {place}: `{' '.join(cells)[:60]}` has {len(cells)} values where "
                f"other rows have {width}; correct the line, or start it with # if it is a note"
            )
        cells += [""] * (width - len(cells))
    _check_decimal_mark(rows, path)
    kept = [i for i in range(width) if any(cells[i] for _, cells in rows)]
    return Table(
        path,
        titles,
        [header[i] for i in kept] if header else [],
        [cells if len(kept) == width else [cells[i] for i in kept] for _, cells in rows],
        [place for place, _ in rows],
    )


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
    above = [line for line in above if line.strip(_EMPTY + "-=_+#")]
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
