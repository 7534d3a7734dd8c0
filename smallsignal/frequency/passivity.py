"""Where an admittance can give out energy, and so feed a resonance of the network."""

import numpy as np
from numpy.typing import NDArray

from agi.symbolic.system import Array
from smallsignal.frequency.nyquist import SHIFT, seed_speeds
from smallsignal.frequency.realisation import Realisation
from smallsignal.modes import Complex

_ROUNDING = 1e-9


def passivity_index(values: Complex) -> Array:
    """The least eigenvalue of the Hermitian part over the matrix's norm: from -1 to 1."""
    least = np.linalg.eigvalsh(values + values.conj().swapaxes(1, 2))[:, 0] / 2
    return np.asarray(least / np.maximum(np.linalg.norm(values, 2, axis=(1, 2)), 1e-300))


def active_bands(side: Realisation, low_hz: float, high_hz: float) -> list[tuple[float, float]]:
    """The bands, in Hz, in which the index is below zero."""

    def active(hz: Array) -> NDArray[np.bool_]:
        return passivity_index(side.at(2j * np.pi * hz)) < -_ROUNDING

    seeds = seed_speeds(side.poles[abs(side.poles.real) > SHIFT]) / (2 * np.pi)
    inside = seeds[(seeds > low_hz) & (seeds < high_hz)]
    hz = np.union1d(np.geomspace(low_hz, high_hz, 2000), inside)
    below = active(hz)
    changes = (below[1:] != below[:-1]).nonzero()[0]
    left, right = hz[changes], hz[changes + 1]
    for _ in range(30):
        middle = (left + right) / 2
        as_left = active(middle) == below[changes]
        left, right = np.where(as_left, middle, left), np.where(as_left, right, middle)
    edges = [low_hz] * int(below[0]) + right.tolist() + [high_hz] * int(below[-1])
    return list(zip(edges[::2], edges[1::2], strict=True))
