"""PEER AT2, with the NGA header (``NPTS= 4, DT= .01 SEC``) or the old one (``4 .01 NPTS, DT``)."""

import re
from pathlib import Path

import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.readers.stated import Stated
from seisrel_hpc.motions.traces import Trace

HEADER_LINES = 24
LONGEST_HEADER_LINE = 400
TIME_STEPS = (1e-5, 1.0)

_STEP = r"(?P<dt>[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[ED][-+]?\d+)?)"
_SIZES = (
    re.compile(rf"NPTS\s*[=:]\s*(?P<npts>\d+)[\s,;]*DT\s*[=:]\s*{_STEP}\s*(?P<unit>[A-Z]*)", re.I),
    re.compile(rf"^\s*(?P<npts>\d+)[\s,]+{_STEP}\s+NPTS[\s,]+DT(?P<unit>)", re.I),
)
_QUANTITY = re.compile(r"\b(VELOCITY|DISPLACEMENT)\s+(TIME|IN\s+UNITS)", re.I)
_UNITS = re.compile(
    r"\bUNITS?\s*(?:OF|ARE|[:=])\s*\(?\s*([^\s,;()]+)(\s*(?:[/*]|X\s)\s*\d+)?", re.I
)
_UNIT_NAMES = (
    ("g", r"G('?S)?"),
    ("cm/s2", r"GALS?|CM/S(EC)?(\^?2|\*\*2|²|/S(EC)?)"),
    ("m/s2", r"M/S(EC)?(\^?2|\*\*2|²|/S(EC)?)"),
)
_TOUCHING = re.compile(r"(?<=[\d.])-")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(E[-+]?\d+)?", re.ASCII)


def detect(text: str) -> bool:
    return _size_line(text.split("\n", HEADER_LINES)[:HEADER_LINES]) is not None


def read(text: str, path: Path, stated: Stated) -> list[Trace]:
    lines = text.split("\n")
    found = _size_line(lines[:HEADER_LINES])
    assert found
    index, size = found
    header = [line.strip() for line in lines[:index] if line.strip()]
    if quantity := _QUANTITY.search("\n".join(header)):
        raise InputError(f"{path}: holds {quantity[1].lower()}, not acceleration; use the AT2 file")
    dt, npts = float(size["dt"].upper().replace(",", ".").replace("D", "E")), int(size["npts"])
    in_seconds = size["unit"].upper() in ("", "S", "SEC", "SECS", "SECOND", "SECONDS")
    if not (in_seconds and TIME_STEPS[0] <= dt <= TIME_STEPS[1] and npts >= 2):
        raise InputError(
            f"{path}: line {index + 1}: `{size[0].strip()}` must give at least 2 samples and a "
            f"time step of {TIME_STEPS[0]:g} to {TIME_STEPS[1]:g} seconds"
        )
    scale = stated.to_si(path, _units(header, path))
    samples = _samples(lines[index + 1 :], index + 2, path)
    # Some files fill their last line with zeros.
    if len(samples) < npts or len(samples) > npts + 7 or samples[npts:].any():
        raise InputError(
            f"{path}: line {index + 1}: NPTS = {npts}, but {len(samples)} samples follow; "
            "download the file again, or correct NPTS"
        )
    origin, component = _title(header)
    return [Trace(component, stated.time_step(path, dt), scale * samples[:npts], origin)]


def _size_line(lines: list[str]) -> tuple[int, re.Match[str]] | None:
    for index, line in enumerate(lines):
        for pattern in _SIZES:
            if match := pattern.search(line[:LONGEST_HEADER_LINE]):
                return index, match
    return None


def _units(header: list[str], path: Path) -> str | None:
    for line in reversed(header):
        if match := _UNITS.search(line[:LONGEST_HEADER_LINE]):
            word = match[1].rstrip(".") + (match[2] or "")
            for units, pattern in _UNIT_NAMES:
                if re.fullmatch(pattern, word, re.I):
                    return units
            raise InputError(
                f"{path}: the header's units `{word}` are not an acceleration in g, cm/s2 or m/s2; "
                "convert the file"
            )
    return None


def _title(header: list[str]) -> tuple[str, str]:
    """From ``event, date, station, component``, the line above the units."""
    title = header[-2] if len(header) >= 2 else ""
    origin, _, component = re.sub(r"\s*\([^()]*\)$", "", title).rpartition(",")
    if not origin or len(component.split()) != 1:
        return "", ""
    return " ".join(origin.split()), component.strip()


def _samples(lines: list[str], first_line: int, path: Path) -> np.ndarray:
    body = "\n".join(lines).upper().replace("D", "E").replace("−", "-")
    if "." not in body:
        body = re.sub(r",(?=\d)", ".", body)
    try:
        if body.strip():
            samples = np.loadtxt([body.replace("\n", " ")], comments=None, ndmin=1)
            if np.abs(samples).max() < 1e30:
                return samples
    except ValueError:
        pass
    values = []
    for number, (line, original) in enumerate(
        zip(body.split("\n"), lines, strict=True), first_line
    ):
        for word in _TOUCHING.sub(" -", re.sub(r",(?=\s|$)", " ", line)).split():
            if not (_NUMBER.fullmatch(word) and abs(float(word)) < 1e30):
                raise InputError(
                    f"{path}: line {number}: `{original.strip()[:80]}` must hold only finite "
                    "numbers; repair the line or download the file again"
                )
            values.append(float(word))
    return np.array(values)
