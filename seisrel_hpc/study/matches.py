"""What a report says of the chosen recordings: how they match, and what to beware of."""

import numpy as np

from seisrel_hpc.motions.catalogue import source_columns
from seisrel_hpc.motions.measures import length
from seisrel_hpc.motions.spectra import geometric_mean
from seisrel_hpc.report.findings import Row
from seisrel_hpc.study.candidates import Candidates
from seisrel_hpc.study.designs import Design
from seisrel_hpc.study.planning import angles
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.selecting import Selection, event_quota
from seisrel_hpc.units import G

LARGEST_MISMATCH = 1.25
LARGEST_SCALE = 3.0
LARGEST_SIGMA_ERROR = 0.15
LARGEST_TRIMMING_EFFECT = 0.05


def record_rows(job: Job, design: Design, selection: Selection, library: Candidates) -> list[Row]:
    """A Monte Carlo sample can be millions long, so only each record's worst match is listed."""
    ratios = selection.recorded / selection.targets
    listed = np.arange(len(ratios))
    if job.sampling.extensible:
        worst_first = np.argsort(-np.abs(np.log(ratios)))
        listed = worst_first[np.unique(selection.records[worst_first], return_index=True)[1]]
    rows, degrees = [], angles(job)
    for sample, record in zip(listed, selection.records[listed], strict=True):
        recording = library.recordings[record]
        row = {
            "radius_m": design.radius,
            "record": recording.name,
            "target_sa_g": selection.targets[sample].item() / G,
            "recorded_sa_g": selection.recorded[sample].item() / G,
            "recorded_over_target": ratios[sample].item(),
            "scale": selection.scales[sample].item(),
            "angle_degrees": degrees[sample].item(),
            "recorded_length_s": length(library.untrimmed[record]),
            "length_s": length(recording),
        }
        rows.append(row | source_columns(recording))
    return rows


def fit_rows(design: Design, selection: Selection) -> list[Row]:
    if not (fit := selection.fit):
        return []
    columns = {"period_s": fit.periods, "target_sa_g": fit.target, "mean_sa_g": fit.mean}
    columns["mean_over_target"] = fit.mean / fit.target
    if fit.sigma is not None and fit.target_sigma is not None:
        columns |= {"target_sigma": fit.target_sigma, "sigma": fit.sigma}
    return [
        {"radius_m": design.radius} | {name: values[k].item() for name, values in columns.items()}
        for k in range(len(fit.periods))
    ]


def reuse_warnings(job: Job, library: Candidates, selections: list[Selection]) -> list[str]:
    samples, usable = job.sampling.samples, event_quota(job, library.recordings).capacity
    if usable < samples:
        limited = " within motions.per_event" if usable < len(library.recordings) else ""
        return [
            f"The library has {usable} recordings{limited} for {samples} intensities, so records "
            "are reused."
        ]
    if not job.sampling.extensible and any(len(set(s.records)) < samples for s in selections):
        return ["Too few recordings lie within motions.scale_limits, so records are reused."]
    return []


def selection_warnings(
    job: Job, design: Design, selection: Selection, library: Candidates
) -> list[str]:
    return [
        *_intensity_warnings(job, selection),
        *_conditional_warnings(selection),
        *(_trimming_warnings(job, design, selection, library) if job.motions.trim else []),
    ]


def _intensity_warnings(job: Job, selection: Selection) -> list[str]:
    warnings = []
    ratios = selection.recorded / selection.targets
    limit = LARGEST_SCALE if job.motions.scale else LARGEST_MISMATCH
    if poor := np.count_nonzero(np.abs(np.log(ratios)) > np.log(limit)):
        remedy = (
            "they are scaled by as much"
            if job.motions.scale
            else "add records, or set motions.scale"
        )
        warnings.append(
            f"{poor} of {len(ratios)} records differ from their target Sa by a factor of over "
            f"{limit:g} (ratios {ratios.min():.2f} to {ratios.max():.2f}); {remedy}."
        )
    strongest, highest = selection.library_range[1] / G, selection.targets.max() / G
    if strongest < highest and not job.motions.scale:
        warnings.append(
            f"The library cannot cover the tail: its strongest record has Sa = {strongest:.3g} g, "
            f"and the highest target is {highest:.3g} g. Failure is underestimated."
        )
    return warnings


def _conditional_warnings(selection: Selection) -> list[str]:
    if not (fit := selection.fit) or fit.sigma is None or fit.target_sigma is None:
        return []
    ratios, scatter = fit.mean / fit.target, np.abs(fit.sigma - fit.target_sigma).max()
    if np.abs(np.log(ratios)).max() <= np.log(LARGEST_MISMATCH) and scatter <= LARGEST_SIGMA_ERROR:
        return []
    return [
        f"The records follow the conditional spectrum poorly: their mean is {ratios.min():.2f} to "
        f"{ratios.max():.2f} of it, and their deviation is off by up to {scatter:.2f}. Add "
        "records, or loosen the limits."
    ]


def _trimming_warnings(
    job: Job, design: Design, selection: Selection, library: Candidates
) -> list[str]:
    records, first = np.unique(selection.records, return_index=True)
    whole = [
        geometric_mean(library.untrimmed[r], design.period, job.sampling.damping) for r in records
    ]
    changes = np.abs(selection.recorded[first] / np.ravel(whole) - 1)
    if changes.max() <= LARGEST_TRIMMING_EFFECT:
        return []
    name = library.recordings[records[changes.argmax()]].name
    return [f"Trimming changed the Sa of {name} by {changes.max():.0%}. Lower motions.trim."]
