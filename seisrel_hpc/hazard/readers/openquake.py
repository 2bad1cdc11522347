"""The OpenQuake engine's hazard-curve CSV: probabilities within its investigation time."""

import re

from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.curves import HazardCurve
from seisrel_hpc.hazard.measure import UNKNOWN, Measure, named_measure
from seisrel_hpc.hazard.readers.sites import site_curves
from seisrel_hpc.text.numbers import UNSIGNED, number
from seisrel_hpc.text.table import Table


def detect(table: Table) -> bool:
    levels = [number(name[4:]) for name in table.header if name.lower().startswith("poe-")]
    return len(levels) - levels.count(None) > 1


def read(table: Table) -> list[HazardCurve]:
    titles = " ".join(table.titles)
    years = investigation_time(titles)
    if not years:
        raise InputError(
            f"{table.path}: does not say which time its probabilities refer to; restore "
            "OpenQuake's first line, such as `# investigation_time=50.0, imt='PGA'`"
        )
    if re.search(r"(?i)\bkind ?= ?['\"]*std", titles):
        raise InputError(f"{table.path}: holds standard deviations; give the file of the mean")
    name = re.search(r"(?i)\bimt ?= ?['\"]{0,2}(\w{1,30}(?:\([^)]{1,30}\))?)", titles)
    measure = UNKNOWN
    if name:
        known = re.fullmatch(r"(?i)(?:pga|pgv|sa|avgsa|sa_avg)(?:\(.*)?", name[1])
        measure = named_measure(name[1]) if known else Measure(name[1])
    return site_curves(table, measure, "poe-", years)


def investigation_time(titles: str) -> float | None:
    """Years."""
    found = re.search(rf"(?i)investigation[_ ]time ?[=:] ?['\"]?({UNSIGNED})", titles)
    years = number(found[1]) if found else None
    return years if years and years >= 1e-6 else None
