"""An assessment's part of the report and of the terminal's output."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from seisrel_hpc.report.findings import Findings

Figures = Mapping[str, tuple[str, Callable[[Findings], Figure]]]
"""By name, a table and a drawing. Each is drawn if its table has rows."""


@dataclass(frozen=True)
class Section:
    """Its templates see the page's variables, its ``figures``, and its ``values`` as ``own``."""

    answer: str
    """The template of its part under the first heading, before the warnings."""
    results: str
    """The template of its own headings, after the warnings."""
    headlines: Callable[[Findings], list[str]]
    """A few lines for the terminal."""
    figures: Figures = field(default_factory=dict)
    values: Callable[[Findings], dict[str, Any]] | None = None
