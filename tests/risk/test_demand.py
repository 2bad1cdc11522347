import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, ndtr

from seisrel_hpc.risk.demand import fit_demand
from seisrel_hpc.risk.fragility import Cloud, Lognormal, interval, median_and_dispersion
from seisrel_hpc.risk.regression import censored_regression
from seisrel_hpc.risk.stripes import binary_regression

pytestmark = pytest.mark.filterwarnings("error")

LEVELS = np.array([0.05, 0.1, 0.2, 0.4])


def stripes(counts):
    im = LEVELS.repeat(counts)
    noise = np.random.default_rng(0).normal(size=len(im))
    return im, 0.24 * im**1.05 * np.exp((0.3 + 0.6 * im) * noise)


def test_the_median_and_both_dispersions_follow_the_papers_equations():
    """Eqs 4 to 7, worked out here stripe by stripe, on unequal counts."""
    im, demand = stripes([20, 20, 15, 6])
    model = fit_demand(im, demand, np.zeros(len(im), bool), im)
    logs = [np.log(demand[im == level]) for level in LEVELS]
    b, log_a = np.polyfit(np.log(LEVELS), [each.mean() for each in logs], 1)
    assert (model.a, model.b) == approx((np.exp(log_a), b))
    assert model.line[::-1] == approx(np.polyfit(LEVELS, [each.std() for each in logs], 1))
    pooled = np.polyval(np.polyfit(np.log(im), np.log(demand), 1), np.log(im))
    assert model.dispersion == approx(np.std(np.log(demand) - pooled))


def test_censoring_recovers_what_dropping_the_largest_demands_hides():
    """The model that drew the data has b = 1.05, and a dispersion of 0.54 at the top stripe."""
    im, demand = stripes(4000)
    lost = demand > 0.11
    counted = fit_demand(im, demand.clip(max=0.11), lost, im)
    dropped = fit_demand(im[~lost], demand[~lost], lost[~lost], im[~lost])
    assert (counted.b, *counted.line) == approx((1.05, 0.3, 0.6), abs=0.03)
    assert dropped.b < 0.95
    assert dropped.stripes.dispersion[-1] < 0.4


def test_a_cloud_has_its_dispersion_about_the_power_law_and_not_about_each_bins_mean():
    random = np.random.default_rng(1)
    im = random.lognormal(-2, 1.2, 8000)
    model = fit_demand(im, im * random.lognormal(0, 0.2, 8000), np.zeros(8000, bool))
    assert model.stripes.dispersion == approx(0.2, rel=0.08)


@pytest.mark.parametrize("count", [0, 1, 8])
def test_one_stripe_gives_no_power_law(count):
    im = np.full(count, 0.3)
    model = fit_demand(im, np.arange(1.0, count + 1), im < 0, im)
    assert np.isnan([model.a, model.b, *model.line]).all()


def test_a_cloud_with_logistic_collapse_recovers_the_curve_that_drew_it():
    random, at = np.random.default_rng(2), np.array([0.1, 0.3, 0.6, 1.5])
    im, ones = random.lognormal(-1, 0.8, 20000), np.ones((1, 20000))
    fell = random.random(len(im)) < expit(4 * np.log(im / 0.9))
    logs = np.log(0.03 * im) + random.normal(0, 0.4, len(im))
    standing = censored_regression(np.log(im), logs, weights=ones * ~fell)
    curve = Cloud(standing, 0.02, 0.3, binary_regression(im, ones, ones * fell, logistic=True))
    survives = expit(-4 * np.log(at / 0.9)) * ndtr(-np.log(0.03 * at / 0.02) / 0.5)
    assert curve.probability(at)[0] == approx(1 - survives, abs=0.01)
    assert curve.probability(median_and_dispersion(curve)[0]) == approx(0.5)


def test_a_lognormals_own_parameters_come_back():
    curve = Lognormal(np.array([0.02, 7.0, np.nan]), np.array([0.3, 0.0, 0.3]))
    median, dispersion = median_and_dispersion(curve)
    assert median == approx(curve.median, nan_ok=True)
    assert dispersion == approx([0.3, 0, np.nan], abs=1e-6, nan_ok=True)


def test_resamples_with_no_fit_widen_the_interval():
    values = np.arange(1.0, 102)
    assert interval(values, 0.8) == approx((11, 91), abs=1)
    assert interval(np.where(abs(values - 50) < 8, np.nan, values), 0.8) == (0, np.inf)
