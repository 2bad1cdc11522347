"""Figures of what goes in: the site's spectra, the intensities and the records matched to them."""

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import norm

from seisrel_hpc.report.canvas import column, logarithmic, look, panels
from seisrel_hpc.report.findings import Findings


def intensity(findings: Findings) -> Figure:
    figure, (left, right) = panels(2, 2, 2.9)
    spectra = findings.context["spectra"]
    curves = sorted(spectra["sa_g"].items(), key=lambda item: -float(item[0]))
    for (years, sa), grey in zip(curves, np.linspace(0.05, 0.7, len(curves)), strict=True):
        left.plot(spectra["periods"], sa, color=str(grey), label=f"{years} years")
    for design in findings.tables["designs"]:
        colour = look(findings, design["radius_m"])["color"]
        left.axvline(design["pendulum_period_s"], ymax=0.45, color=colour, linestyle="--")
        z, sigma = np.linspace(-3.5, 3.5, 141), design["sigma_ln_sa"]
        sa = design["median_sa_g"] * np.exp(sigma * z)
        right.plot(sa, norm.pdf(z) / sigma, color=colour, label=f"R = {design['radius_m']:g} m")
    left.set(xlabel="Period (s)", ylabel="Sa (g)", title="NTC08 elastic spectra", ylim=(0, None))
    logarithmic(right, "x")
    right.set(xlabel="Sa at the pendulum's period (g)", ylabel="Density of ln Sa", ylim=(0, None))
    right.set_title("Largest intensity in the reference period")
    left.legend(title="Return period")
    right.legend(loc="upper right")
    return figure


def matches(findings: Findings) -> Figure:
    figure, (axes,) = panels(1, 1, 2.4)
    for design in findings.tables["designs"]:
        radius = design["radius_m"]
        rows = findings.rows("records", radius_m=radius)
        points = column(rows, "target_sa_g"), column(rows, "recorded_over_target")
        axes.plot(*points, **look(findings, radius), ls="", ms=4, label=f"R = {radius:g} m")
    axes.axhline(1, color="black", linewidth=0.8)
    logarithmic(axes, "x", (1, 2, 5))
    axes.set(xlabel="Target Sa (g)", ylabel="Recorded Sa / target")
    figure.legend(loc="outside upper center", ncols=6)
    return figure
