import numpy as np
import pytest

from seisrel_hpc.risk import annual_rate
from seisrel_hpc.risk.convolution import cells
from seisrel_hpc.risk.targeting import (
    UNREACHABLE,
    WEAKEST,
    WITHIN,
    Sweep,
    rate_of_index,
    reliability_index,
)

YEARS = np.array([30, 50, 72, 101, 140, 201, 475, 975, 2475.0])
SANTA_SOFIA = np.array([0.0713, 0.0902, 0.1052, 0.1206, 0.1369, 0.1563, 0.209, 0.2609, 0.3398])
"""ag in g, from the NTC grid."""

DOUBLING = np.array([0.05, 0.1, 0.2, 0.4])


def test_the_index_matches_the_eurocodes_table_and_inverts():
    # EN 1990, table C1: probabilities of 1e-4 and 1e-6 are indices of 3.72 and 4.75.
    assert reliability_index([1e-4, 1e-6]) == pytest.approx([3.72, 4.75], abs=0.005)
    assert rate_of_index(reliability_index([0.5, 1e-11])) == pytest.approx([0.5, 1e-11], 1e-9, 0)


@pytest.mark.filterwarnings("ignore:Extend the hazard curve")
@pytest.mark.parametrize("median", [0.05, 0.2, 0.6, 2.5])
@pytest.mark.parametrize("dispersion", [0.3, 0.7])
def test_the_coarsest_cells_agree_with_the_exact_integral(median, dispersion):
    rule = cells(YEARS, 0.3)
    found = rule.rates(np.log(rule.spread([SANTA_SOFIA, SANTA_SOFIA / 2])), median, dispersion)
    exact = [annual_rate(s, 1 / YEARS, median, dispersion) for s in (SANTA_SOFIA, SANTA_SOFIA / 2)]
    assert found.rate == pytest.approx(exact, rel=0.01)


def test_the_shares_beyond_the_hazards_ends_are_those_of_a_step():
    rule = cells(YEARS, 0.01)
    found = rule.rates(np.log(rule.spread(SANTA_SOFIA)), np.array([0.209, 1.0, 1e-3]), 0.0)
    # A step at the 475-year level fails in all rarer shaking; one at 1 g only past the table.
    assert found.extrapolated[:2] == pytest.approx([475 / 2475, 1], rel=1e-3)
    assert found.omitted == pytest.approx([0, 0, 1 - 1 / 30], rel=1e-3)


def test_the_required_acceleration_interpolates_and_names_its_bounds():
    sweep = Sweep(DOUBLING, np.array([3.5, 4.0, 4.4, 4.6]))
    needed, bounds = sweep.required([3.0, 3.5, 4.2, 4.6, 4.7])
    assert needed[:4] == pytest.approx([0.05, 0.05, 0.1 * 2**0.5, 0.4])
    assert np.isnan(needed[4])
    assert bounds.tolist() == [WEAKEST, WEAKEST, WITHIN, WITHIN, UNREACHABLE]


def test_a_weak_design_that_passes_is_no_answer_while_a_stronger_one_fails():
    sites = np.array([[4.3, 4.4, 4.0, 4.4], [4.3, 4.4, 4.3, 4.1], [4.3, 4.2, 4.2, 4.2]])
    needed, bounds = Sweep(DOUBLING, sites).required(4.2)
    assert needed[[0, 2]] == pytest.approx([0.2 * 2**0.5, 0.05])
    assert bounds.tolist() == [WITHIN, UNREACHABLE, WEAKEST]


def test_an_index_is_never_extrapolated_beyond_the_sweep():
    sweep = Sweep(DOUBLING, np.array([3.5, 4.0, 4.4, 4.6]))
    found = sweep.between(sweep.indices, [0.04, 0.05, 0.2 * 2**0.5, 0.4, 0.41, np.nan])
    assert found == pytest.approx([np.nan, 3.5, 4.5, 4.6, np.nan, np.nan], nan_ok=True)
