import numpy as np
from pytest import approx

from seisrel_hpc.motions.sabetta_pugliese_1996 import DT, Scenario, simulate, simulated_library
from seisrel_hpc.motions.spectra import pseudo_acceleration
from seisrel_hpc.motions.traces import Recording, Trace


def test_short_periods_see_between_the_samples():
    """From an ODE solution; the sample times alone give 0.363."""
    trace = Trace("", 0.02, np.r_[0, 0.2, 0, -0.2, np.zeros(60)])
    assert pseudo_acceleration(trace, [0.001, 0.05], 0.05) == approx([0.201, 0.3757], rel=0.01)


def test_a_record_that_starts_abruptly_starts_from_rest():
    """Closed form for a step: twice the acceleration."""
    assert pseudo_acceleration(Trace("", 0.01, np.ones(151)), [0.4], 0.0) == approx(2, rel=1e-9)


def test_components_of_unequal_step_and_length_share_one_grid():
    x, y = Trace("", 0.02, np.array([0, 2.0, 4])), Trace("", 0.01, np.array([0, 1.0]))
    ground = Recording("", x, y, None).sampled(0.01, 0.02)
    assert approx(np.array([[0, 1, 2, 3, 4, 2, 0], [0, 1, 0, 0, 0, 0, 0], [0] * 7])) == ground.T


def test_simulation_has_the_models_intensity_duration_and_peak():
    """Sabetta and Pugliese's relations at M 6 and 10 km; the PGA is an independent port's."""
    scenario = Scenario(6.0, 10.0)
    assert (scenario.intensity, scenario.strong_duration) == approx((3.3363, 2.89), rel=2e-3)
    records = [simulate("", scenario, np.random.default_rng(seed)) for seed in range(40)]
    assert np.mean([np.sum(r.x.acceleration**2) * DT for r in records]) == approx(3.3363, rel=0.06)
    assert np.median([r.y.pga for r in records]) == approx(0.29 * 9.81, rel=0.1)
    assert records[0].z.pga == approx(0.6 * np.sqrt(records[0].x.pga * records[0].y.pga))


def test_a_simulated_library_depends_on_its_seed_alone():
    first, longer, other = (simulated_library(n, seed)[1].x for n, seed in ((2, 7), (3, 7), (2, 8)))
    assert np.array_equal(first.acceleration, longer.acceleration)
    assert first.pga != other.pga
