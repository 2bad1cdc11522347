"""A campaign's store: its columns and provenance, and whether a folder already holds this job."""

import platform
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import numpy as np

from seisrel_hpc import __version__
from seisrel_hpc.engines.protocol import RESPONSE_UNITS, Status, response_shapes
from seisrel_hpc.errors import InputError
from seisrel_hpc.store.layout import Column
from seisrel_hpc.store.results import Store
from seisrel_hpc.study.campaign import Campaign
from seisrel_hpc.study.fields import shown
from seisrel_hpc.study.job import fingerprints, simulation_part, validate
from seisrel_hpc.study.plan import COLUMN_UNITS, Plan
from seisrel_hpc.study.schema import Job

_PACKAGES = ("numpy", "scipy", "numba", "openseespy", "mpi4py", "h5py", "dask")
_STATUSES = [status.name for status in Status]
_DIAGNOSTICS = {"seconds": "s", "time_reached": "s", "retries": "count"}


def columns(plan: Plan) -> list[Column]:
    shapes = response_shapes(plan.structures[0])
    return [
        *(Column(f"responses/{name}", shapes[name], RESPONSE_UNITS[name]) for name in shapes),
        *(Column(f"diagnostics/{name}", (), units) for name, units in _DIAGNOSTICS.items()),
    ]


def audit_store(store: Store) -> Store:
    """Its rows are the plan's too; those that were not audited stay pending and take no space."""
    return Store(store.folder / "audit")


def create_audit_store(store: Store, plan: Plan) -> Store:
    """Starts afresh if what is there was made for another store."""
    audit, token = audit_store(store), store.layout().token
    if not audit.exists() or audit.provenance()["audits"] != token:
        audit.create(len(plan), columns(plan), _STATUSES, {}, {"audits": token})
    return audit


def stored_job(store: Store) -> Job:
    return validate(store.provenance()["job"], str(store.path))


def refuse_other_job(store: Store, job: Job) -> None:
    """The quick half of the check, which needs no records."""
    if not store.exists():
        return
    old, new = simulation_part(stored_job(store)), simulation_part(job)
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    if changed:
        key = changed[0]
        others = f", and {len(changed) - 1} more settings differ" if len(changed) > 1 else ""
        raise _other_job(
            store, f"{key} was {shown(old.get(key))}, not {shown(new.get(key))}{others}"
        )


def begin_run(store: Store, campaign: Campaign, workers: int) -> list[str]:
    """Create the store, or take up an earlier run of the same job. Returns notices."""
    source, plan = campaign.source, campaign.plan
    records = [list(pair) for recording in plan.recordings.values() for pair in recording.checksums]
    provenance: dict[str, Any] = {
        "job": source.job.model_dump(mode="json"),
        "job_text": source.text,
        "seed": source.job.seed,
        "fingerprints": fingerprints(source.job),
        "checksums": {"job": source.checksums, "records": records},
        "description": campaign.description,
    }
    run = {"started": datetime.now(UTC).isoformat(timespec="seconds"), "workers": workers}
    run |= {"resumed_cases": 0, "versions": _versions()}
    if not store.exists():
        inputs = {
            name: (values, COLUMN_UNITS.get(name, "")) for name, values in plan.columns.items()
        }
        store.create(len(plan), columns(plan), _STATUSES, inputs, provenance | {"runs": [run]})
        return []
    earlier = store.provenance()
    refuse_other_job(store, source.job)
    _refuse_other_plan(store, plan, earlier["checksums"]["records"], records)
    run["resumed_cases"] = int(np.count_nonzero(store.status()))
    return store.consolidate(provenance | {"runs": [*earlier["runs"], run]})


def _refuse_other_plan(
    store: Store, plan: Plan, old: list[list[str]], new: list[list[str]]
) -> None:
    with store.open() as file:
        if len(file["status"]) != len(plan):
            raise _other_job(store, f"it has {len(file['status'])} cases, not {len(plan)}")
        if [checksum for _, checksum in old] != [checksum for _, checksum in new]:
            raise _other_job(store, "it used other records, or their files have changed")
        for name, values in plan.columns.items():
            stored = file["cases"][name][:]
            # Another processor may round a spectrum differently in the last digits.
            near = values.dtype.kind == "f" and np.allclose(stored, values, rtol=1e-9, atol=0)
            if not near and not np.array_equal(stored, values):
                raise _other_job(store, f"its cases differ in {name}")


def _other_job(store: Store, difference: str) -> InputError:
    return InputError(
        f"{store.folder}: holds a different job ({difference}); choose another --out folder, or "
        "remove this one"
    )


def _versions() -> dict[str, str]:
    versions = {"seisrel-hpc": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return versions
