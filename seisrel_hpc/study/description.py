"""What a report says about the buildings and the records. The store keeps it beside the results."""

from math import exp, inf
from typing import Any

import numpy as np

from seisrel_hpc.buildings.sections import BeamSection
from seisrel_hpc.hazard.curves import HazardCurve
from seisrel_hpc.hazard.elastic import LONGEST_PERIOD
from seisrel_hpc.hazard.intensity import exceedance_probability
from seisrel_hpc.model.modes import modes
from seisrel_hpc.model.structure import Structure
from seisrel_hpc.report.findings import Row
from seisrel_hpc.study.candidates import Candidates
from seisrel_hpc.study.designs import Design
from seisrel_hpc.study.matches import fit_rows, record_rows, reuse_warnings, selection_warnings
from seisrel_hpc.study.plan import Plan
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.selecting import Selection
from seisrel_hpc.units import G

LARGEST_HAZARD_RESIDUAL = 0.15
COARSEST_STEP = 0.005
SOFTEST_UNCOUPLED = 200


def describe(
    job: Job,
    designs: list[Design],
    selections: list[Selection],
    plan: Plan,
    library: Candidates,
    left_out: int,
) -> dict[str, Any]:
    pairs = list(zip(designs, selections, strict=True))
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
            "records": [row for pair in pairs for row in record_rows(job, *pair, library)],
            "spectrum_fit": [row for pair in pairs for row in fit_rows(*pair)],
        },
        "spectra": _hazard(job, designs),
        "warnings": [
            *library.notices,
            *dict.fromkeys(notice for d in designs if d.curve for notice in d.curve.notices),
            *reuse_warnings(job, library, selections),
            *_job_warnings(job, plan),
            *(
                f"R = {design.radius:g} m: {warning}"
                for design, selection in pairs
                for warning in (
                    *selection_warnings(job, design, selection, library),
                    *_design_warnings(job, design),
                )
            ),
        ],
    }


def _hazard(job: Job, designs: list[Design]) -> dict[str, Any]:
    """With hazard curves, the code's spectrum serves the design alone."""
    site = designs[0].site
    periods = np.linspace(0, max(LONGEST_PERIOD, 1.05 * designs[-1].period), 161)
    shown = [job.building.design.return_period] if site.curves else job.site.fitted_periods
    return {
        "periods": periods.tolist(),
        "sa_g": {
            f"{years:g}": site.spectrum(years).sa(periods, job.sampling.damping).tolist()
            for years in shown
        },
        "grid": [[years, *site.parameters(years)] for years in shown if job.site.grid],
        "curves": [
            {
                "radius_m": design.radius,
                "name": f"{curve} from {curve.origin}",
                "levels_g": curve.levels.tolist(),
                "annual_rates": curve.annual_rates.tolist(),
                "fitted_periods": site.reached_periods(curve),
            }
            for design in designs
            if (curve := design.curve)
        ],
    }


def _design_row(design: Design) -> Row:
    building, bearings = design.building, design.building.bearings
    return {
        "radius_m": design.radius,
        "pendulum_period_s": design.period,
        "fixed_base_period_x_s": building.periods[0],
        "fixed_base_period_y_s": building.periods[1],
        "sticking_period_s": float(modes(building.structure).periods[0]),
        "isolation_degree": design.period / max(building.periods),
        "design_displacement_m": bearings and bearings.displacement,
        "effective_period_s": bearings and bearings.period,
        "effective_damping": bearings and bearings.damping,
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


def _job_warnings(job: Job, plan: Plan) -> list[str]:
    warnings = []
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


def _design_warnings(job: Job, design: Design) -> list[str]:
    warnings = _curve_warnings(job, design.curve) if design.curve else []
    if design.period > 1.01 * LONGEST_PERIOD:
        warnings.append(
            f"The period of {design.period:.2f} s lies beyond the {LONGEST_PERIOD:g} s for which "
            "the code defines its spectrum."
        )
    if design.intensity.worst_residual > LARGEST_HAZARD_RESIDUAL:
        warnings.append(
            f"The fitted intensity misses a hazard level by {design.intensity.worst_residual:.0%}."
        )
    return warnings


def _curve_warnings(job: Job, curve: HazardCurve) -> list[str]:
    warnings = []
    first, last = exceedance_probability(curve.return_periods, job.site.reference_period)
    rarest = min(job.reliability.isolator_probability, *job.reliability.objectives)
    if last > rarest / 2:
        warnings.append(
            f"The hazard curve ends at a probability of {last:.2g} in the reference period, so "
            f"failures as rare as {rarest:.2g} come mostly from beyond its end. Extend it."
        )
    if first < 0.5:
        warnings.append(
            f"The hazard curve starts at a probability of {first:.2g} in the reference period, so "
            "most intensities are extrapolated from below its start. Extend it."
        )
    return warnings
