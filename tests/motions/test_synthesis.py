import numpy as np
import pytest
from pytest import approx

from seisrel_hpc.motions.sabetta_pugliese_1996 import DT, Scenario, simulate
from seisrel_hpc.motions.spectra import geometric_mean
from seisrel_hpc.motions.synthesis import Synthesiser, oscillator

SWING = oscillator(3.0, 0.02)


@pytest.mark.parametrize(
    "scenario", [Scenario(5.0, 5.0, 0, -2), Scenario(6.0, 10.0), Scenario(6.8, 55.0, 1, 2)]
)
def test_the_same_phases_give_the_plain_simulators_motion_and_its_sa(scenario):
    own, plain = Synthesiser(scenario), simulate("", scenario, np.random.default_rng(3))
    motion = np.full((own.samples, 3), np.nan)
    sa = own.fill(motion, np.random.default_rng(3), SWING)
    for component, trace in zip(motion.T, plain.traces, strict=True):
        assert np.abs(component - trace.acceleration).max() < 2e-3 * trace.pga
    assert sa == approx(geometric_mean(plain, 3.0, 0.02)[0], rel=3e-3)


def test_motions_have_the_models_energy_and_are_independent():
    """The authors' regression gives 33,363 cm²/s³ at M 6 and 10 km on shallow alluvium."""
    own, random = Synthesiser(Scenario(6.0, 10.0)), np.random.default_rng(0)
    motions = np.empty((200, own.samples, 3))
    for motion in motions:
        own.fill(motion, random, SWING)
    assert DT * (motions[..., :2] ** 2).sum(axis=1).mean() == approx(3.3363, rel=0.03)
    for one, other in ((motions[..., 0], motions[..., 1]), (motions[1:], motions[:-1])):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 0.03
