"""Hazard-curve files, told apart by their content."""

from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.curves import HazardCurve
from seisrel_hpc.hazard.readers import openquake, plain, usgs
from seisrel_hpc.text import decode, read_bytes
from seisrel_hpc.text.table import parse_table

LARGEST_FILE = 10_000_000


def read_curves(path: Path) -> list[HazardCurve]:
    return parse_curves(decode(read_bytes(path, LARGEST_FILE)), path)


def parse_curves(text: str, path: Path) -> list[HazardCurve]:
    start = text.lstrip()[:1000].lower()
    if start.startswith("{") or '"response":' in start:
        return usgs.read_response(text, path)
    if start.startswith(("<?xml", "<nrml", "<!doctype", "<html")):
        raise InputError(f"{path}: is XML or HTML; export the hazard curves as CSV")
    table = parse_table(text, path)
    for reader in (openquake, usgs):
        if reader.detect(table):
            return reader.read(table)
    return plain.read(table)
