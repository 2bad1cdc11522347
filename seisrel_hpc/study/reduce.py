"""From a store to its findings: the tables, the summary and the data of the figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.report.findings import Findings, Row, saved_findings
from seisrel_hpc.report.output import write_all
from seisrel_hpc.store.lock import exclusive
from seisrel_hpc.store.results import Store
from seisrel_hpc.study import audit
from seisrel_hpc.study.cautions import cautions, lifted_rails
from seisrel_hpc.study.lifecycle import life_cycle_cost
from seisrel_hpc.study.performance import PLAN_RADII, Performance, level_names, thresholds
from seisrel_hpc.study.planning import Stream, random_stream
from seisrel_hpc.study.reliability import FEWEST_RECORDS, assess
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.storage import audit_store, stored_job
from seisrel_hpc.study.tally import Tally, tally

_ASSESSED = ("plan_radius", "design_curve", "objectives", "densities", "cost")
_EVENTS = ("beam_yielded", "column_yielded", "uplift", "needed_ladder")


def reduce_and_report(store: Store, notices: Sequence[str] = ()) -> Findings:
    findings = reduce(store)
    findings.summary["warnings"] += notices
    write_all(findings, store.folder)
    return findings


def reduce_folder(folder: Path) -> Findings:
    """Gather what an interrupted run left in its shards, then reduce and report."""
    store = Store(folder)
    store.layout()  # Refuses a folder with no store before the lock creates it.
    with exclusive(folder):
        damaged = store.consolidate()
        if audit_store(store).exists():
            damaged += audit_store(store).consolidate()
        return reduce_and_report(store, damaged)


def report_folder(folder: Path) -> Findings:
    """Write the report from the last reduction, or from a new one if that is out of date."""
    findings = saved_findings(folder)
    if findings is None:
        return reduce_folder(folder)
    with exclusive(folder):
        write_all(findings, folder)
    return findings


def reduce(store: Store) -> Findings:
    job, provenance = stored_job(store), store.provenance()
    description = provenance["description"]
    designs = description["tables"]["designs"]
    with store.open() as file:
        shape = (len(designs), description["motions"]["library"])
        totals = tally(file, shape, thresholds(job.reliability))
    assessed, skipped = _assessments(job, totals, description)
    tables = description["tables"] | assessed
    tables |= {"status": _status_rows(totals, designs), "audit": audit.comparison(store)}
    counts = {status.name: int(totals.statuses[..., status].sum()) for status in Status}
    cases, native = sum(counts.values()), job.analysis.engine == "native"
    found = cautions(tables, counts, min(job.analysis.audit, cases), native)
    if not native and not job.isolators.coupled:
        found += lifted_rails(tables["status"])
    summary = {
        "title": job.title,
        "cases": cases,
        "status_counts": counts,
        "engine": job.analysis.engine,
        "analysis_seconds": float(totals.seconds),
        "resumed_cases": provenance["runs"][-1]["resumed_cases"],
        "motions": description["motions"],
        "audit": {
            "cases": len(tables["audit"]),
            "agreeing": sum(r["agrees"] for r in tables["audit"]),
        },
        "warnings": [*description["warnings"], *found, *skipped],
    }
    context = {
        "job": provenance["job"],
        "fingerprints": provenance["fingerprints"],
        "run": provenance["runs"][-1],
        "levels": level_names(job),
        "spectra": description["spectra"],
        "demands": totals.plotted.tolist(),
    }
    return Findings(summary, tables, context)


def _assessments(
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
            rows = life_cycle_cost(job, job.cost, assessment, description["bearings"])
            tables["cost"] += [place | row for row in rows]
    notice = (
        f"Reliability and cost were skipped for R = {', '.join(skipped)} m: too few cases. They "
        f"need completed cases on at least {FEWEST_RECORDS} different records."
    )
    return tables, [notice] if skipped else []


def _status_rows(totals: Tally, designs: list[Row]) -> list[Row]:
    names = [*(status.name for status in Status), *_EVENTS]
    counts = np.c_[totals.statuses.sum(axis=1), totals.events].tolist()
    return [
        {"radius_m": design["radius_m"]} | dict(zip(names, row, strict=True))
        for design, row in zip(designs, counts, strict=True)
    ]
