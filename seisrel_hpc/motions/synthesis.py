"""The motions of ``sabetta_pugliese_1996`` in compiled code, for a new one in every case.

The cosines, their phases and the filter are the same. The moving spectrum is interpolated by a
cubic through four central frequencies, not by lines through twelve, and summed in single precision.
"""

from math import pi, sqrt, tan

import numpy as np
from scipy import fft

from seisrel_hpc.compiled import kernel, step
from seisrel_hpc.motions.sabetta_pugliese_1996 import (
    DT,
    LOW_CUT,
    TAIL,
    VERTICAL_FREQUENCY,
    VERTICAL_RATIO,
    Scenario,
    evolution,
)
from seisrel_hpc.motions.spectra import exact_step

_KNOTS = 4
_PHASES = 4096
_PHASORS = np.exp(2j * pi * (np.arange(_PHASES) + 0.5) / _PHASES).astype(np.complex64)

_K = tan(pi * LOW_CUT * DT)
_SECTIONS = np.array(
    [
        np.array([1, -1, 0, _K - 1, 0]) / (1 + _K),
        np.array([1, -2, 1, 2 * (_K**2 - 1), 1 - _K + _K**2]) / (1 + _K + _K**2),
    ]
)
"""b0, b1, b2, a1, a2 of Butterworth's s³/((s + 1)(s² + s + 1)), by the bilinear transform."""

Pair = tuple[float, float]


class Synthesiser:
    """Holds what one scenario's motions share, about 0.2 MB."""

    def __init__(self, scenario: Scenario) -> None:
        spectrum = evolution(scenario, 1.0)
        centre, self._size = spectrum.log_centre, spectrum.size
        chebyshev = np.cos(pi * (np.arange(_KNOTS) + 0.5) / _KNOTS)
        knots = centre.min() + (np.ptp(centre) + 1e-3) * (1 + chebyshev) / 2
        lagrange = [
            np.prod([(centre - other) / (knot - other) for other in np.delete(knots, k)], axis=0)
            for k, knot in enumerate(knots)
        ]
        shares = np.sqrt(spectrum.power) * np.array(lagrange) * self._size / 2
        self._shares = shares.astype(np.float32)
        self._amplitudes = np.array(
            [spectrum.amplitudes(knots + np.log(f)) for f in (1.0, VERTICAL_FREQUENCY)], np.float32
        )
        self.shaking = 1 + len(centre)
        self.samples = self.shaking + round(TAIL / DT)

    def fill(self, motion: np.ndarray, random: np.random.Generator, swing: np.ndarray) -> float:
        """Write a motion into (samples, 3), at steps of DT. Returns its Sa, the geometric mean.

        ``swing`` is the ``oscillator`` of that Sa.
        """
        terms = np.zeros((3, _KNOTS, self._size // 2 + 1), np.complex64)
        _spin(self._amplitudes, random.random((3, self._amplitudes.shape[2])), _PHASORS, terms)
        waves = fft.irfft(terms, self._size, overwrite_x=True)
        return float(_blend(waves, self._shares, _SECTIONS, swing, motion))


def oscillator(period: float, damping: float) -> np.ndarray:
    """For a period of 40 steps or more, whose peak need not be sought between them."""
    return np.ascontiguousarray(exact_step(2 * pi * DT / period, damping))


@kernel
def _spin(
    amplitudes: np.ndarray, turns: np.ndarray, phasors: np.ndarray, terms: np.ndarray
) -> None:
    for component in range(3):
        sizes, own = amplitudes[component // 2], terms[component]
        for n in range(turns.shape[1]):
            phasor = phasors[np.uint32(turns[component, n] * _PHASES)]
            for knot in range(_KNOTS):
                size = sizes[knot, n]
                own[knot, n + 1] = complex(size * phasor.real, size * phasor.imag)


@step
def _summed(waves: np.ndarray, component: int, shares: np.ndarray, n: int) -> float:
    total = np.float32(0.0)
    for knot in range(_KNOTS):
        total += shares[knot, n - 1] * waves[component, knot, n]
    return float(total)


@step
def _section(c: tuple[float, ...], state: Pair, value: float) -> tuple[float, Pair]:
    out = c[0] * value + state[0]
    return out, (c[1] * value - c[3] * out + state[1], c[2] * value - c[4] * out)


@step
def _swung(c: tuple[float, ...], state: Pair, before: float, load: float) -> Pair:
    u, v = state
    return (
        c[0] * u + c[1] * v + (c[2] * before + c[3] * load),
        c[4] * u + c[5] * v + (c[6] * before + c[7] * load),
    )


@kernel
def _blend(
    waves: np.ndarray, shares: np.ndarray, sos: np.ndarray, swing: np.ndarray, motion: np.ndarray
) -> float:
    """The three filters and two oscillators advance together, since each waits on its last step."""
    first = (sos[0, 0], sos[0, 1], sos[0, 2], sos[0, 3], sos[0, 4])
    second = (sos[1, 0], sos[1, 1], sos[1, 2], sos[1, 3], sos[1, 4])
    u, v = swing[0], swing[1]
    free = (u[0], u[1], u[2], u[3], v[0], v[1], v[2], v[3])
    x1 = x2 = y1 = y2 = z1 = z2 = along_x = along_y = (0.0, 0.0)
    pga_x = pga_y = pga_z = sa_x = sa_y = last_x = last_y = 0.0
    motion[0, 0] = motion[0, 1] = motion[0, 2] = 0.0
    for n in range(1, len(motion)):
        x = y = z = 0.0
        if n <= shares.shape[1]:
            x, y = _summed(waves, 0, shares, n), _summed(waves, 1, shares, n)
            z = _summed(waves, 2, shares, n)
        x, x1 = _section(first, x1, x)
        y, y1 = _section(first, y1, y)
        z, z1 = _section(first, z1, z)
        x, x2 = _section(second, x2, x)
        y, y2 = _section(second, y2, y)
        z, z2 = _section(second, z2, z)
        along_x, along_y = _swung(free, along_x, last_x, x), _swung(free, along_y, last_y, y)
        motion[n, 0], motion[n, 1], motion[n, 2], last_x, last_y = x, y, z, x, y
        pga_x, pga_y, pga_z = max(pga_x, abs(x)), max(pga_y, abs(y)), max(pga_z, abs(z))
        sa_x, sa_y = max(sa_x, abs(along_x[0])), max(sa_y, abs(along_y[0]))
    vertical = VERTICAL_RATIO * sqrt(pga_x * pga_y) / pga_z
    for n in range(len(motion)):
        motion[n, 2] *= vertical
    return sqrt(sa_x * sa_y)
