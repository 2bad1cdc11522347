"""What a user should hear about records that were read without fault."""

from collections import defaultdict

from seisrel_hpc.motions.traces import Recording, Trace
from seisrel_hpc.units import G

IMPLAUSIBLE_PGA = 5 * G
FAINTEST_PGA = 1e-5 * G
LARGEST_OFFSET = 0.02
"""Of the peak. A mean acceleration leaves the ground moving, and loads isolators steadily."""
NAMES_SHOWN = 5


def some(names: list[str]) -> str:
    hidden = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + f" and {hidden} more" * (hidden > 0)


def about_traces(traces: list[tuple[str, Trace]]) -> list[str]:
    """``traces`` with their files' names."""
    notices = []
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for name, trace in traces:
        pga = trace.pga
        if pga > IMPLAUSIBLE_PGA or 0 < pga < FAINTEST_PGA:
            peak = f"{pga / G:.1f}" if pga > G else f"{pga / G:.1g}"
            notices.append(f"{name} peaks at {peak} g, which is implausible: check its units.")
        cautions = list(trace.cautions)
        if trace.placement:
            cautions.append(f"recorded {trace.placement}, not on the free surface")
        if trace.duration > 5 and abs(trace.acceleration.mean()) > LARGEST_OFFSET * pga:
            cautions.append(
                f"the mean is over {LARGEST_OFFSET:.0%} of the peak; correct the baseline"
            )
        for caution in cautions:
            files[caution][name] = None
    return notices + [f"{some(list(names))}: {caution}." for caution, names in files.items()]


def about_recordings(recordings: list[Recording]) -> list[str]:
    steps = [r.name for r in recordings if len({trace.dt for trace in r.traces}) > 1]
    lengths = [r.name for r in recordings if _unequal(r.traces)]
    return [
        f"The components differ in {what}: {some(names)}."
        for what, names in (
            ("time step, and each is interpolated linearly", steps),
            ("length, and each is zero after its end", lengths),
        )
        if names
    ]


def _unequal(traces: tuple[Trace, ...]) -> bool:
    durations = [trace.duration for trace in traces]
    return max(durations) - min(durations) > 0.99 * max(trace.dt for trace in traces)
