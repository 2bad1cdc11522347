"""A folder of record files, read whole so that every fault is named before any analysis starts."""

import hashlib
import os
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.index import read_index
from seisrel_hpc.motions.pairing import Files, pair, vertical_sign
from seisrel_hpc.motions.readers import LARGEST_FILE, parse_traces, read_traces
from seisrel_hpc.motions.readers.stated import Stated
from seisrel_hpc.motions.traces import Recording, Trace
from seisrel_hpc.text import read_bytes
from seisrel_hpc.units import G

MOST_FILES = 6000
PROBLEMS_SHOWN = 30
IMPLAUSIBLE_PGA = 5 * G


@dataclass(frozen=True)
class Library:
    recordings: list[Recording]
    """In the order of their names, whatever the order of the files or of the index."""
    notices: list[str]


def traces_at(
    path: Path, stated: Stated | None = None
) -> tuple[list[tuple[str, Trace]], list[str]]:
    """Every trace of a file or folder, unpaired, each with its file's name; and the notices."""
    paths = sorted(_record_files(path)) if path.is_dir() else [path]
    root = path if path.is_dir() else path.parent
    return [(os.path.relpath(p, root), t) for p in paths for t in read_traces(p, stated)], []


def read_library(folder: Path, stated: Stated | None = None) -> Library:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of records; check --records or motions.records")
    index = next((p for p in sorted(folder.iterdir()) if p.name.lower() == "index.csv"), None)
    listed, problems = read_index(index) if index else ([], [])
    found = _record_files(folder)
    paths = {p for files in listed for p in (files.x, files.y, files.z) if p} if index else found
    traces, checksums = _read_all(sorted(paths), folder, stated, problems)
    if not index and not problems:
        listed, problems = pair(traces)
    if not problems:
        problems = _contradictions(listed, traces, checksums)
    if problems:
        more = [f"... and {len(problems) - PROBLEMS_SHOWN} more"] * (len(problems) > PROBLEMS_SHOWN)
        raise InputError("\n".join(problems[:PROBLEMS_SHOWN] + more))
    if not listed:
        raise InputError(f"{folder}: holds no recordings; it needs PEER .AT2 files")
    notices = [
        f"{path.name} peaks at {trace.pga / G:.1f} g, which is implausible: check its units."
        for path, trace in traces.items()
        if trace.pga > IMPLAUSIBLE_PGA
    ]
    if unlisted := len(found - paths):
        notices.append(
            f"{unlisted} AT2 files in the folder are not in its index and were not read."
        )
    recordings = [_recording(files, traces, checksums) for files in _named_apart(listed)]
    return Library(sorted(recordings, key=lambda r: _natural(r.name)), notices)


def _record_files(folder: Path) -> set[Path]:
    found = set()
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        found |= {Path(parent, n) for n in names if n.lower().endswith(".at2") and n[0] != "."}
    return found


def _read_all(
    paths: list[Path], folder: Path, stated: Stated | None, problems: list[str]
) -> tuple[dict[Path, Trace], dict[Path, tuple[str, str]]]:
    if len(paths) > MOST_FILES:
        raise InputError(
            f"{folder}: {len(paths)} record files are over the limit of {MOST_FILES}; list fewer "
            "in an index.csv"
        )
    traces, checksums = {}, {}
    for path in paths:
        try:
            content = read_bytes(path, LARGEST_FILE)
            (traces[path],) = parse_traces(content, path, stated)
            checksums[path] = (os.path.relpath(path, folder), hashlib.sha256(content).hexdigest())
        except InputError as error:
            problems.append(str(error))
    return traces, checksums


def _contradictions(
    listed: list[Files], traces: dict[Path, Trace], checksums: dict[Path, tuple[str, str]]
) -> list[str]:
    problems = []
    seen: dict[frozenset[str], str] = {}
    for files in listed:
        for path in (files.x, files.y):
            if vertical_sign(path, traces[path]):
                problems.append(f"{path}: is vertical but listed as h1 or h2; move it to column v")
            elif traces[path].pga == 0:
                problems.append(f"{path}: every sample is zero; remove the recording")
        if files.z and traces[files.z].component.isdigit():
            problems.append(f"{files.z}: has an azimuth but is listed as v; correct the index")
        # A copy would count one earthquake twice, and narrow every confidence interval.
        content = frozenset(checksums[path][1] for path in (files.x, files.y))
        if content in seen:
            problems.append(f"{files.x}: {files.name} repeats {seen[content]}; remove one of them")
        seen[content] = files.name
    return problems


def _named_apart(listed: list[Files]) -> list[Files]:
    uses = Counter(files.name for files in listed)
    return [
        files if uses[files.name] == 1 else replace(files, name=f"{files.name} #{number}")
        for number, files in enumerate(sorted(listed, key=lambda files: files.x), start=1)
    ]


def _recording(
    files: Files, traces: dict[Path, Trace], checksums: dict[Path, tuple[str, str]]
) -> Recording:
    z = traces[files.z] if files.z else None
    if files.z and z and vertical_sign(files.z, z) < 0:
        z = replace(z, acceleration=-z.acceleration)
    sums = tuple(checksums[path] for path in (files.x, files.y, files.z) if path)
    return Recording(files.name, traces[files.x], traces[files.y], z, sums)


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
