"""The answer for each design, as the report's first table and the terminal give it."""

from dataclasses import dataclass
from math import isfinite

from seisrel_hpc.report.findings import Findings, Row


@dataclass(frozen=True)
class Verdict:
    code: str
    objectives: list[Row]
    cost: Row | None

    @property
    def missed(self) -> list[Row]:
        return [row for row in self.objectives if not row["met"]]

    @property
    def missed_states(self) -> list[int]:
        return sorted({row["limit_state"] for row in self.missed})


@dataclass(frozen=True)
class Answer:
    radius: float
    bearing: Row
    verdicts: list[Verdict]


def answers(findings: Findings) -> list[Answer]:
    codes = findings.context["job"]["reliability"]["drift_limits"]

    def verdict(radius: float, code: str) -> Verdict:
        costs = findings.rows("cost", radius_m=radius, code=code)
        objectives = findings.rows("objectives", radius_m=radius, code=code)
        return Verdict(code, objectives, costs[0] if costs else None)

    return [
        Answer(row["radius_m"], row, [verdict(row["radius_m"], code) for code in codes])
        for row in findings.tables["plan_radius"]
    ]


def cheapest(findings: Findings, code: str) -> tuple[Row, bool] | None:
    """The design of least total cost, and whether its interval is clear of every other's."""
    rows = [row for row in findings.rows("cost", code=code) if isfinite(row["total"])]
    if len(rows) < 2:
        return None
    best, *others = sorted(rows, key=lambda row: row["total"])
    return best, all(best["total_upper"] < row["total_lower"] for row in others)
