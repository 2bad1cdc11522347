"""``report.html``: one file, with no script and nothing to fetch."""

import json

from jinja2 import Environment, PackageLoader, StrictUndefined

from seisrel_hpc.report import hazard_figures, numbers, risk_figures
from seisrel_hpc.report.answer import answers, cheapest
from seisrel_hpc.report.canvas import embedded
from seisrel_hpc.report.findings import Findings

_FIGURES = {
    "intensity": ("designs", hazard_figures.intensity),
    "matches": ("records", hazard_figures.matches),
    "design_curves": ("design_curve", risk_figures.design_curves),
    "performance_curves": ("objectives", risk_figures.performance_curves),
    "joint_densities": ("densities", risk_figures.joint_densities),
    "cost": ("cost", risk_figures.cost),
}
"""Each is drawn if its table has rows."""


def render(findings: Findings) -> str:
    environment = Environment(
        loader=PackageLoader("seisrel_hpc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "f": numbers.formatted,
        "p": numbers.probability,
        "money": numbers.money,
    }
    job = findings.context["job"]
    return environment.get_template("report.html").render(
        summary=findings.summary,
        tables=findings.tables,
        context=findings.context,
        job=job,
        job_json=json.dumps(job, indent=1, ensure_ascii=False),
        answers=answers(findings),
        cheapest={code: cheapest(findings, code) for code in job["reliability"]["drift_limits"]},
        figures={
            name: embedded(draw, findings)
            for name, (table, draw) in _FIGURES.items()
            if findings.tables[table]
        },
    )
