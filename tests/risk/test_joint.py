import json

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtr

from seisrel_hpc.risk import JointLognormal
from seisrel_hpc.risk.joint import marginal_exceedance, radius_at


def test_reference_cases_of_thirty_digit_quadrature(shared):
    for case in json.loads(shared("joint-lognormal-cases.json").read_text())["cases"]:
        density = JointLognormal(mu=case["mu"], sigma=case["sigma"], rho=case["rho"])
        assert density.exceedance(case["radius"]) == approx(case["exceedance"], rel=1e-6, abs=0)


def by_mpmath(density, radius):
    """Another decomposition: P(X > r), plus the integral over x < r of P(Y > √(r² − x²) | x)."""
    (mx, my), (sx, sy), rho = density.mu, density.sigma, density.rho
    with mpmath.workdps(25):
        edge = (mpmath.log(radius) - mx) / sx

        def inside(z):
            room = mpmath.log(radius) + mpmath.log(-mpmath.expm1(2 * sx * (z - edge))) / 2
            return mpmath.npdf(z) * mpmath.ncdf(
                (my + rho * sy * z - room) / sy / (1 - rho**2) ** 0.5
            )

        points = [*mpmath.linspace(-12, edge - 0.1, 60), *(edge - 10.0**-k for k in range(2, 16))]
        return float(mpmath.ncdf(-edge) + mpmath.quad(inside, points, method="gauss-legendre"))


@pytest.mark.parametrize(
    ("sigma", "rho"),
    [((0.3, 0.3), 0.0), ((1.3, 0.2), 0.99), ((0.5, 0.9), -0.95), ((2.0, 1.7), 0.8)],
)
@pytest.mark.parametrize("probability", [1e-3, 1e-12])
def test_tail_matches_mpmath(sigma, rho, probability):
    density = JointLognormal((-3.0, -2.5), sigma, rho)
    assert by_mpmath(density, radius_at(density, probability)) == approx(
        probability, rel=1e-6, abs=0
    )


@pytest.mark.parametrize("rho", [1.0, 1 - 1e-15, 1 - 1e-9])
@pytest.mark.parametrize("sigma", [(0.4, 0.4), (0.4, 0.7)])
def test_perfect_correlation_reduces_to_one_normal(rho, sigma):
    radius = np.hypot(*np.exp(np.array([-3, -2]) + 7 * np.array(sigma)))
    assert JointLognormal((-3, -2), sigma, rho).exceedance(radius) == approx(
        ndtr(-7), rel=1e-6, abs=0
    )


def test_perfect_anticorrelation_has_two_tails():
    """X² + Y² = 2·cosh(2σz)."""
    density = JointLognormal((0, 0), (0.5, 0.5), -1)
    assert density.exceedance([1.4, np.sqrt(2 * np.cosh(3))]) == approx([1, 2 * ndtr(-3)])


pairs = lambda low, high: st.tuples(*[st.floats(low, high)] * 2)  # noqa: E731


@given(pairs(-7, 0), pairs(0.05, 2), st.floats(-0.999, 0.999), st.floats(1e-3, 3))
def test_exceedance_is_symmetric_and_within_the_marginal_bounds(mu, sigma, rho, radius):
    density = JointLognormal(mu, sigma, rho)
    found = density.exceedance(radius)
    assert found == approx(JointLognormal(mu[::-1], sigma[::-1], rho).exceedance(radius), rel=1e-8)
    assert marginal_exceedance(density, [radius]).max() <= found * (1 + 1e-8) + 1e-25
    assert found <= marginal_exceedance(density, [radius / 2**0.5]).sum() * (1 + 1e-8)


def test_edges_and_bad_arguments():
    density = JointLognormal((0, 0), (1, 1), 0)
    assert density.exceedance([[0, np.inf]]).tolist() == [[1, 0]]
    assert isinstance(density.exceedance(1), float)
    for build in (
        lambda: density.exceedance(-1),
        lambda: JointLognormal((0, 0), (1, 0), 0),
        lambda: JointLognormal((0, np.nan), (1, 1), 0),
        lambda: JointLognormal((0, 0), (1, 1), 1.1),
    ):
        with pytest.raises(ValueError, match="must"):
            build()
