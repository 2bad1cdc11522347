"""The assessments, in the order of the report."""

from typing import Any

from seisrel_hpc.errors import InputError
from seisrel_hpc.study import isolation, shortcut, targeted
from seisrel_hpc.study.assessment import Assessment
from seisrel_hpc.study.bivariate import reduction as bivariate
from seisrel_hpc.study.designs import Design
from seisrel_hpc.study.fragility import reduction as fragility
from seisrel_hpc.study.schema import Job

ASSESSMENTS: list[Assessment] = [
    isolation.ASSESSMENT,
    targeted.ASSESSMENT,
    fragility.ASSESSMENT,
    shortcut.ASSESSMENT,
    bivariate.ASSESSMENT,
]


def assessments(job: Job) -> list[Assessment]:
    """A job that no other answers gets the fragility."""
    chosen = [assessment for assessment in ASSESSMENTS if assessment.applies(job)]
    return chosen if any(each.covers for each in chosen) else [fragility.ASSESSMENT, *chosen]


def prepare_assessments(job: Job, designs: list[Design]) -> dict[str, Any]:
    """The description's entry ``prepared``. An InputError lacks the job file's name."""
    for assessment in assessments(job) if job.sampling.importance else ():
        if not assessment.weighs:
            raise InputError(
                f"sampling.importance weights the cases, and the {assessment.name} assessment "
                "cannot use weights; remove one of them"
            )
    return {a.name: a.prepare(job, designs) for a in assessments(job) if a.prepare}
