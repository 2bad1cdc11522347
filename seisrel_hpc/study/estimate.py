"""How long a campaign will take and how much disk it needs, from a short trial."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from seisrel_hpc.study.campaign import Campaign
from seisrel_hpc.study.engines import make_engine
from seisrel_hpc.study.storage import columns

TRIAL_CASES = 8
OPENSEES_TRIAL_STEPS = 200
REPORT_BYTES = 3e6


@dataclass(frozen=True)
class Estimate:
    analysis_seconds: float
    """On one core, as is ``audit_seconds``."""
    audit_seconds: float
    disk_bytes: float
    """At the peak, when the shards and two copies of ``results.h5`` exist together."""


def estimate(campaign: Campaign) -> Estimate:
    plan, steps = campaign.plan, campaign.plan.steps()
    native = campaign.job.analysis.engine == "native"
    opensees = _opensees_step(campaign) if campaign.audits or not native else 0.0
    values = sum(8 * prod(column.shape) for column in columns(plan))
    inputs = sum(column.itemsize for column in plan.columns.values())
    return Estimate(
        analysis_seconds=(_native_step(campaign) if native else opensees) * steps.sum(),
        audit_seconds=opensees * campaign.audits * steps.mean(),
        disk_bytes=REPORT_BYTES + len(plan) * (3 * values + 2 * inputs),
    )


def _native_step(campaign: Campaign) -> float:
    plan = campaign.plan
    engine = make_engine("native", campaign.job.analysis.timeout)
    engine.prepare()
    rows = np.flatnonzero(plan.columns["design"] == plan.columns["design"][0])
    rows = rows[((np.arange(TRIAL_CASES) + 0.5) * len(rows) / TRIAL_CASES).astype(int)]
    # The first case also condenses the frame, which a campaign does once.
    _, *outcomes = engine.run(plan.case(row) for row in (rows[0], *rows))
    return sum(outcome.seconds for outcome in outcomes) / plan.steps()[rows].sum()


def _opensees_step(campaign: Campaign) -> float:
    case = campaign.plan.case(len(campaign.plan) // 2)
    start = int(np.abs(case.ground).max(axis=1).argmax())
    ground = np.vstack([np.zeros(3), case.ground[start:][:OPENSEES_TRIAL_STEPS]])
    engine = make_engine("opensees", campaign.job.analysis.timeout)
    (outcome,) = engine.run([replace(case, ground=ground)])
    return outcome.seconds / len(ground)
