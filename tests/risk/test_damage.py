import numpy as np
import pytest
from pytest import approx

from seisrel_hpc.risk.damage import bounded, damage_states, sequential
from seisrel_hpc.risk.fragility import Lognormal


def test_damage_states_under_an_uncertain_demand():
    """right-answers.md, value 11: the closed form of pelicun's first validation case."""
    found = damage_states(0.015, 0.6, [0.015, 0.02], 0.5)
    assert found == approx([0.5, 0.143690, 0.356310], abs=1e-6)


def test_there_is_no_damage_at_a_limit_that_is_also_the_lowest_level():
    """pitfalls.md, case 18."""
    curve = Lognormal(np.array([0.2]), np.array([0.8]))
    (found,) = bounded(curve, np.array([0.04, 0.05, 0.06]), (0.05, 5.0), 0.05)
    assert found.tolist() == [0, 0, approx(0.066166, abs=1e-6)]


def test_a_state_is_never_less_likely_than_a_more_severe_one():
    crossing = np.array([[0.1, 0.9], [0.05, 0.8], [0.2, 0.3]])
    assert sequential(crossing).tolist() == [[0.2, 0.9], [0.2, 0.8], [0.2, 0.3]]
    assert damage_states(0.005, 0.1, [0.01, 0.011], [0.1, 1.0]).min() == 0


@pytest.mark.parametrize("given", [(0.01, 0.5, [0.02, 0.01], 0.3), (0.01, -0.5, [0.02], 0.3)])
def test_capacities_out_of_order_and_negative_dispersions_are_refused(given):
    with pytest.raises(ValueError, match="must"):
        damage_states(*given)
