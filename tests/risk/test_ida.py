import numpy as np
import pytest
from pytest import approx
from scipy.stats import CensoredData, ecdf

from seisrel_hpc.risk.ida import FRACTILES, kaplan_meier, traces

pytestmark = pytest.mark.filterwarnings("error")

# Trace, intensity, demand, collapsed; in the order of a hunt. Trace 3 stands again above its
# collapse, trace 5 never collapses, and trace 8 falls at its first run.
RUNS = np.array(
    [
        (3, 0.1, 0.01, 0),
        (3, 0.6, 0.10, 1),
        (3, 0.4, 0.03, 0),
        (3, 0.7, 0.02, 0),
        (5, 0.2, 0.01, 0),
        (5, 0.8, 0.016, 0),
        (8, 0.2, 0.10, 1),
    ]
)
TRACES = traces(*RUNS[:, :3].T, RUNS[:, 3] == 1)


@pytest.mark.parametrize(
    ("limit", "expected", "censored"),
    [
        (0.005, [0.05, 0.1, 0.1], [False, False, False]),
        (0.02, [0.25, 0.8, 0.1], [False, True, False]),
        (np.inf, [0.5, 0.8, 0.1], [False, True, False]),
    ],
)
def test_capacities_are_those_read_off_by_hand(limit, expected, censored):
    found = TRACES.capacities(limit)
    assert (found[0], found[1].tolist()) == (approx(expected), censored)


def test_traces_read_at_common_levels():
    demand, collapsed = TRACES.at(np.array([0.25, 0.55, 0.9]))
    assert demand[:2] == approx(np.array([[0.02, 0.1, 0.1], [0.0105, 0.0135, np.nan]]), nan_ok=True)
    assert collapsed.tolist() == [[False, True, True], [False] * 3, [True] * 3]


def test_fractiles_equal_scipys_product_limit_and_stop_where_it_does():
    values, ends = np.random.default_rng(0).lognormal(0, 0.5, (2, 60))
    ends = ends.clip(max=1.25)
    seen, censored = np.minimum(values, ends), values > ends
    cdf = ecdf(CensoredData.right_censored(seen, censored)).cdf
    expected = [cdf.quantiles[np.argmax(cdf.probabilities >= share)] for share in FRACTILES[:2]]
    assert cdf.probabilities[-1] < FRACTILES[2]
    assert kaplan_meier(seen, censored) == approx([*expected, np.nan], nan_ok=True)
