"""The section of each assessment, by its name."""

from seisrel_hpc.report import bivariate, fragility, isolation, shortcut, targeted
from seisrel_hpc.report.findings import Findings
from seisrel_hpc.report.section import Section

SECTIONS: dict[str, Section] = {
    "isolation": isolation.SECTION,
    "behaviour_factor": targeted.SECTION,
    "fragility": fragility.SECTION,
    "oscillator": shortcut.SECTION,
    "bivariate": bivariate.SECTION,
}


def sections(findings: Findings) -> list[Section]:
    return [SECTIONS[name] for name in findings.context["assessments"]]
