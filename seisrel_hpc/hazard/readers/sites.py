"""The layout that OpenQuake and the USGS share: a row for each site, a column for each level."""

import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.curves import HazardCurve, checked_curve, rates_of
from seisrel_hpc.hazard.measure import Measure
from seisrel_hpc.hazard.places import Place
from seisrel_hpc.text.numbers import number
from seisrel_hpc.text.table import Table

MOST_SITES = 50_000


def coordinate_columns(table: Table) -> list[int]:
    """Of the latitude and the longitude; empty without both."""
    names = [name.lower() for name in table.header]
    spellings = (("lat", "latitude"), ("lon", "long", "longitude"))
    found = [[k for k, name in enumerate(names) if name in known] for known in spellings]
    return [columns[0] for columns in found] if all(len(c) == 1 for c in found) else []


def site_curves(
    table: Table, measure: Measure, prefix: str, years: float | None
) -> list[HazardCurve]:
    """Levels follow ``prefix`` in the header. Cells are probabilities in ``years``, else rates."""
    if len(table.rows) > MOST_SITES:
        raise InputError(f"{table.path}: is over the limit of {MOST_SITES:,} sites; keep yours")
    columns = [k for k, name in enumerate(table.header) if _is_level(name, prefix)]
    levels = [number(table.header[k][len(prefix) :]) for k in columns]
    if None in levels:
        name = table.header[columns[levels.index(None)]]
        raise InputError(f"{table.path}: the heading `{name[:40]}` gives no level; correct it")
    values = np.array([table.numbers(k) for k in columns]).T
    places = np.array([table.numbers(k) for k in coordinate_columns(table)]).T.tolist()
    curves = []
    for k, (line, row) in enumerate(zip(table.lines, values, strict=True)):
        origin = f"{table.path}: line {line}"
        rates = row if years is None else rates_of(row, years, origin)
        place = Place(*places[k]) if places else None
        curves.append(checked_curve(origin, measure, np.array(levels), rates, place))
    return curves


def _is_level(name: str, prefix: str) -> bool:
    return name.lower().startswith(prefix) if prefix else name[:1] in tuple("0123456789.,-")
