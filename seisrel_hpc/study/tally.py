"""One pass over the store with Dask, leaving sums and counts whose size does not grow with it.

A level is a storey, lowest first, or (last) the isolators. Its demand is the pair of peaks along x
and y, and its resultant is their root sum of squares.
"""

from dataclasses import dataclass, fields
from typing import Any

import dask
import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.risk.fitting import SUMS, log_terms
from seisrel_hpc.store.results import Store
from seisrel_hpc.study.columns import BLOCK_ROWS, THREADS

PLOTTED_CASES = 4000


@dataclass(frozen=True)
class Tally:
    statuses: np.ndarray
    """(designs, records, statuses): counts."""
    sums: np.ndarray
    """(designs, records, levels, 6): ``log_terms`` of the completed cases."""
    exceeding: np.ndarray
    """(designs, levels, thresholds): completed cases whose resultant exceeds the threshold."""
    largest: np.ndarray
    """(designs, levels + 1): resultants; last, the isolators' true distance from the centre."""
    plotted: np.ndarray
    """(some completed cases, 1 + 2·levels): the design, then the demands."""


_COLUMNS = (
    "status",
    "cases/design",
    "cases/record",
    "responses/drift",
    "responses/isolator_displacement",
    "responses/isolator_resultant",
)


def tally(
    store: Store, shape: tuple[int, int], thresholds: np.ndarray, on: dict[str, Any] = THREADS
) -> Tally:
    """``shape`` is the number of designs and of records; ``thresholds`` rise.

    ``on`` holds the arguments of Dask's ``compute``. The blocks and the order of their sums are
    fixed, so the result is the same to the last bit wherever it is computed.
    """
    rows = store.layout().rows
    parts = [
        dask.delayed(_block)(store, slice(start, start + BLOCK_ROWS), shape, thresholds, rows)
        for start in range(0, rows, BLOCK_ROWS)
    ]
    while len(parts) > 1:
        parts = [dask.delayed(_combine)(parts[i : i + 4]) for i in range(0, len(parts), 4)]
    return parts[0].compute(**on)


def _block(
    store: Store, window: slice, shape: tuple[int, int], thresholds: np.ndarray, rows: int
) -> Tally:
    with store.open() as file:
        columns = {path: file[path][window] for path in _COLUMNS}
    status, design, record = (np.asarray(columns[path], int) for path in _COLUMNS[:3])
    statuses = np.zeros((*shape, len(Status)), int)
    np.add.at(statuses, (design, record, status), 1)

    done = status == Status.completed
    design, record = design[done], record[done]
    slides = columns["responses/isolator_displacement"][:, None]
    demands = np.concatenate([columns["responses/drift"], slides], axis=1)[done]
    levels = demands.shape[1]
    sums = np.zeros((*shape, levels, SUMS))
    np.add.at(sums, (design, record), log_terms(demands))
    resultants = np.hypot(demands[..., 0], demands[..., 1])
    histogram = np.zeros((shape[0], levels, len(thresholds) + 1), int)
    bins = np.searchsorted(thresholds, resultants)
    np.add.at(histogram, (design[:, None], np.arange(levels), bins), 1)
    largest = np.zeros((shape[0], levels + 1))
    np.maximum.at(largest, design, np.c_[resultants, columns["responses/isolator_resultant"][done]])
    # At random, because a plan can be periodic.
    plotted = np.random.default_rng(window.start).random(len(design)) < PLOTTED_CASES / rows
    return Tally(
        statuses=statuses,
        sums=sums,
        exceeding=histogram[..., :0:-1].cumsum(axis=-1)[..., ::-1],
        largest=largest,
        plotted=np.c_[design, demands.reshape(-1, 2 * levels)][plotted],
    )


def _combine(parts: list[Tally]) -> Tally:
    merged = {f.name: [getattr(part, f.name) for part in parts] for f in fields(Tally)}
    largest, plotted = np.max(merged.pop("largest"), axis=0), np.vstack(merged.pop("plotted"))
    totals = {name: np.sum(values, axis=0) for name, values in merged.items()}
    return Tally(**totals, largest=largest, plotted=plotted)
