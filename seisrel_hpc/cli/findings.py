"""A reduction's headline results, on the terminal."""

from pathlib import Path

from seisrel_hpc.cli.terminal import counts_line, print_warnings
from seisrel_hpc.report import numbers
from seisrel_hpc.report.answer import answers
from seisrel_hpc.report.findings import Findings


def print_findings(findings: Findings, folder: Path) -> None:
    summary = findings.summary
    print(counts_line(summary["status_counts"]))
    if audited := summary["audit"]["cases"]:
        print(f"Audit: OpenSees confirms {summary['audit']['agreeing']} of {audited} cases")
    for answer in answers(findings):
        radius, low, high = (
            numbers.formatted(answer.bearing[key], ".2f")
            for key in ("plan_radius_m", "lower_m", "upper_m")
        )
        beyond = ", beyond the data" if answer.bearing["beyond_data"] else ""
        print(f"R = {answer.radius:g} m: plan radius {radius} m ({low} to {high}){beyond}")
        for verdict in answer.verdicts:
            total = len(verdict.objectives)
            cost = (
                f", life-cycle cost {numbers.money(verdict.cost['total'])}" if verdict.cost else ""
            )
            print(
                f"    {verdict.code}: {total - len(verdict.missed)} of {total} objectives met{cost}"
            )
    print_warnings(summary["warnings"])
    print(f"Report: {folder / 'report.html'}")
