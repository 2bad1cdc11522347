import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtr

from seisrel_hpc import risk
from seisrel_hpc.risk.failure_rate import Quadrature, quadrature

pytestmark = pytest.mark.filterwarnings("error")

# OpenQuake 3.26.2, classical_damage/case_1: probabilities in 50 years at 0.05 to 1.40 g.
PROBABILITIES = """
5.917765e-1 2.482054e-1 1.298604e-1 7.718929e-2 4.912905e-2 3.262872e-2 2.226628e-2
1.553640e-2 1.101803e-2 7.905367e-3 5.741834e-3 4.199803e-3 3.088786e-3 2.292915e-3
1.716475e-3 1.284556e-3 9.583847e-4 7.102377e-4 5.201224e-4 3.899465e-4 2.997725e-4
2.287789e-4 1.726084e-4 1.279545e-4 9.229282e-5 6.368652e-5 4.249201e-5 3.033695e-5
"""
LEVELS = np.geomspace(0.02, 20, 100)


@pytest.mark.parametrize(
    ("median", "dispersion", "expected"),
    [
        (0.134151, 0.593646, 5.01808e-3),
        (0.184135, 0.633139, 3.22772e-3),
        (0.320000, 0.668047, 1.30829e-3),
        (0.468521, 0.703346, 6.72093e-4),
    ],
)
def test_openquakes_curve_gives_an_independent_log_log_quadrature(median, dispersion, expected):
    rates = -np.log1p(-np.array(PROBABILITIES.split(), float)) / 50
    found = risk.annual_rate(0.05 * np.arange(1, 29), rates, median, dispersion)
    assert found == approx(expected, rel=2e-3)
    rule = quadrature(0.05 * np.arange(1, 29), rates)
    assert rule.rate(ndtr(np.log(rule.levels / median) / dispersion)) == approx(found, rel=1e-5)


def test_openquakes_own_rule_gives_its_published_states_and_overstates_the_rates():
    """Its level i has the weight (λ[i−1] − λ[i+1])/2, and its fragility is zero at the first."""
    levels, rates = 0.05 * np.arange(1, 29), -np.log1p(-np.array(PROBABILITIES.split(), float)) / 50
    ends = np.r_[rates[0], rates, rates[-1]]
    theirs = Quadrature(levels[1:], (ends[1:-2] - ends[3:]) / 2)
    median = np.array([0.134151, 0.184135, 0.320000, 0.468521])
    dispersion = np.array([0.593646, 0.633139, 0.668047, 0.703346])
    found = theirs.rate(ndtr(np.log(theirs.levels / median[:, None]) / dispersion[:, None]))
    assert found == approx([5.38804e-3, 3.56610e-3, 1.46148e-3, 7.41239e-4], rel=1e-5)
    states = -np.diff(np.r_[1, -np.expm1(-100 * found), 0])
    assert states == approx([0.5834455, 0.1166002, 0.1639836, 0.06452727, 0.07144331], abs=2e-6)
    ours = [risk.annual_rate(levels, rates, *pair) for pair in zip(median, dispersion, strict=True)]
    assert ours / found == approx(0.915, abs=0.02)


def test_a_fragility_that_is_not_lognormal_gives_its_closed_form():
    """For H = s⁻² and the logistic F = s⁵/(1 + s⁵), ∫ H dF = (2π/5)/sin(2π/5)."""
    levels = np.array([1e-3, 0.1, 0.5])
    rule = quadrature(levels, levels**-2)
    expected = 0.4 * np.pi / np.sin(0.4 * np.pi)
    assert rule.rate(1 / (1 + rule.levels**-5)) == approx(expected, rel=1e-5)


def test_tabulated_curves_give_the_closed_forms():
    """Jalayer and Cornell's first order, which is exact here, and Vamvatsikos's second."""
    assert risk.annual_rate(LEVELS, 0.00124 * LEVELS**-3, 2.153846, 0.360555) == approx(
        2.227614e-4, rel=2e-6
    )
    curved = 2.85e-5 * np.exp(-2.39 * np.log(LEVELS) - 0.17 * np.log(LEVELS) ** 2)
    assert risk.annual_rate(LEVELS, curved, 0.9, 0.45) == approx(5.983159e-5, rel=5e-3)
    assert risk.annual_rate(LEVELS, LEVELS**-3, 0.5, 0) == approx(8)


def test_a_rate_from_beyond_either_end_is_flagged():
    """A power law continues exactly: H(θ)·exp(k²β²/2)."""
    levels = np.array([0.1, 0.2, 0.4])
    with pytest.warns(RuntimeWarning, match="above 0.4"):
        assert risk.annual_rate(levels, levels**-3, 1.5, 0.2) == approx(1.5**-3 * np.exp(0.18))
    with pytest.warns(RuntimeWarning, match="below 0.1"):
        risk.annual_rate(levels, levels**-3, 0.1, 0.4)


def test_nothing_fails_beyond_the_first_zero():
    levels, rates = [0.1, 0.2, 0.4, 0.8], [1e-2, 1e-3, 0, 0]
    assert risk.annual_rate(levels, rates, 0.15, 0.05) == approx(
        risk.annual_rate(levels[:2], rates[:2], 0.15, 0.05)
    )
    with pytest.warns(RuntimeWarning, match="above 0.2"):
        assert risk.annual_rate(levels, rates, 0.8, 0.05) < 1e-30
    assert risk.annual_rate(levels, [0] * 4, 0.2, 0.4) == 0


@given(st.lists(st.floats(0, 8), min_size=2, max_size=8), st.floats(0.02, 9), st.floats(0.05, 1.5))
def test_any_curve_agrees_with_a_fine_sum(drops, median, dispersion):
    x, logs = np.linspace(-4, 1, len(drops)), -np.cumsum(drops)
    far = logs[-1] + (logs[-1] - logs[-2]) / (x[1] - x[0]) * 12
    fine = np.linspace(-4, 13, 34001)
    rates = np.exp(np.interp(fine, [*x, 13], [*logs, far]))
    fragility = ndtr(((fine[1:] + fine[:-1]) / 2 - np.log(median)) / dispersion)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Extend")
        found = risk.annual_rate(np.exp(x), np.exp(logs), median, dispersion)
    assert found == approx(fragility @ -np.diff(rates) + rates[-1], rel=1e-4, abs=0)
    rule = quadrature(np.exp(x), np.exp(logs))
    by_cells = rule.rate(ndtr(np.log(rule.levels / median) / dispersion))
    assert by_cells == approx(found, rel=2e-3, abs=1e-12 * np.exp(logs[-1]))


@pytest.mark.parametrize(
    ("levels", "rates", "median", "message"),
    [
        ([0.1, 0.2], [50, 475], 1, "not return periods"),
        ([0.1, 0.2], [np.inf, 0.1], 1, "probability is 1"),
        ([0.2, 0.1], [0.1, 0.01], 1, "rising"),
        ([0.1, 0.2], [0.1], 1, "one length"),
        ([0.1, 0.2], [0.1, 0.01], -1, "must be positive"),
    ],
)
def test_bad_arguments_are_refused(levels, rates, median, message):
    with pytest.raises(ValueError, match=message):
        risk.annual_rate(levels, rates, median, 0.4)
