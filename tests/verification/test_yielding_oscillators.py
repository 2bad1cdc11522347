"""The oscillator kernel against closed forms and against OpenSees's Hysteretic material."""

import os
import platform
from dataclasses import replace
from math import exp, pi, sqrt

import numba
import numpy as np
import pytest

from seisrel_hpc.engines.native.engine import NativeEngine
from seisrel_hpc.engines.native.oscillators import kernel
from seisrel_hpc.engines.opensees.engine import OpenSeesEngine
from seisrel_hpc.model.oscillator import Oscillator

DT = 0.005


def assorted(count):
    """Periods of 0.1 to 2 s; some harden, some are level, and their descents differ."""
    random, made = np.random.default_rng(3), []
    for _ in range(count):
        period, force, ductility, reach = random.uniform([0.1, 1, 1.5, 1.1], [2, 8, 8, 4])
        first = force * (period / (2 * pi)) ** 2
        peak = force * max(random.uniform(0.9, 1.4), 1)
        corners = (first, first * ductility, first * ductility * reach)
        forces = (force, peak, peak * min(random.uniform(0.1, 1.1), 1))
        made.append(Oscillator(corners, forces, random.uniform(0, 0.1)))
    return tuple(made)


def shaking(peak, steps=1501):
    noise = np.convolve(np.random.default_rng(5).normal(size=steps), np.hanning(15), "same")
    noise *= np.hanning(steps)
    return peak * noise / np.abs(noise).max()


def peaks(oscillators, ground, dt=DT):
    return NativeEngine().oscillate(tuple(oscillators), ground, dt).peaks


def test_a_sudden_load_overshoots_as_the_closed_form_says():
    oscillator = Oscillator((1.0, 2.0, 3.0), (40.0, 40.0, 40.0), 0.05)
    overshoot = exp(-pi * 0.05 / sqrt(1 - 0.05**2))  # Of a damped step response.
    (peak,) = peaks([oscillator], np.r_[0, np.full(400, 2.0)])
    assert peak == pytest.approx(2 / 40 * (1 + overshoot), rel=1e-3)


def test_an_impulse_stops_where_the_backbone_has_absorbed_its_energy():
    oscillator = Oscillator((0.02, 0.06, 0.1), (2.0, 3.0, 1.0), 0.0)
    # The area under the backbone up to 0.15 m, branch by branch.
    energy = 0.02 * 1 + 0.04 * 2.5 + 0.04 * 2 + 0.05 * 1
    ground = np.zeros(3000)
    ground[1] = sqrt(2 * energy) / 0.001
    assert peaks([oscillator], ground, 0.001) == pytest.approx([0.15], rel=1e-3)


def test_peaks_agree_with_opensees_on_every_branch():
    oscillators, opensees, branches = assorted(40), OpenSeesEngine(), set()
    for ground in (shaking(4.0), shaking(25.0)):
        ours = peaks(oscillators, ground)
        assert ours == pytest.approx(opensees.oscillate(oscillators, ground, DT).peaks, rel=1e-3)
        pairs = zip(oscillators, ours, strict=True)
        branches |= {int(np.searchsorted(o.displacements, peak)) for o, peak in pairs}
    assert branches == {0, 1, 2, 3}
    frail = (replace(oscillators[0], collapse=1.01 * oscillators[0].displacements[0]),)
    for engine in (NativeEngine(), opensees):
        assert engine.oscillate(frail, shaking(100.0), DT).peaks[0] == frail[0].collapse


def test_a_peak_does_not_depend_on_its_neighbours_to_the_bit():
    oscillators, ground = assorted(kernel.WIDTH + 27), shaking(6.0, 702)
    together = peaks(oscillators, ground)
    assert 0.2 < np.mean(together > [o.displacements[0] for o in oscillators]) < 0.8
    assert [peaks([o], ground)[0] for o in oscillators] == together.tolist()
    assert peaks(oscillators[::-1], ground)[::-1].tolist() == together.tolist()


def test_reversing_the_ground_changes_no_peak():
    oscillators, ground = assorted(20), shaking(25.0)
    assert peaks(oscillators, ground).tolist() == peaks(oscillators, -ground).tolist()


@pytest.mark.skipif(
    platform.machine() != "x86_64" or "NUMBA_CPU_NAME" in os.environ, reason="reads x86 assembly"
)
def test_the_lanes_compile_to_vector_instructions():
    options = {k: v for k, v in kernel.shake.targetoptions.items() if k != "nopython"}
    fresh = numba.njit(**options)(kernel.shake.py_func)  # Cached code cannot be inspected.
    fresh(np.ones(kernel.ROWS * kernel.WIDTH, np.float32), 8, np.zeros(1, np.float32))
    (assembly,) = fresh.inspect_asm().values()
    assert "divps" in assembly and "maxps" in assembly
    assert not any(slow in assembly for slow in ("maskmov", "gather", "cvtps2pd"))


@pytest.mark.parametrize(
    ("displacements", "forces"),
    [
        ((1, 1, 3), (1, 1, 1)),
        ((1, 2, 3), (1, 2.5, 1)),
        ((1, 2, 3), (1, 1, 0)),
        ((1, 2, 3), (1, 1, 2)),
    ],
)
def test_a_backbone_that_the_kernel_would_misread_is_refused(displacements, forces):
    with pytest.raises(ValueError, match="must yield"):
        Oscillator(displacements, forces)
