"""The isolated building's assessment: joint lognormal densities, the plan radius and the cost."""

from math import inf
from typing import Any

import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.model.structure import SLIDE_LIMIT
from seisrel_hpc.report.findings import Row
from seisrel_hpc.risk.cost import annual_exceedance_rate
from seisrel_hpc.study.assessment import Assessment, Evidence, Reduced
from seisrel_hpc.study.lifecycle import Exposure, life_cycle_cost
from seisrel_hpc.study.performance import PLAN_RADII, Performance, level_names, thresholds
from seisrel_hpc.study.planning import Stream, random_stream
from seisrel_hpc.study.reliability import FEWEST_RECORDS, Assessed, assess
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.tally import Tally, tally

FAR_BEYOND = 3.0
NEARLY_CERTAIN = 1 - 1e-9
"""A probability of 1 would give an infinite rate."""

_ASSESSED = ("plan_radius", "design_curve", "objectives", "densities", "cost")


def _reduce(evidence: Evidence) -> Reduced:
    job, description = evidence.job, evidence.description
    shape = (len(description["tables"]["designs"]), description["motions"]["library"])
    totals = tally(evidence.store, shape, thresholds(job.reliability), evidence.on)
    tables, skipped = _tables(job, totals, description)
    warnings = [*_fits(tables), *skipped]
    if collapsed := int(totals.statuses[..., Status.collapsed].sum()):
        warnings.insert(0, f"{collapsed} cases collapsed. They count as exceeding every limit.")
    context = {"levels": level_names(job), "demands": totals.plotted.tolist()}
    return Reduced(tables, warnings, context)


def _tables(
    job: Job, totals: Tally, description: dict[str, Any]
) -> tuple[dict[str, list[Row]], list[str]]:
    tables: dict[str, list[Row]] = {name: [] for name in _ASSESSED}
    designs, skipped = description["tables"]["designs"], []
    streams = random_stream(job, Stream.BOOTSTRAP).spawn(len(designs))
    for index, design in enumerate(designs):
        assessment = assess(totals, index, job.reliability, PLAN_RADII, streams[index])
        if assessment is None:
            skipped.append(f"{design['radius_m']:g}")
            continue
        performance = Performance(job, totals, assessment, design["radius_m"])
        tables["plan_radius"].append(performance.plan_radius())
        tables["design_curve"] += performance.design_curve()
        tables["objectives"] += performance.objectives()
        tables["densities"] += performance.densities()
        if job.cost:
            place = {key: design[key] for key in ("radius_m", "isolation_degree")}
            rows = _cost(job, assessment, description["bearings"])
            tables["cost"] += [place | row for row in rows]
    notice = (
        f"Reliability and cost were skipped for R = {', '.join(skipped)} m: too few cases. They "
        f"need completed cases on at least {FEWEST_RECORDS} different records."
    )
    return tables, [notice] if skipped else []


def _cost(job: Job, assessed: Assessed, bearings: int) -> list[Row]:
    assert job.site
    probabilities = np.minimum(assessed.drift, NEARLY_CERTAIN)
    rates = annual_exceedance_rate(probabilities, job.site.reference_period)
    exposure = Exposure(job.building.floor_area, rates, bearings, assessed.plan_radius)
    return life_cycle_cost(job, exposure, assessed.interval)


def _fits(tables: dict[str, list[Row]]) -> list[str]:
    warnings = []
    if poor := [
        f"{r['level']} at R = {r['radius_m']:g} m" for r in tables["densities"] if r["poor_fit"]
    ]:
        warnings.append(f"The joint lognormal is a poor fit for: {'; '.join(poor)}.")
    radii = tables["plan_radius"]
    if hopeless := [row for row in radii if row["plan_radius_m"] == inf]:
        warnings.append(
            f"No plan radius meets the target for {_radii(hopeless)}: too many collapses."
        )
    if beyond := [row for row in radii if row["beyond_data"] and row not in hopeless]:
        warnings.append(
            f"The plan radius lies beyond the data for {_radii(beyond)}. It is the fitted "
            "lognormal's tail, and it swings with the choice of records."
        )
    if wide := [
        r for r in radii if FAR_BEYOND * r["largest_resultant_m"] < r["plan_radius_m"] < inf
    ]:
        warnings.append(
            f"For {_radii(wide)}, the plan radius is over {FAR_BEYOND:g} times the largest slide "
            "computed. Cases that barely slide widen the fit, so it probably overstates the radius "
            "and the bearings' cost."
        )
    if steep := [r for r in radii if SLIDE_LIMIT * r["radius_m"] < r["plan_radius_m"] < inf]:
        warnings.append(
            f"For {_radii(steep)}, the plan radius is over {SLIDE_LIMIT:g} R, where the model "
            "declares a collapse. It is not a size to build."
        )
    if certain := [row for row in tables["objectives"] if row["counted"] == 1 and tables["cost"]]:
        warnings.append(
            f"For {_radii(certain)}, every case exceeds a drift limit, so its rate and cost are "
            "extrapolated."
        )
    return warnings


def _radii(rows: list[Row]) -> str:
    return "R = " + ", ".join(dict.fromkeys(f"{row['radius_m']:g}" for row in rows)) + " m"


ASSESSMENT = Assessment("isolation", lambda job: job.classic, _reduce, covers=True)
