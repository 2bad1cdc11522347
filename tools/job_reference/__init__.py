"""The job's reference page and its JSON Schema, from the tables that validate a job."""

import json

from tools.job_reference.json_schema import for_editors, job_schema
from tools.job_reference.markdown import reference


def generated() -> dict[str, str]:
    """The text of each file, by its name in ``docs``."""
    schema = job_schema()
    return {
        "job-reference.md": reference(schema),
        "job.schema.json": json.dumps(for_editors(schema), indent=1, ensure_ascii=False) + "\n",
    }
