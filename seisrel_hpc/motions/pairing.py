"""Which traces belong to one recording, and which is the vertical, from headers and file names."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from seisrel_hpc.motions.traces import Trace

_UP = {"UP", "V", "Z", "UD", "U-D", "U", "VER", "VRT", "VERT", "VERTICAL"}
_DOWN = {"DWN", "DN", "DOWN"}
_CHANNEL = re.compile(r"[HBE][NHLG]Z")
_SUFFIX = re.compile(
    r"[-_. ]*(\d{3}|DWN|DOWN|UP|DN|UD|NS|SN|EW|WE|FN|FP|H1|H2)$|[-_. ]+([A-Z]{1,2}|\d+|VERT?|VRT)$"
)
_SEQUENCE_NUMBER = re.compile(r"RSN_?0*(\d+)")


@dataclass(frozen=True)
class Files:
    name: str
    x: Path
    y: Path
    z: Path | None


def vertical_sign(path: Path, trace: Trace) -> int:
    """1 if the trace is positive upwards, −1 if downwards, 0 if nothing says it is vertical."""
    label = trace.component.upper()
    if not label:
        suffix = _SUFFIX.search(path.stem.upper())
        label = (suffix[1] or suffix[2]) if suffix else ""
    return 1 if label in _UP or _CHANNEL.fullmatch(label) else -1 if label in _DOWN else 0


def pair(traces: dict[Path, Trace]) -> tuple[list[Files], list[str]]:
    """The recordings, and a message for each group of files that does not make one."""
    groups: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    for path, trace in sorted(traces.items()):
        groups[_key(path, trace)].append(path)
    recordings, problems = [], []
    for key, paths in groups.items():
        verticals = [path for path in paths if vertical_sign(path, traces[path])]
        horizontals = [path for path in paths if path not in verticals]
        labels = {traces[path].component or path.stem for path in horizontals}
        if len(horizontals) == len(labels) == 2 and len(verticals) <= 1:
            name = key[0] if key[0].startswith("RSN") else _stem(horizontals[0])
            x, y = horizontals
            recordings.append(Files(name, x, y, verticals[0] if verticals else None))
        else:
            problems.append(
                f"{', '.join(map(str, paths))}: a recording needs two different horizontal "
                f"components and at most one vertical, and these are {len(horizontals)} and "
                f"{len(verticals)}; add or remove files, or list the recordings in an index.csv"
            )
    return recordings, problems


def _key(path: Path, trace: Trace) -> tuple[str, ...]:
    if number := _SEQUENCE_NUMBER.search(path.stem.upper()):
        return (f"RSN{number[1]}",)
    if trace.origin:
        return ("header", trace.origin.casefold(), str(path.parent))
    return ("name", _stem(path), str(path.parent))


def _stem(path: Path) -> str:
    return _SUFFIX.sub("", path.stem.upper()) or path.parent.name
