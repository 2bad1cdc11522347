"""Figures of a sweep of designs: clouds, fragility, q_RT against β, and national maps."""

from collections.abc import Callable
from math import cos, radians
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator
from scipy.special import ndtr

from seisrel_hpc.report.canvas import COLOURS, column, legend_above, logarithmic, panels
from seisrel_hpc.report.findings import Findings, Row

MOST_PANELS = 24
STATE_COLOURS = {"yield": COLOURS[2], "near_collapse": COLOURS[0], "collapse": COLOURS[1]}

_GREY, _RED = "#c9ced3", "#b3261e"


def titled_panels(names: list[str], height: float, **shared: Any) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(len(names[:MOST_PANELS]), 4, height, **shared)
    for panel, name in zip(axes, names, strict=False):
        panel.set_title(fill(name, 120 // min(len(names), 4)), size=9)
    return figure, axes


def measure_name(findings: Findings) -> str:
    return "Sa" if findings.context["designs"][0]["intensity"]["period"] else "PGA"


def factor_curves(findings: Findings) -> Figure:
    state = findings.context["job"]["behaviour_factor"]["state"]
    answers = findings.rows("behaviour_factors", state=state)
    figure, axes = titled_panels([row["family"] for row in answers], 2.2, sharex=True, sharey=True)
    for panel, answer in zip(axes, answers, strict=False):
        rows = findings.rows("behaviour_factor_curves", family=answer["family"], state=state)
        index, factor = column(rows, "index"), column(rows, "q_rt")
        band = column(rows, "q_rt_lower"), column(rows, "q_rt_upper")
        panel.plot(index, factor, color=COLOURS[0], lw=2, label="q_RT")
        panel.fill_between(
            index, *band, color=COLOURS[0], alpha=0.18, lw=0, label="Confidence interval"
        )
        designs = _sweep(findings, answer["family"], state)
        factors = answer["elastic_g"] / column(designs, "acceleration_g")
        panel.plot(column(designs, "index"), factors, "k.", ms=4, label="Designs")
        for end, marker, label in ((0, ">", "Lower bound"), (-1, "<", "Upper bound")):
            panel.plot(index[end], factor[end], marker, color=COLOURS[1], label=label)
        panel.axhline(answer["code_q"], color=COLOURS[2], ls="--", lw=1, label="Code's q")
        panel.axvline(answer["target_index"], color="black", lw=0.8, label="Target")
        logarithmic(panel, "y", (1, 2, 5))
    factors = column(findings.rows("behaviour_factor_curves", state=state), "q_rt")
    axes[0].set_ylim(factors.min() / 1.4, 1.4 * max(*factors, *column(answers, "code_q")))
    figure.supxlabel("Reliability index for one year, β", size="medium")
    figure.supylabel("Behaviour factor, q_RT", size="medium")
    legend_above(figure, axes[0], columns=7)
    return figure


def fragilities(findings: Findings) -> Figure:
    rows = findings.rows("damage_states", full_frame=False)
    names = list(dict.fromkeys(row["family"] for row in rows))
    figure, axes = titled_panels(names, 1.9, sharex=True, sharey=True)
    medians = column(rows, "median_g")
    levels = np.geomspace(medians.min() / 4, medians.max() * 2, 100)
    for panel, name in zip(axes, names, strict=False):
        for state, colour in STATE_COLOURS.items():
            designs = _sweep(findings, name, state)
            for row, dash, which in ((designs[0], "-", "weakest"), (designs[-1], ":", "strongest")):
                chance = ndtr(np.log(levels / row["median_g"]) / max(row["dispersion"], 1e-9))
                label = f"{state.replace('_', ' ').capitalize()}, {which} design"
                panel.plot(levels, chance, dash, color=colour, label=label)
        logarithmic(panel, "x")
    figure.supxlabel(f"{measure_name(findings)} (g)", size="medium")
    figure.supylabel("Probability of reaching the state", size="medium")
    legend_above(figure, axes[0], columns=3)
    return figure


def clouds(findings: Findings) -> Figure:
    drawn = findings.context["clouds"]
    figure, axes = titled_panels([each["design"] for each in drawn], 2.1, sharex=True, sharey=True)
    for panel, cloud in zip(axes, drawn, strict=False):
        x, y, fell = (np.array(cloud[key]) for key in ("intensities", "roofs", "collapsed"))
        panel.plot(
            x[~fell], y[~fell], ".", color="0.45", ms=2.5, rasterized=True, label="Completed"
        )
        panel.plot(x[fell], y[fell], "^", color=_RED, ms=3, label="Collapsed")
        states, ends = (
            findings.rows("damage_states", design=cloud["design"]),
            np.array([min(x), max(x)]),
        )
        panel.plot(ends, states[0]["a_m"] * ends ** states[0]["b"], "k", lw=1.2, label="Median")
        for row in states:
            label = row["state"].replace("_", " ").capitalize()
            panel.axhline(row["roof_m"], color=STATE_COLOURS[row["state"]], lw=1, label=label)
        logarithmic(panel, "xy")
    figure.supxlabel(f"{measure_name(findings)} (g)", size="medium")
    figure.supylabel("Roof displacement (m)", size="medium")
    legend_above(figure, axes[0])
    return figure


def rate_maps(findings: Findings) -> Figure:
    label = "Annual failure rate of the frame designed with the code's q"
    return _maps(findings, "code_rate", "magma_r", label, lambda *_: None)


def factor_maps(findings: Findings) -> Figure:
    def bounds(panel: Axes, name: str) -> None:
        nodes = findings.tables["national_map"]
        for bound, colour in (("weakest", _GREY), ("unreachable", _RED)):
            _dots(panel, [row for row in nodes if row[f"bound: {name}"] == bound], color=colour)

    figure = _maps(
        findings, "q_rt", "viridis", "Behaviour factor that meets the target, q_RT", bounds
    )
    keys = [Line2D([], [], marker="s", ls="", color=colour) for colour in (_GREY, _RED)]
    labels = ["The weakest design is enough", "Out of reach"]
    figure.legend(keys, labels, loc="outside upper center", ncols=2)
    return figure


def _maps(
    findings: Findings, key: str, colours: str, label: str, overlay: Callable[[Axes, str], None]
) -> Figure:
    nodes = findings.tables["national_map"]
    names = [row["family"] for row in findings.tables["national_summary"]]
    figure, axes = titled_panels(names, 2.75 * 4 / min(max(len(names), 2), 4))
    values = np.array([column(nodes, f"{key}: {name}") for name in names])
    known = values[np.isfinite(values)]
    scale = (
        LogNorm(*np.quantile(known, [0.005, 0.995]) * [0.99, 1.01])
        if len(known)
        else LogNorm(1, 10)
    )
    for panel, name, own in zip(axes, names, values, strict=False):
        _dots(panel, nodes, color=_GREY)
        painted = _dots(panel, nodes, c=own, cmap=colours, norm=scale)
        overlay(panel, name)
        panel.set_aspect(1 / cos(radians(42)))
        panel.set_axis_off()
    bar = figure.colorbar(painted, ax=axes, location="bottom", shrink=0.6, aspect=40, label=label)
    if key == "q_rt":
        bar.set_ticks(LogLocator(subs=(1, 2, 3, 5)))
        bar.ax.xaxis.set_minor_locator(NullLocator())
    bar.ax.xaxis.set_major_formatter("{x:g}" if key == "q_rt" else "{x:.0e}")
    return figure


def _dots(panel: Axes, nodes: list[Row], **look: Any) -> Any:
    size = 1.6 * (4 / max(panel.get_gridspec().ncols, 2)) ** 2  # type: ignore[union-attr]
    place = column(nodes, "longitude"), column(nodes, "latitude")
    return panel.scatter(*place, s=size, marker="s", linewidths=0, rasterized=True, **look)


def _sweep(findings: Findings, family: str, state: str) -> list[Row]:
    rows = findings.rows("damage_states", family=family, state=state, full_frame=False)
    return sorted(rows, key=lambda row: row["acceleration_g"])
