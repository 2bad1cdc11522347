import numpy as np
import pytest

from seisrel_hpc.sampling.hypercube import latin_hypercube


@pytest.mark.parametrize("midpoints", [True, False])
def test_each_stratum_of_each_dimension_has_one_point(midpoints):
    sample = 22 * latin_hypercube(22, 2, midpoints, np.random.default_rng(1))
    assert (np.arange(22) == np.sort(sample.astype(int), axis=0).T).all()
    assert np.allclose(sample % 1, 0.5) == midpoints
