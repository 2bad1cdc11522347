import pytest
from pytest import approx

from seisrel_hpc.hazard import eurocode8
from seisrel_hpc.hazard.ntc import Spectrum


def test_spectrum_matches_the_norma_ntc_package():
    sa = Spectrum(0.261, 2.364, 0.347, "C", "T1").sa([0, 0.1, 0.3, 1, 2, 3])
    assert sa == approx([0.34708, 0.62196, 0.82049, 0.42392, 0.21196, 0.12454], abs=2e-5)


def test_damping_and_topography_follow_the_codes_factors():
    """η = √(10/(5 + ξ)), at least 0.55; S_T = 1.4 for T4."""
    flat, ridge = (Spectrum(0.2, 2.4, 0.3, "A", t) for t in ("T1", "T4"))
    assert flat.sa(1.0, [0.02, 0.5]) / flat.sa(1.0) == approx([(10 / 7) ** 0.5, 0.55])
    assert ridge.sa(0.0, 0.02) == approx(1.4 * 0.2)


@pytest.mark.parametrize(
    ("soil", "topography", "ag", "expected"),
    [
        ("A", "T1", 0.45, [0.45, 1.06364, 1.125, 0.37125, 0.10304]),
        ("B", "T2", 0.05, [0.072, 0.14351, 0.18, 0.08156, 0.01198]),
        ("B", "T2", 0.45, [0.54, 1.07629, 1.35, 0.6117, 0.16978]),
        ("C", "T3", 0.05, [0.09, 0.17107, 0.225, 0.1124, 0.01652]),
        ("D", "T4", 0.05, [0.126, 0.20496, 0.315, 0.22619, 0.03324]),
        ("D", "T4", 0.45, [0.567, 0.92233, 1.4175, 1.01786, 0.28251]),
        ("E", "T1", 0.05, [0.08, 0.14088, 0.2, 0.11826, 0.01738]),
        ("E", "T1", 0.45, [0.45, 0.79247, 1.125, 0.66521, 0.18463]),
    ],
)
def test_every_class_matches_the_norma_ntc_package(soil, topography, ag, expected):
    sa = Spectrum(ag, 2.5, 0.33, soil, topography).sa([0, 0.1, 0.3, 1, 3.5])
    assert sa == approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "soil", "expected"),
    [
        (1, "A", [0.28, 0.5, 0.2, 0.04444]),
        (1, "B", [0.336, 0.6, 0.3, 0.06667]),
        (1, "C", [0.299, 0.575, 0.345, 0.07667]),
        (1, "D", [0.351, 0.675, 0.54, 0.12]),
        (1, "E", [0.392, 0.7, 0.35, 0.07778]),
        (2, "A", [0.44, 0.5, 0.125, 0.01667]),
        (2, "B", [0.594, 0.675, 0.16875, 0.0225]),
        (2, "C", [0.48, 0.75, 0.1875, 0.025]),
        (2, "D", [0.576, 0.9, 0.27, 0.036]),
        (2, "E", [0.704, 0.8, 0.2, 0.02667]),
    ],
)
def test_eurocode_8_matches_the_streng_package(kind, soil, expected):
    spectrum = eurocode8.Spectrum(f"EC8-type{kind}", 0.2, soil, "T1")
    assert spectrum.horizontal.sa([0.04, 0.22, 1, 3]) == approx(expected, abs=1e-5)


def test_vertical_spectra_follow_the_codes_formulas_on_any_soil():
    """Worked from them: NTC's plateau is 0.25·1.2·(1.35·2.4·0.5), and EC8's 3·0.9·0.2."""
    periods = [0, 0.1, 0.5, 2]
    ntc = Spectrum(0.25, 2.4, 0.3, "D", "T2").vertical
    assert ntc.sa(periods) == approx([0.2025, 0.486, 0.1458, 0.018225])
    first, second = (eurocode8.Spectrum(k, 0.2, "D", "T1").vertical for k in eurocode8.KINDS)
    assert first.sa(periods) == approx([0.18, 0.54, 0.162, 0.02025])
    assert second.sa(periods) == approx(first.sa(periods) / 2)
