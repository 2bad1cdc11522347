"""RotD50 at 100 periods for a whole library, beside pyRotd, on one core each.

Ours starts from an empty cache, and its time includes filling it. pyRotd gets its fastest set-up
that still gives RotD50: its "optimized" rotation, one percentile, a fast FFT length, no process
pool, and no upsampling at short periods, which ours does not skip.
"""

import os
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pyrotd
import study
from scipy.fft import next_fast_len

from seisrel_hpc.motions.library import read_library
from seisrel_hpc.motions.library_spectra import library_spectra
from seisrel_hpc.motions.traces import Recording

PERIODS = np.geomspace(0.01, 10, 100)
DAMPING = 0.05


def by_pyrotd(recording: Recording, silence: float = 0.0) -> np.ndarray:
    """Without ``silence`` after the record, its long periods wrap around."""
    pair = recording.x.acceleration, recording.y.acceleration
    samples = max(map(len, pair)) + round(silence / recording.x.dt)
    size = 2 * next_fast_len((samples + 1) // 2, real=True)
    x, y = (np.pad(values, (0, size - len(values))) for values in pair)
    return pyrotd.calc_rotated_spec_accels(
        recording.x.dt, x, y, 1 / PERIODS, DAMPING, [50], max_freq_ratio=1, method="optimized"
    ).spec_accel


def main() -> int:
    folder = Path(study.options(__doc__).parse_args().records)
    recordings = [r for r in read_library(folder).recordings if r.x.dt == r.y.dt]
    study.use_one_core()
    study.print_machine()
    pyrotd.processes = 1
    seconds = np.zeros(3)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        library_spectra(recordings[:1], [1.0], DAMPING)  # Compiles, or loads the kernel.
        for recording in recordings:  # In turn, so that a busy spell slows both alike.
            marks = [time.perf_counter()]
            for _ in ("computed", "cached"):
                library_spectra([recording], PERIODS, DAMPING)
                marks.append(time.perf_counter())
            by_pyrotd(recording)
            seconds += np.diff([*marks, time.perf_counter()])
        compared = recordings[::10]
        found = library_spectra(compared, PERIODS, DAMPING).rotd50
    ours, cached, theirs = seconds
    print(
        f"{len(recordings)} recordings: {ours:.2f} s, or {cached:.2f} s from the cache; "
        f"pyRotd {version('pyrotd')}: {theirs:.1f} s\n"
    )
    differences = np.abs(found / [by_pyrotd(r, silence=200) for r in compared] - 1)
    differences = differences[np.array([10 * r.x.dt <= PERIODS for r in compared])]
    median, high, worst = np.quantile(differences, [0.5, 0.95, 1])
    study.print_header("RotD50 at 100 periods", "Measured", "Target", "")
    met = study.verdict("Speed over pyRotd", f"{theirs / ours:.1f}×", "10×", theirs >= 10 * ours)
    print(
        f"\nDifference from ten time steps up: median {median:.3%}, 95th percentile {high:.1%}, "
        f"worst {worst:.1%}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
