"""Numbers as a reader wants them."""

from math import isnan
from typing import Any


def formatted(value: Any, spec: str) -> str:
    if value is None or isnan(value):
        return "–"
    return "unbounded" if value == float("inf") else format(value, spec)


def probability(value: float) -> str:
    if value == 0:
        return "0"
    return f"{value:.3f}" if value >= 0.01 else f"{value:.1e}".replace("e-0", "e-")


def money(value: float) -> str:
    """Three significant figures, which is more than the intervals justify."""
    return formatted(float(f"{value:.3g}"), ",.0f" if value >= 100 else "g")
