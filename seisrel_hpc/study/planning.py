"""Sampling a job into its plan: a pure function of the job, its records and its seed."""

from enum import IntEnum

import numpy as np

from seisrel_hpc.errors import InputError
from seisrel_hpc.motions.traces import Recording
from seisrel_hpc.sampling.distributions import Uniform
from seisrel_hpc.sampling.hypercube import latin_hypercube
from seisrel_hpc.study.designs import Design
from seisrel_hpc.study.plan import Plan
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.selecting import Selection, select

MOST_STEPS = 5_000_000


class Stream(IntEnum):
    """Independent uses of the job's seed."""

    SAMPLE = 1
    CUT = 2
    AUDIT = 3
    BOOTSTRAP = 4
    ANGLE = 5
    SPECTRA = 6


def random_stream(job: Job, stream: Stream) -> np.random.Generator:
    return np.random.default_rng([job.seed, stream])


def make_plan(
    job: Job, designs: list[Design], library: list[Recording], cut: int | None
) -> tuple[Plan, list[Selection]]:
    """Rows run through the radii, then the intensities, then the frictions, each rising.

    A Monte Carlo plan runs through its samples, then the radii, so that more samples only add rows.
    """
    sampling = job.sampling
    unit = _unit_sample(job)
    frictions = Uniform(job.isolators.friction.low, job.isolators.friction.high).quantile(
        unit[:, 1]
    )
    repeats = job.frictions_per_intensity
    frictions = np.tile(np.sort(frictions), sampling.samples) if repeats > 1 else frictions
    selections = select(job, designs, library, unit[:, 0], random_stream(job, Stream.SPECTRA))

    def spread(values: list[np.ndarray]) -> np.ndarray:
        return np.repeat(np.concatenate(values), repeats)

    design = np.repeat(np.arange(len(designs)), len(frictions))
    columns = {
        "design": design,
        "radius": np.array([d.radius for d in designs])[design],
        "friction": np.tile(frictions, len(designs)),
        "target_sa": spread([s.targets for s in selections]),
        "sa": spread([s.recorded * s.scales for s in selections]),
        "scale": spread([s.scales for s in selections]),
        "record": spread([s.records for s in selections]),
    }
    columns["record_name"] = np.array([r.name.encode() for r in library])[columns["record"]]
    if job.motions.angle:
        columns["angle"] = spread([np.radians(angles(job))] * len(designs))
    if sampling.extensible:
        by_sample = np.arange(len(design)).reshape(len(designs), -1).T.ravel()
        columns = {name: values[by_sample] for name, values in columns.items()}
    if cut is not None and cut < len(design):
        rows = np.sort(random_stream(job, Stream.CUT).permutation(len(design))[:cut])
        columns = {name: values[rows] for name, values in columns.items()}
    used = {int(index): library[index] for index in np.unique(columns["record"])}
    analysis = job.analysis
    structures = [d.building.structure for d in designs]
    plan = Plan(structures, used, columns, analysis.time_step, analysis.free_vibration)
    if (longest := plan.steps().max()) > MOST_STEPS:
        raise InputError(
            f"analysis.time_step = {analysis.time_step:g} gives {longest:,} steps in one case, "
            f"over the limit of {MOST_STEPS:,}; lengthen it, or shorten the longest record"
        )
    return plan, selections


def _unit_sample(job: Job) -> np.ndarray:
    """(samples, 2): the probabilities of the intensity and of the friction."""
    sampling, random = job.sampling, random_stream(job, Stream.SAMPLE)
    if sampling.extensible:
        return random.random((sampling.samples, 2))
    return latin_hypercube(sampling.samples, 2, sampling.midpoints, random)


def angles(job: Job) -> np.ndarray:
    """Degrees, for each sample. They have their own stream, and so change no other column."""
    given, count = job.motions.angle or (0.0,), job.sampling.samples
    random = random_stream(job, Stream.ANGLE)
    if job.sampling.extensible:
        unit = random.random(count)
    else:
        unit = random.permutation(latin_hypercube(count, 1, job.sampling.midpoints, random)[:, 0])
    return Uniform(given[0], given[-1]).quantile(unit)
