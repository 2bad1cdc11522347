import numpy as np
import pytest
from pytest import approx
from scipy.stats import CensoredData, linregress, norm

from seisrel_hpc.risk.regression import censored_regression

pytestmark = pytest.mark.filterwarnings("error")


def test_the_esrm20_cloud(shared):
    """Class CR_LDUAL-DUH_H1, as the tests of GEM's oq-vmtk quote it."""
    im = np.loadtxt(shared("data/reference/cloud-imls.csv"), delimiter=",")[:, 0]
    drift = np.loadtxt(shared("data/reference/cloud-edps.csv"))
    im, drift = im[drift >= 0.0004], drift[drift >= 0.0004]
    x, y = np.log(im), np.log(np.minimum(drift, 0.036))
    fit = censored_regression(x, y, drift >= 0.036)
    assert (fit.intercept, fit.slope, fit.sigma) == approx(
        (-6.650269, 2.564951, 0.507748), abs=2e-4
    )
    assert censored_regression(x, y).slope == approx(2.494, abs=1e-3)


def test_with_nothing_censored_it_is_least_squares():
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    fit, expected = censored_regression(x, 2 * x + noise), linregress(x, 2 * x + noise)
    assert (fit.intercept, fit.slope) == approx((expected.intercept, expected.slope))
    assert fit.sigma == approx(np.std(2 * x + noise - fit.at(x)))


def test_a_censored_mean_equals_scipys():
    y = np.random.default_rng(0).normal(1, 0.5, 60)
    fit = censored_regression(None, np.minimum(y, 0.9), y > 0.9)
    expected = norm.fit(CensoredData.right_censored(np.minimum(y, 0.9), y > 0.9))
    assert (fit.intercept, fit.sigma, fit.slope) == approx((*expected, 0), abs=1e-4)


def test_weights_repeat_points_and_a_hopeless_resample_is_nan():
    random = np.random.default_rng(2)
    x = random.normal(size=(4, 50))
    y = x[0] + random.normal(0, 0.4, 50)
    weights, censored = random.poisson(1.0, (4, 50)), y > 0.5
    weights[2], x[3] = censored, 1.0
    fit = censored_regression(x, y, censored, weights)
    for row in (0, 1):
        alone = censored_regression(*(v.repeat(weights[row]) for v in (x[row], y, censored)))
        assert (fit.slope[row], fit.sigma[row]) == approx((alone.slope, alone.sigma))
    assert np.isnan([fit.intercept[2:], fit.slope[2:], fit.sigma[2:]]).all()
    assert np.isnan(censored_regression([], []).slope)
