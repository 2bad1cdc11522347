"""The compiled peaks of an oscillator's orbit in plan: along x, along y and in every direction.

The orbit is first traced at the samples alone. The points between samples, and the 180 directions,
are then visited only where they can change a result, which is a few percent of a record.
"""

from functools import lru_cache
from math import ceil, pi, sqrt

import numpy as np

from seisrel_hpc.compiled import kernel, step
from seisrel_hpc.motions.spectra import exact_step, subdivisions

DIRECTIONS = np.array([f(np.radians(np.arange(180))) for f in (np.cos, np.sin)])

_RELEVANT = 0.7
"""The farthest point alone lifts 91 directions above cos 45.5° of its radius, so no point under
this share of that radius can move the median."""

_BLOCK = 32


def orbit_peaks(
    ground: np.ndarray, dt: float, periods: tuple[float, ...], damping: float
) -> np.ndarray:
    """(2, samples) → (4, periods): pseudo-acceleration along x and y, RotD50 and RotD100."""
    lengths = ground.shape[1] + np.array([ceil(period / dt) + 1 for period in periods])
    loads = np.zeros((lengths.max(), 2))
    loads[: ground.shape[1]] = ground.T
    orbit = np.empty((len(loads), 4))
    blocks = np.empty((len(loads) // _BLOCK + 1, 3))
    along, around = np.zeros((len(periods), 2)), np.zeros((len(periods), 180))
    oscillators = _oscillators(dt, periods, damping)
    _all_periods(loads, lengths, *oscillators, damping, DIRECTIONS, orbit, blocks, along, around)
    around.sort(axis=1)
    return np.array([*along.T, around[:, 89:91].mean(axis=1), around[:, -1]])


@lru_cache(maxsize=16)
def _oscillators(
    dt: float, periods: tuple[float, ...], damping: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each: ω·dt, its subdivisions (none if it is rigid), and its whole and partial steps."""
    angles, parts = np.ones(len(periods)), np.zeros(len(periods), int)
    steps = np.zeros((len(periods), 2, 2, 4))
    steps[:, :, 0, 3] = 1  # A rigid oscillator follows its load.
    for k in np.flatnonzero(periods):
        angles[k], parts[k] = 2 * pi * dt / periods[k], subdivisions(dt, periods[k])
        steps[k] = [exact_step(angles[k] / count, damping) for count in (1, parts[k])]
    return angles, parts, steps


@kernel
def _all_periods(
    loads: np.ndarray,
    lengths: np.ndarray,
    angles: np.ndarray,
    parts: np.ndarray,
    steps: np.ndarray,
    damping: float,
    directions: np.ndarray,
    orbit: np.ndarray,
    blocks: np.ndarray,
    along: np.ndarray,
    around: np.ndarray,
) -> None:
    for k in range(len(lengths)):
        last, angle = lengths[k] - 1, angles[k]
        orbit[0, 0], orbit[0, 2] = (0.0, 0.0) if parts[k] else (loads[0, 0], loads[0, 1])
        orbit[0, 1] = orbit[0, 3] = 0.0
        floor = _RELEVANT * _trace(loads, last, steps[k, 0], orbit, blocks, along[k])
        # Within a step, the free vibration leaves its chord by at most this share of its amplitude.
        bulge = min(angle**2 / 8 * (1 + 2 * damping), 2.0) if parts[k] > 1 else 0.0
        for block in range(ceil(last / _BLOCK)):
            first, end = block * _BLOCK, min((block + 1) * _BLOCK, last)
            slack = bulge * _amplitude(loads, orbit, first, end, angle, damping) if bulge else 0.0
            least = along[k, 0] - slack, along[k, 1] - slack, max(floor - slack, 0.0) ** 2
            if not _reaches(blocks[block, 0], blocks[block, 1], blocks[block, 2], least):
                continue
            for i in range(first, end):
                x, y, next_x, next_y = orbit[i, 0], orbit[i, 2], orbit[i + 1, 0], orbit[i + 1, 2]
                square = _larger(x * x + y * y, next_x * next_x + next_y * next_y)
                x, y = _larger(abs(x), abs(next_x)), _larger(abs(y), abs(next_y))
                if _reaches(x, y, square, least):
                    fine = steps[k, 1]
                    _visit(loads, orbit, i, parts[k], fine, floor, directions, along[k], around[k])


@step
def _reaches(x: float, y: float, square: float, least: tuple[float, float, float]) -> bool:
    return x > least[0] or y > least[1] or square >= least[2]


@step
def _larger(a: float, b: float) -> float:
    """One instruction, where ``max`` takes several to care for NaN."""
    return a if a > b else b


@step
def _advance(m: np.ndarray, u: float, v: float, load: float, after: float) -> tuple[float, float]:
    return (
        m[0, 2] * load + m[0, 3] * after + m[0, 1] * v + m[0, 0] * u,
        m[1, 2] * load + m[1, 3] * after + m[1, 0] * u + m[1, 1] * v,
    )


@step
def _trace(
    loads: np.ndarray,
    last: int,
    whole: np.ndarray,
    orbit: np.ndarray,
    blocks: np.ndarray,
    along: np.ndarray,
) -> float:
    """Fill in the orbit, and each block's largest |x|, |y| and x² + y². Gives its reach."""
    x, vx, y, vy = orbit[0, 0], 0.0, orbit[0, 2], 0.0
    farthest = 0.0
    for block in range(ceil(last / _BLOCK)):
        most_x, most_y, square = abs(x), abs(y), x * x + y * y
        for i in range(block * _BLOCK, min((block + 1) * _BLOCK, last)):
            x, vx = _advance(whole, x, vx, loads[i, 0], loads[i + 1, 0])
            y, vy = _advance(whole, y, vy, loads[i, 1], loads[i + 1, 1])
            orbit[i + 1, 0], orbit[i + 1, 1], orbit[i + 1, 2], orbit[i + 1, 3] = x, vx, y, vy
            most_x, most_y = _larger(most_x, abs(x)), _larger(most_y, abs(y))
            square = _larger(square, x * x + y * y)
        blocks[block, 0], blocks[block, 1], blocks[block, 2] = most_x, most_y, square
        along[0], along[1] = max(along[0], most_x), max(along[1], most_y)
        farthest = max(farthest, square)
    return sqrt(farthest)


@step
def _amplitude(
    loads: np.ndarray, orbit: np.ndarray, first: int, end: int, angle: float, damping: float
) -> float:
    """The largest, over these steps, of the free vibration about the response to a ramp."""
    largest = 0.0
    for i in range(first, end):
        square = 0.0
        for axis in range(2):
            slope = (loads[i + 1, axis] - loads[i, axis]) / angle
            square += (orbit[i, 2 * axis] - loads[i, axis] + 2 * damping * slope) ** 2
            square += (orbit[i, 2 * axis + 1] - slope) ** 2
        largest = _larger(largest, square)
    return sqrt(largest)


@step
def _visit(
    loads: np.ndarray,
    orbit: np.ndarray,
    i: int,
    parts: int,
    fine: np.ndarray,
    floor: float,
    directions: np.ndarray,
    along: np.ndarray,
    around: np.ndarray,
) -> None:
    """Raise the peaks by the points of step ``i``, from its start to just before its end."""
    x, vx, y, vy = orbit[i, 0], orbit[i, 1], orbit[i, 2], orbit[i, 3]
    px, py, count = loads[i, 0], loads[i, 1], max(parts, 1)
    dx, dy = (loads[i + 1, 0] - px) / count, (loads[i + 1, 1] - py) / count
    for part in range(count):
        if part:
            x, vx = _advance(fine, x, vx, px + (part - 1) * dx, px + part * dx)
            y, vy = _advance(fine, y, vy, py + (part - 1) * dy, py + part * dy)
            along[0], along[1] = max(along[0], abs(x)), max(along[1], abs(y))
        if x * x + y * y >= floor * floor:
            for d in range(len(around)):
                rise = abs(x * directions[0, d] + y * directions[1, d]) - around[d]
                around[d] += (rise + abs(rise)) / 2  # The larger, with no branch.
