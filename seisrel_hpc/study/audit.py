"""Rerunning some of a native campaign's cases in OpenSees, and comparing the two."""

import h5py
import numpy as np

from seisrel_hpc.engines.protocol import Status
from seisrel_hpc.report.findings import Row
from seisrel_hpc.store.results import Store
from seisrel_hpc.study.campaign import Campaign
from seisrel_hpc.study.planning import Stream, random_stream
from seisrel_hpc.study.storage import audit_store

ISOLATOR_TOLERANCE, ISOLATOR_FLOOR, DRIFT_TOLERANCE = 0.05, 1e-3, 0.15
YIELDED = 1e-5
"""A residual plastic rotation, rad."""


def choose(store: Store, campaign: Campaign) -> dict[int, str]:
    """Rows to audit and why: the largest slide, two at random, the largest drift, more at random.

    The random ones come first from the shortest quarter of the cases, since OpenSees takes ten
    seconds even for those.
    """
    with store.open() as file:
        slide = file["responses/isolator_resultant"][:]
        drift = file["responses/drift"][:].max(axis=(1, 2))
    usable = np.flatnonzero(np.isfinite(slide))
    if not len(usable):
        return {}
    steps = campaign.plan.steps()
    shuffled = random_stream(campaign.job, Stream.AUDIT).permutation(usable)
    shuffled = shuffled[np.argsort(steps[shuffled] > np.quantile(steps, 0.25), kind="stable")]
    severe = {int(np.nanargmax(drift)): "largest drift", int(np.nanargmax(slide)): "largest slide"}
    others = [
        (row, "random") for row in shuffled[: campaign.audits + 2].tolist() if row not in severe
    ]
    first, *second = sorted(severe.items(), reverse=True, key=lambda item: item[1])
    return dict([first, *others[:2], *second, *others[2:]][: campaign.audits])


def comparison(store: Store) -> list[Row]:
    audit = audit_store(store)
    if not audit.exists() or (provenance := audit.provenance())["audits"] != store.layout().token:
        return []
    reasons = provenance.get("reasons", {})
    with store.open() as native, audit.open() as reference:
        rows = np.flatnonzero(reference["status"][:]).tolist()
        return [_compare(native, reference, row, reasons.get(str(row), "")) for row in rows]


def differences(native: dict[str, np.ndarray], reference: dict[str, np.ndarray]) -> Row:
    """The worst over directions and storeys, relative to OpenSees."""
    slide, drift = reference["isolator_displacement"], reference["drift"]
    gap = np.abs(native["isolator_displacement"] - slide)
    drift_difference = float(np.max(np.abs(native["drift"] - drift) / drift))
    close = np.all(gap <= np.maximum(ISOLATOR_TOLERANCE * slide, ISOLATOR_FLOOR))
    return {
        "native_slide_m": float(native["isolator_displacement"].max()),
        "opensees_slide_m": float(slide.max()),
        "slide_difference": float(np.max(gap / slide)),
        "native_drift": float(native["drift"].max()),
        "opensees_drift": float(drift.max()),
        "drift_difference": drift_difference,
        "yielded": bool(native["residual_hinge_rotation"].max() > YIELDED),
        "agrees": bool(close and drift_difference <= DRIFT_TOLERANCE),
    }


def _compare(native: h5py.File, reference: h5py.File, row: int, reason: str) -> Row:
    files = (native, reference)
    ours, theirs = ({name: d[row] for name, d in file["responses"].items()} for file in files)
    endings = [Status(file["status"][row]) for file in files]
    compared = differences(ours, theirs)
    if endings != [Status.completed] * 2:
        compared["agrees"] = endings[0] == endings[1]
    return {
        "case": row,
        "reason": reason,
        "radius_m": float(native["cases/radius"][row]),
        "record": native["cases/record_name"][row].decode(),
        "friction": float(native["cases/friction"][row]),
        "native_status": endings[0].name,
        "opensees_status": endings[1].name,
        **compared,
        "native_seconds": float(native["diagnostics/seconds"][row]),
        "opensees_seconds": float(reference["diagnostics/seconds"][row]),
    }
