"""What the titles and column names of a plain text record say of its numbers."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Literal
from unicodedata import normalize

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.readers.lines import LONGEST_HEADER_LINE, NUMBER, Lines
from seisrel_hpc.text.numbers import number
from seisrel_hpc.units import acceleration_unit

Kind = Literal["time", "counter", "acceleration", "velocity", "displacement", "spectrum", "unknown"]

SECONDS = {"": 1.0, "ms": 1e-3, "msec": 1e-3} | dict.fromkeys(
    ("s", "sec", "secs", "second", "seconds"), 1.0
)

_KINDS: tuple[tuple[Kind, str], ...] = (
    ("spectrum", r"\b(?:per|periodo?s?|freq\w*|spectr\w*|p?s[avd]|rotd\d*|hz)\b"),
    ("time", r"^(?:t|times?|tempo|tiempo|temps|zeit|secs?|seconds|s)\b(?! (?:series|hist))"),
    ("counter", r"^(?:i|no|nr|index|step|sample|point|row)$"),
    ("velocity", r"\bvel|\b(?:[cm]?m|in|ft)[/ ]s(?:ec)?$"),
    ("displacement", r"\b(?:dis|dsp|spost)|\b(?:[cm]?m|in|ft)$"),
)
_ACCELERATION = re.compile(r"\b(?:acc(?:el\w*?)?|acel\w*|ag|a)(?=[xyz]?\b)", re.I)
_DOWNWARDS = re.compile(r"\b(?:down\w*|dwn|dn)\b", re.I)
_UPWARDS = re.compile(r"\b(?:up|u-?d|[uvz]|ver|vrt|vert\w*|[hbe][nlg]z)\b", re.I)
_HORIZONTAL = re.compile(
    r"\b(?:[xynewl]|n-?s|s-?n|e-?w|w-?e|h[12]|f[np]|north|east|south|west|long\w*|tran\w*"
    r"|hor\w*|[hbe][nlg][en12]|9?0|\d{3})\b",
    re.I,
)
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SCALED = re.compile(r"[*×]|\bx ?10|\b10\^|\de-\d|0\.\d|\b10{2,}\b", re.I)
_UNIT_LIKE = re.compile(r"\b(?:counts?|volts?|mv|[mcuµ]?g|gals?|milli\w*|micro\w*)\b|/s|%", re.I)
_AFTER_UNITS = re.compile(r"\bunits?\b(?: of| are| in)?\W*?[:=(\[ ] ?([^()\[\]]+)", re.I)
_ASIDE = re.compile(r"(?:\bin |[(\[])([^()\[\]]+)", re.I)


@dataclass(frozen=True)
class Label:
    kind: Kind = "unknown"
    units: str = ""
    """As written."""
    component: str = ""
    up: int | None = None


def column_label(written: str) -> Label:
    name, units = _name_and_units(normalize("NFKC", written[:LONGEST_HEADER_LINE]))
    accelerates, subject = acceleration_unit(units), f"{name} {units}".strip().lower()
    for kind, pattern in _KINDS:
        if re.search(pattern, subject) and (kind == "spectrum" or not accelerates):
            return Label(kind, units or subject.partition(" ")[2])
    component = " ".join(_ACCELERATION.sub(" ", name).split()).strip("-:,. ")
    senses = ((_DOWNWARDS, -1), (_UPWARDS, 1), (_HORIZONTAL, 0))
    up = next((sense for pattern, sense in senses if pattern.search(component)), None)
    declared = accelerates or _ACCELERATION.search(name)
    # What reads like a unit or a multiplier is kept whole, to be refused and not passed over.
    if (declared and _SCALED.search(name)) or (not units and _UNIT_LIKE.search(name)):
        units = written
    elif not (accelerates or _UNIT_LIKE.search(units)):
        units = ""
    return Label("acceleration" if declared else "unknown", units, component, up)


def _name_and_units(written: str) -> tuple[str, str]:
    text = written.replace("_", " ")
    brackets = [(m, re.sub(r"^in (?=.)", "", m[1].strip())) for m in _BRACKETED.finditer(text)]
    for match, inside in sorted(brackets, key=lambda pair: not acceleration_unit(pair[1])):
        if not any(p.fullmatch(inside) for p in (_DOWNWARDS, _UPWARDS, _HORIZONTAL)):
            return f"{text[: match.start()]} {text[match.end() :]}".strip(), inside
    parts = _BRACKETED.sub(r" \1 ", text).replace(",", " ").split()
    for start, length in product(range(len(parts)), (3, 2, 1)):
        if acceleration_unit(units := "/".join(parts[start : start + length])):
            return " ".join(parts[:start] + parts[start + length :]).removesuffix(" in"), units
    return " ".join(parts), ""


def title_units(titles: list[str], path: Path) -> str:
    """Lines on the peak or the site are passed over: their units need not be the samples'."""
    found: dict[str, str] = {}
    for line in (title[:LONGEST_HEADER_LINE] for title in titles):
        if re.search(r"peak|\bpg[avd]|\bmax|\bvs|shear|arias|damp", line, re.I):
            continue
        stated = _AFTER_UNITS.findall(line)
        phrases = re.split(r"[,;]|\.\s| and ", ",".join(stated or _ASIDE.findall(line)))
        written = [re.sub(r"^(?:acc\w*|in)\b\W*(?:in )?", "", p.strip(' ."\t')) for p in phrases]
        known = {unit: w for w in written if (unit := acceleration_unit(w))}
        unknown = {w: w for w in written if _UNIT_LIKE.search(w) or (stated and w == written[0])}
        found |= known or unknown
    if len(found) > 1:
        raise InputError(
            f"{path}: the titles name several units ({', '.join(found)}); put the right ones in "
            "the column's name, as in `acceleration (g)`"
        )
    return next(iter(found.values()), "")


def title_step(titles: Lines) -> float | None:
    names = r"\b(?:dt|delta[ _]?t?|time[ _]?(?:step|increment|interval)|sampling[ _]interval)"
    found = titles.find(rf"{names}\s*(?:[(\[](\w+)[)\]])?\s*[=:,;]?\s*{NUMBER}\s*(m?s(?:ec)?\b)?")
    if found and (step := number(found[1][2])) is not None:
        scale = SECONDS.get((found[1][1] or found[1][3] or "").lower())
        return scale and scale * step
    rate = number(titles.text(rf"sampl\w*[ _](?:rate|freq\w*)\s*[=:,;]?\s*{NUMBER}\s*Hz"))
    return 1 / rate if rate else None
