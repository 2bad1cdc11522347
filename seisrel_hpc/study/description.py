"""What a report says about the buildings and the records. The store keeps it beside the results."""

from math import exp, inf
from typing import Any

import numpy as np

from seisrel_hpc.buildings.sections import BeamSection
from seisrel_hpc.hazard.elastic import LONGEST_PERIOD
from seisrel_hpc.model.modes import modes
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.motions.library import Library
from seisrel_hpc.report.findings import Row
from seisrel_hpc.study.designs import Design, site_spectrum
from seisrel_hpc.study.plan import Plan
from seisrel_hpc.study.planning import Selection
from seisrel_hpc.study.schema import Job
from seisrel_hpc.units import G

LARGEST_MISMATCH = 1.25
LARGEST_SCALE = 3.0
LARGEST_HAZARD_RESIDUAL = 0.15
COARSEST_STEP = 0.005
SOFTEST_UNCOUPLED = 200


def describe(
    job: Job,
    designs: list[Design],
    selections: list[Selection],
    plan: Plan,
    library: Library,
    left_out: int,
) -> dict[str, Any]:
    pairs = list(zip(designs, selections, strict=True))
    periods = np.linspace(0, max(LONGEST_PERIOD, 1.05 * designs[-1].period), 161)
    return {
        "motions": {
            "simulated": job.motions.records is None,
            "library": len(library.recordings),
            "left_out": left_out,
            "used": len(plan.recordings),
        },
        "bearings": len(designs[0].building.structure.bearings),
        "tables": {
            "designs": [_design_row(design) for design in designs],
            "reinforcement": [row for design in designs for row in _schedule(design)],
            "records": [row for pair in pairs for row in _matches(job, *pair, library)],
        },
        "spectra": {
            "periods": periods.tolist(),
            "sa_g": {
                f"{level.return_period:g}": site_spectrum(job.site, level.return_period)
                .sa(periods, job.sampling.damping)
                .tolist()
                for level in job.site.hazard
            },
        },
        "warnings": [
            *library.notices,
            *_job_warnings(job, plan, library),
            *(warning for pair in pairs for warning in _design_warnings(job, *pair)),
        ],
    }


def _design_row(design: Design) -> Row:
    building = design.building
    return {
        "radius_m": design.radius,
        "pendulum_period_s": design.period,
        "fixed_base_period_x_s": building.fixed_base_periods[0],
        "fixed_base_period_y_s": building.fixed_base_periods[1],
        "sticking_period_s": float(modes(building.structure).periods[0]),
        "isolation_degree": design.period / max(building.fixed_base_periods),
        "design_displacement_m": building.bearings.displacement,
        "effective_period_s": building.bearings.period,
        "effective_damping": building.bearings.damping,
        "median_sa_g": exp(design.intensity.mean) / G,
        "sigma_ln_sa": design.intensity.sigma,
        "hazard_fit_residual": design.intensity.worst_residual,
    }


def _schedule(design: Design) -> list[Row]:
    rows = []
    for group, reinforced in design.building.schedule.items():
        section = reinforced.section
        size = f"Ø{1e3 * section.bar_diameter:g}"
        if isinstance(section, BeamSection):
            bars = f"{section.top_bars}{size} top, {section.bottom_bars}{size} bottom"
        else:
            bars = f"{section.bars}{size}"
        place = {"radius_m": design.radius, "member": group.kind, "level": group.level}
        rows.append(place | {"bars": bars, "utilisation": float(reinforced.utilisation)})
    return rows


def _matches(job: Job, design: Design, selection: Selection, library: Library) -> list[Row]:
    """A Monte Carlo sample can be millions long, so only each record's worst match is listed."""
    columns = [selection.targets, selection.records, selection.recorded, selection.scales]
    if job.sampling.extensible:
        worst_first = np.argsort(-np.abs(np.log(selection.recorded / selection.targets)))
        listed = worst_first[np.unique(selection.records[worst_first], return_index=True)[1]]
        columns = [values[listed] for values in columns]
    return [
        {
            "radius_m": design.radius,
            "record": library.recordings[record].name,
            "target_sa_g": target / G,
            "recorded_sa_g": recorded / G,
            "recorded_over_target": recorded / target,
            "scale": scale,
        }
        for target, record, recorded, scale in zip(*(c.tolist() for c in columns), strict=True)
    ]


def _job_warnings(job: Job, plan: Plan, library: Library) -> list[str]:
    warnings = []
    if len(library.recordings) < job.sampling.samples:
        warnings.append(
            f"The library has {len(library.recordings)} recordings for {job.sampling.samples} "
            "intensities, so records are reused."
        )
    if len(plan) < job.cases:
        warnings.append(f"--cases cut the plan to {len(plan)} of its {job.cases} cases.")
    if job.analysis.time_step > COARSEST_STEP:
        warnings.append(
            f"The time step of {job.analysis.time_step:g} s is coarser than the validated "
            f"{COARSEST_STEP:g} s. Halve it and compare."
        )
    if (step := _friction_time_step(job, plan.structures[0])) < job.analysis.time_step:
        warnings.append(
            "Uncoupled friction changes faster than this time step resolves, so single cases may "
            f"be off. Set analysis.time_step to {step:.2g} s or less."
        )
    if job.isolators.stiffness_ratio < SOFTEST_UNCOUPLED and not job.isolators.coupled:
        warnings.append(
            f"Uncoupled bearings with a stiffness_ratio under {SOFTEST_UNCOUPLED} are sensitive to "
            "the time step: single cases may be off by 10 to 30%. Halve the step and compare."
        )
    return warnings


def _friction_time_step(job: Job, structure: Structure) -> float:
    """Beyond this, a step across a reversal has several solutions (see docs/methods.md).

    A coupled bearing seldom stops along both axes at once, and is not affected.
    """
    isolators, building = job.isolators, job.building
    weight = G * sum(structure.nodes[floor].mass[0] for floor in structure.floors)
    viscosity = (
        weight * isolators.rate * isolators.friction.high * (1 - 1 / isolators.friction_ratio)
    )
    if isolators.coupled or not viscosity:
        return inf
    sides = [
        building.floor_mass[0],
        *([building.substructure.mass] if building.substructure else []),
    ]
    return 2 / (viscosity * sum(1 / mass for mass in sides))


def _design_warnings(job: Job, design: Design, selection: Selection) -> list[str]:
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
    if design.period > 1.01 * LONGEST_PERIOD:
        warnings.append(
            f"The period of {design.period:.2f} s lies beyond the {LONGEST_PERIOD:g} s for which "
            "the code defines its spectrum."
        )
    if design.intensity.worst_residual > LARGEST_HAZARD_RESIDUAL:
        warnings.append(
            f"The fitted intensity misses a hazard level by {design.intensity.worst_residual:.0%}."
        )
    return [f"R = {design.radius:g} m: {warning}" for warning in warnings]
