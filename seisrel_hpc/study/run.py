"""One campaign from its job to its report. Run again, it takes up where it stopped."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.parallel.work import Pool, Progress
from seisrel_hpc.report.findings import Findings
from seisrel_hpc.store.lock import exclusive
from seisrel_hpc.store.results import Store
from seisrel_hpc.study import audit, storage
from seisrel_hpc.study.campaign import Campaign, prepare
from seisrel_hpc.study.job import LoadedJob
from seisrel_hpc.study.reduce import reduce_and_report
from seisrel_hpc.study.simulation import Simulation


class Observer(Protocol):
    def say(self, line: str) -> None: ...

    def progress(self, label: str, done: int, total: int) -> AbstractContextManager[Progress]: ...


def run(
    source: LoadedJob,
    cut: int | None,
    folder: Path,
    pool: Pool,
    observer: Observer,
    compiled: Callable[[], object],
) -> Findings:
    """``compiled`` waits until the kernels are in their cache."""
    store, analysis = Store(folder.absolute()), source.job.analysis
    storage.refuse_other_job(store, source.job)
    observer.say("Designing the building and choosing its records")
    campaign = prepare(source, cut)
    compiled()
    with exclusive(store.folder):
        for notice in storage.begin_run(store, campaign, pool.workers):
            observer.say(notice)
        rows = np.arange(len(campaign.plan))
        _simulate("Analyses", campaign, analysis.engine, store, rows, pool, observer)
        if campaign.audits and (reasons := audit.choose(store, campaign)):
            reruns = storage.create_audit_store(store, campaign.plan)
            reruns.consolidate({"reasons": reruns.provenance().get("reasons", {}) | reasons})
            rows = np.array(list(reasons))
            longest_first = rows[np.argsort(-campaign.plan.steps()[rows], kind="stable")]
            _simulate(
                "Audit in OpenSees", campaign, "opensees", reruns, longest_first, pool, observer
            )
        observer.say("Reducing and writing the report")
        return reduce_and_report(store)


def _simulate(
    label: str,
    campaign: Campaign,
    engine: str,
    store: Store,
    rows: np.ndarray,
    pool: Pool,
    observer: Observer,
) -> None:
    pending = rows[store.status()[rows] == Status.pending]
    if not len(pending):
        return
    work = Simulation(campaign.plan, engine, campaign.job.analysis.timeout, store, store.layout())
    with observer.progress(label, len(rows) - len(pending), len(rows)) as progress:
        pool.run(work, pending, progress)
    for notice in store.consolidate():
        observer.say(notice)
