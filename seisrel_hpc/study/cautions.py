"""The warnings that a reduction's results call for."""

from math import inf

from seisrel_hpc.model.structure import SLIDE_LIMIT
from seisrel_hpc.report.findings import Row

FAR_BEYOND = 3.0
NO_RESULT = ("pending", "not_converged", "timed_out", "error")


def cautions(
    tables: dict[str, list[Row]], counts: dict[str, int], audits: int, native: bool
) -> list[str]:
    return [
        *_endings(counts),
        *(_audit(tables["audit"], audits) if native else []),
        *_fits(tables),
    ]


def lifted_rails(status: list[Row]) -> list[str]:
    """For a run in OpenSees on uncoupled bearings."""
    lifted = sum(row["uplift"] for row in status)
    warning = (
        f"A bearing lifted off in {lifted} cases. After that, OpenSees can overstate the slide of "
        "uncoupled bearings by a quarter or more; compare with the native engine."
    )
    return [warning] if lifted else []


def _endings(counts: dict[str, int]) -> list[str]:
    warnings = []
    if unknown := {name: counts[name] for name in NO_RESULT if counts[name]}:
        listed = ", ".join(f"{count} {name}" for name, count in unknown.items())
        warnings.append(
            f"{sum(unknown.values())} of {sum(counts.values())} cases have no result ({listed}). "
            "The fits leave them out, and understate the risk if they were the severe ones."
        )
    if counts["collapsed"]:
        warnings.append(
            f"{counts['collapsed']} cases collapsed. They count as exceeding every limit."
        )
    return warnings


def _audit(rows: list[Row], wanted: int) -> list[str]:
    warnings = []
    if not rows:
        warnings.append("No case was audited in OpenSees.")
    elif len(rows) < wanted:
        warnings.append(f"Only {len(rows)} of {wanted} audits have run.")
    if cases := [str(row["case"]) for row in rows if not row["agrees"]]:
        warnings.append(
            f"THE AUDIT FAILED: OpenSees does not confirm case {', '.join(cases)}. See "
            "tables/audit.csv before you use these results."
        )
    return warnings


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
