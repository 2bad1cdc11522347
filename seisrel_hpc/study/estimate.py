"""How long a campaign will take and how much disk it needs, from a short trial."""

from dataclasses import dataclass, replace
from math import ceil, prod

import numpy as np

from seisrel_hpc.study.campaign import Campaign
from seisrel_hpc.study.engines import make_engine
from seisrel_hpc.study.storage import columns

TRIAL_CASES = 8
OPENSEES_TRIAL_STEPS = 200
REPORT_BYTES = 3e6


@dataclass(frozen=True)
class Estimate:
    cases: int
    audits: int
    analysis_seconds: float
    """For all the cases, on one core."""
    seconds_an_audit: float
    disk_bytes: float
    """At the peak, when the shards, their sorted copy and two of ``results.h5`` exist together."""

    def audit_time(self, workers: int) -> float:
        return self.seconds_an_audit * ceil(self.audits / workers)


def estimate(campaign: Campaign) -> Estimate:
    plan, steps = campaign.plan, campaign.plan.steps()
    native = campaign.job.analysis.engine == "native"
    opensees = _opensees_step(campaign) if campaign.audits or not native else 0.0
    values = sum(8 * prod(column.shape) for column in columns(plan))
    inputs = sum(column.itemsize for column in plan.columns.values())
    return Estimate(
        cases=len(plan),
        audits=campaign.audits,
        analysis_seconds=(_native_step(campaign) if native else opensees) * steps.sum(),
        seconds_an_audit=opensees * steps.mean(),
        disk_bytes=REPORT_BYTES + len(plan) * (4 * values + 2 * inputs),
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
