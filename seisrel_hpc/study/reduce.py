"""From a store to its findings: the tables, the summary and the data of the figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.report.findings import Findings, Row, save_findings, saved_findings
from seisrel_hpc.report.output import write_all
from seisrel_hpc.store import lock
from seisrel_hpc.store.results import Store
from seisrel_hpc.study import audit
from seisrel_hpc.study.cautions import cautions, lifted_rails
from seisrel_hpc.study.lifecycle import life_cycle_cost
from seisrel_hpc.study.performance import PLAN_RADII, Performance, level_names, thresholds
from seisrel_hpc.study.planning import Stream, random_stream
from seisrel_hpc.study.reliability import FEWEST_RECORDS, assess
from seisrel_hpc.study.schema import Job
from seisrel_hpc.study.storage import audit_store, stored_job
from seisrel_hpc.study.tally import THREADS, Tally, tally

_ASSESSED = ("plan_radius", "design_curve", "objectives", "densities", "cost")
_EVENTS = ("beam_yielded", "column_yielded", "uplift", "needed_ladder")


def reduce_and_report(
    store: Store, notices: Sequence[str] = (), on: dict[str, Any] = THREADS
) -> Findings:
    """Call it inside the folder's gate."""
    findings = reduce(store, on)
    findings.summary["warnings"] += notices
    write_all(findings, store.folder)
    save_findings(findings, store.folder)
    return findings


def reduce_folder(folder: Path, say: lock.Say, on: dict[str, Any] = THREADS) -> Findings:
    """Reduce and report what a run has stored so far, whether it has stopped or goes on."""
    store = Store(folder.absolute())
    store.layout()  # Refuses a folder with no store before the gate creates it.
    with lock.gate(folder, say):
        if lock.deserted(folder):
            damaged = store.consolidate()
            if audit_store(store).exists():
                damaged += audit_store(store).consolidate()
            return reduce_and_report(store, damaged, on)
        with store.snapshot() as so_far:
            findings = reduce(so_far, on)
        findings.summary["partial"] = True
        findings.summary["warnings"].insert(0, "This report is partial: the run was in progress.")
        write_all(findings, folder)
        return findings


def report_folder(folder: Path, say: lock.Say) -> Findings:
    """Write the report from the last reduction, or from a new one if that is out of date."""
    if saved_findings(folder):
        with lock.gate(folder, say):
            if findings := saved_findings(folder):
                write_all(findings, folder)
                return findings
    return reduce_folder(folder, say)


def reduce(store: Store, on: dict[str, Any] = THREADS) -> Findings:
    job, provenance = stored_job(store), store.provenance()
    description = provenance["description"]
    designs = description["tables"]["designs"]
    shape = (len(designs), description["motions"]["library"])
    totals = tally(store, shape, thresholds(job.reliability), on)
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
        "partial": counts["pending"] > 0,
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
