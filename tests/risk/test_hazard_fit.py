import json
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from seisrel_hpc import risk
from seisrel_hpc.risk.failure_rate import quadrature
from seisrel_hpc.risk.hazard_fit import HazardFit, fit_hazard, levels_at

pytestmark = pytest.mark.filterwarnings("error")

FRAME = {"a": 0.0325, "b": 1, "capacity": 0.07, "beta_demand": 0.3, "beta_capacity": 0.2}


def test_every_case_of_landi_and_others(shared):
    """Their Tables 8 and 9, recomputed. The file marks the printed values that are wrong."""
    cases = json.loads(shared("sac-fema-cases.json").read_text())["cases"]
    assert len(cases) == 48
    for case in cases:
        given, expected = case["inputs"], case["recomputed"]
        hazard = {name: given[name] for name in ("k0", "k1", "k2")}
        # The recomputed values start from the rounded Sa at capacity.
        capacity = given["a"] * given["sa_c_g"] ** given["b"]
        assert capacity == approx(given["capacity_m"], rel=1e-3)
        demand = {"a": given["a"], "capacity": capacity, "beta_demand": given["beta_d"]}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*has turned")
            rate = risk.sac_fema(**hazard, **demand, b=given["b"], beta_capacity=given["beta_c"])
        assert rate == approx(expected["P_closed_form"], rel=1e-5), case["id"]
        if case["P_status"] == "ok":
            assert rate == approx(case["printed"]["P"], rel=0.04), case["id"]
        fit, median = HazardFit(**hazard), given["sa_c_g"]
        assert fit.rate(given["sa_c_g"]) == approx(expected["H"], rel=1e-5), case["id"]
        levels = np.exp(np.linspace(-fit.k1 / (2 * fit.k2) if fit.k2 else -14, 4, 2000))
        rule, beta = (
            quadrature(levels, fit.rate(levels)),
            np.hypot(given["beta_d"], given["beta_c"]),
        )
        direct = rule.rate(ndtr(given["b"] * np.log(rule.levels / median) / beta))
        numerical = expected.get("P_numerical_decreasing_branch", expected["P_numerical"])
        assert direct == approx(numerical, rel=1e-3), case["id"]


def test_both_orders_give_their_reference_values():
    """Jalayer and Cornell's three-storey frame, and a second order confirmed by quadrature."""
    assert risk.sac_fema(k0=0.00124, k1=3, k2=0, **FRAME) == approx(2.227614e-4, rel=1e-6)
    second = risk.sac_fema(
        k0=2.85e-5, k1=2.39, k2=0.17, a=1, b=1, capacity=0.9, beta_demand=0.45, beta_capacity=0
    )
    assert second == approx(5.983159e-5, rel=1e-6)


def test_a_fit_recovers_its_curve_and_is_never_read_outside_it():
    levels = np.geomspace(0.05, 1, 200)
    rates = HazardFit(2e-5, 3.1, 0.3).rate(levels)
    periods = np.array([100, 475, 2475])
    fit = fit_hazard(levels_at(levels, rates, periods), 1 / periods, 2)
    assert (fit.k0, fit.k1, fit.k2) == approx((2e-5, 3.1, 0.3), rel=2e-3)
    assert fit_hazard([0.1, 0.2], [8e-3, 1e-3], 1).k1 == approx(3)
    assert np.isnan(levels_at(levels, rates, [1, 1e6])).all()
    with pytest.raises(ValueError, match="3 different"):
        fit_hazard([0.1, 0.2], [8e-3, 1e-3], 2)


def test_a_second_order_fit_that_turns_is_called_out():
    fit = HazardFit(3.04e-7, 9.312, 2.18)
    turned = quad(lambda x: fit.rate(np.exp(x)) * norm.pdf(x, np.log(0.15), 0.5), -9, -9.312 / 4.36)
    assert fit.turned_share(0.15, 0.5) == approx(turned[0] / fit.failure_rate(0.15, 0.5))
    with pytest.warns(RuntimeWarning, match="has turned"):
        risk.sac_fema(k0=3.04e-7, k1=9.312, k2=2.18, a=1, b=1, capacity=0.15, beta_demand=0.5)


@pytest.mark.parametrize(
    "wrong", [{"b": 0}, {"b": -1}, {"b": 1e-9}, {"k1": -3}, {"k2": -5}, {"beta_demand": np.nan}]
)
def test_a_model_with_no_rate_is_refused(wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} = "):
        risk.sac_fema(**{"k0": 0.00124, "k1": 3, "k2": 0} | FRAME | wrong)
