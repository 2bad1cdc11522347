"""Tables as CSV."""

import csv
import io
from math import isnan
from typing import Any

from seisrel_hpc.report.findings import Row

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        # The apostrophe keeps a spreadsheet from running a record's name as a formula.
        return "'" + value if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return f"{value:.10g}"
