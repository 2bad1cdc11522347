from pytest import approx

from seisrel_hpc.hazard.ntc import Spectrum


def test_spectrum_matches_the_norma_ntc_package():
    sa = Spectrum(0.261, 2.364, 0.347, "C", "T1").sa([0, 0.1, 0.3, 1, 2, 3])
    assert sa == approx([0.34708, 0.62196, 0.82049, 0.42392, 0.21196, 0.12454], abs=2e-5)


def test_damping_and_topography_follow_the_codes_factors():
    """η = √(10/(5 + ξ)), at least 0.55; S_T = 1.4 for T4."""
    flat, ridge = (Spectrum(0.2, 2.4, 0.3, "A", t) for t in ("T1", "T4"))
    assert flat.sa(1.0, [0.02, 0.5]) / flat.sa(1.0) == approx([(10 / 7) ** 0.5, 0.55])
    assert ridge.sa(0.0, 0.02) == approx(1.4 * 0.2)
