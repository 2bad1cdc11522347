"""Each curve is drawn from corners, so the expected values are read off those by hand."""

import numpy as np
import pytest

from seisrel_hpc.model.equivalent import NoYield, equivalent

ONE = np.ones(1)


def fitted(*corners, masses=ONE, shape=ONE):
    roofs, shears = np.array([(0, 0), *corners]).T
    roof = np.union1d(np.linspace(0, roofs[-1], 300), roofs)
    return equivalent(roof, np.interp(roof, roofs, shears), masses, shape, 0.05)


def test_a_trilinear_curve_is_recovered_and_divided_by_the_participation():
    masses, shape = np.full(3, 1e5), np.array([1, 2, 3]) / 3
    found = fitted((0.05, 9e5), (0.25, 1e6), (0.65, 0), masses=masses, shape=shape)
    # m* = 1e5·2, and Γ = 2/(14/9).
    assert (found.mass, found.participation) == pytest.approx((2e5, 9 / 7))
    assert found.states == pytest.approx((0.05, 0.25, 0.33), rel=0.005)
    oscillator = found.oscillator
    assert oscillator.forces[:2] == pytest.approx((3.5, 3.5 / 0.9), rel=0.005)
    assert oscillator.displacements[0] == pytest.approx(0.05 * 7 / 9, rel=0.005)
    assert oscillator.collapse == pytest.approx(0.57 * 7 / 9, rel=0.01)  # At 20% of the peak.
    assert found.degrades


def test_an_infilled_curve_keeps_its_first_peak_and_goes_on_at_the_frames_strength():
    found = fitted((0.004, 8), (0.02, 10), (0.05, 4), (0.4, 4))
    assert found.states == pytest.approx((0.004, 0.02, 0.03), rel=0.01)
    assert found.oscillator.displacements[2] == pytest.approx(0.05, rel=0.02)
    assert found.oscillator.forces[2] == pytest.approx(4, rel=0.01)
    assert found.oscillator.collapse == 0.4


def test_strength_that_is_regained_after_the_fall_is_not_counted():
    found = fitted((0.004, 8), (0.02, 10), (0.035, 7), (0.2, 13), (0.4, 13))
    assert found.states[2] == pytest.approx(0.03)
    assert found.oscillator.forces[1:] == pytest.approx((10, 8))


def test_a_dip_that_stays_above_80_percent_is_no_collapse():
    found = fitted((0.004, 8), (0.02, 10), (0.03, 9), (0.2, 12), (0.3, 0))
    assert found.states[1:] == pytest.approx((0.2, 0.22), rel=0.02)


def test_a_gentle_sag_before_the_knee_is_not_the_descent():
    found = fitted((0.05, 10), (0.3, 9.8), (0.4, 0))
    # The fall to 8 is at 0.3 + 0.1·1.8/9.8, and the area lost under the peak is a descent's 2·l/2.
    fall = 0.1 * 1.8 / 9.8
    assert found.states[1] == pytest.approx(0.3 + fall - (0.25 * 0.1 + fall * 1.1))


def test_the_start_of_the_descent_does_not_leap_as_a_dip_deepens():
    curves = (
        fitted((0.01, 7), (0.04, 10), (0.1, level), (0.3, level), (0.6, 4))
        for level in np.linspace(10.2, 8.1, 106)
    )
    starts = [found.states[1] for found in curves]
    assert (starts[0], starts[-1]) == pytest.approx((0.3, 0.04), rel=0.01)
    assert np.abs(np.diff(starts)).max() < 0.01


def test_a_curve_that_never_falls_has_its_last_states_at_its_end():
    found = fitted((0.05, 9), (0.5, 10))
    assert not found.degrades
    assert found.states == pytest.approx((0.05, 0.5, 0.5), rel=0.005)
    assert found.oscillator.collapse == 0.5


def test_a_straight_curve_is_refused():
    with pytest.raises(NoYield):
        fitted((0.05, 9))


def test_any_curve_that_bends_gives_a_valid_oscillator_with_its_states_in_order():
    random = np.random.default_rng(1)
    for _ in range(100):
        roofs = 0.01 + np.cumsum(random.lognormal(-3.5, 1, 5)) + 0.01
        found = fitted((0.01, 10), *zip(roofs, random.uniform(0, 14, 5), strict=True))
        assert 0 < found.states[0] < found.states[1] < found.states[2] <= found.oscillator.collapse
