import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit, ndtr
from scipy.stats import binom

from seisrel_hpc import risk
from seisrel_hpc.risk.stripes import binary_regression

pytestmark = pytest.mark.filterwarnings("error")

IM = [0.2, 0.4, 0.6, 0.8]


def test_bakers_example():
    """The script with Baker (2015); a direct optimisation and a probit GLM gave these values."""
    im, collapses = [0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 1.0], [0, 0, 0, 4, 6, 13, 12, 16]
    fit = risk.fit_stripes(im, [40] * 8, collapses)
    assert (fit.median, fit.dispersion) == approx((1.07612, 0.42924), abs=1e-5)
    assert binom.logpmf(collapses, 40, fit.probability(im)).sum() == approx(-10.79770, abs=1e-5)
    other = risk.fit_stripes(981 * np.array(im[::-1]), 40, collapses[::-1])
    assert (other.median, other.dispersion) == approx((981 * fit.median, fit.dispersion))


def test_the_curve_and_its_rate_go_on_beyond_the_data():
    """Exact counts of θ = 1.5, β = 0.4 up to 0.7. Φ(ln 2/0.4) = 0.95844; the rate is Cornell's."""
    im = np.array([0.4, 0.5, 0.6, 0.7])
    fit = risk.fit_stripes(im, 1e6, 1e6 * ndtr(np.log(im / 1.5) / 0.4))
    assert fit.probability(3) == approx(0.95844, abs=1e-5)
    assert fit.extrapolated([0.5, 0.7, 3]).tolist() == [False, False, True]
    levels = np.geomspace(0.01, 10, 30)
    rate = risk.annual_rate(levels, 1e-4 * levels**-3, fit.median, fit.dispersion)
    assert rate == approx(1e-4 * 1.5**-3 * np.exp(9 * 0.16 / 2), rel=1e-5)


@pytest.mark.parametrize(
    ("im", "failures", "words", "bracket"),
    [
        (IM, [0, 0, 20, 20], "dispersion is unidentifiable.*between 0.4 and 0.6", (0.4, 0.6)),
        (IM, [0, 0, 7, 20], "unidentifiable", (0.6, 0.6)),
        (IM, [0, 0, 0, 0], "no case failed.*above 0.8", (0.8, np.inf)),
        (IM, [20] * 4, "every case failed.*below 0.2", (0, 0.2)),
        ([0.4], [7], "one intensity", (0, np.inf)),
        ([0.4, 0.4], [7, 9], "one intensity", (0, np.inf)),
        (IM, [12, 9, 7, 3], "more frequent", (0, np.inf)),
        (IM, [20, 20, 0, 0], "more frequent", (0, np.inf)),
        (IM, [5, 5, 5, 5], "more frequent", (0, np.inf)),
    ],
)
def test_degenerate_counts_are_explained_and_give_no_rate(im, failures, words, bracket):
    with pytest.warns(RuntimeWarning, match=words):
        fit = risk.fit_stripes(im, 20, failures)
    assert fit.bracket == bracket
    assert np.isnan([fit.median, fit.dispersion]).all()
    with pytest.raises(ValueError, match="median"):
        risk.annual_rate([0.1, 1], [1e-2, 1e-4], fit.median, fit.dispersion)


def test_a_few_failures_at_the_top_stripe_alone_do_not_place_the_median():
    with pytest.warns(RuntimeWarning, match="above 0.8"):
        assert risk.fit_stripes(IM, 20, [0, 0, 0, 2]).bracket == (0.8, np.inf)


@pytest.mark.parametrize(
    ("im", "runs", "failures"),
    [(IM, 20, [0, 1, 21, 3]), (IM, 20, [1, 2]), ([0, 1], 5, [1, 2]), (IM, 0, [0] * 4), ([], 1, [])],
)
def test_impossible_counts_are_refused(im, runs, failures):
    with pytest.raises(ValueError, match="must"):
        risk.fit_stripes(im, runs, failures)


@pytest.mark.parametrize("link", [ndtr, expit])
def test_each_resample_equals_a_general_optimiser(link):
    random = np.random.default_rng(1)
    im = random.lognormal(0, 0.8, 80)
    failed = random.random(80) < link(np.log(im / 1.4) / 0.4)
    weights = random.poisson(1.0, (3, 80))
    fit = binary_regression(im, weights, weights * failed, link is expit)
    for row, w in enumerate(weights):

        def cost(p, w=w):
            return -w @ np.log(
                link(np.where(failed, 1, -1) * np.log(im / p[0]) / p[1]).clip(1e-300)
            )

        best = minimize(cost, [1.4, 0.4], method="Nelder-Mead", options={"xatol": 1e-7}).x
        assert (fit.median[row], fit.scale[row]) == approx(best, rel=1e-5)
