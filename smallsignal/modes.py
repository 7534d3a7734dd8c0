"""Eigenvalues, their damping, and the states that take part in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agi.symbolic.system import Array

Complex = NDArray[np.complex128]

_NAMED_ABOVE = 0.1
"""A mode names the states whose participation is at least this share of the largest."""
_AT_ORIGIN = 1e-9
"""An eigenvalue nearer to zero than this, in 1/s, has no damping to speak of."""


@dataclass(frozen=True)
class Mode:
    """One eigenvalue, and the states that take part in it."""

    real: float
    """In 1/s; above zero the mode grows."""
    imag: float
    """In rad/s."""
    damping: float
    """The ratio -Re λ / |λ|."""
    frequency_hz: float
    """Of the oscillation; zero for a real mode."""
    participation: dict[str, float]
    """The shares of the leading states. Those of all states add up to one."""
    neutral: bool = False
    """True for a zero that says nothing of stability, such as the free angle of an island."""

    @property
    def states(self) -> list[str]:
        """The states that take most part, in falling order."""
        return list(self.participation)

    @property
    def eigenvalue(self) -> complex:
        """The eigenvalue as one number."""
        return complex(self.real, self.imag)


def damping_ratio(eigenvalues: Complex) -> Array:
    """-Re λ / |λ|: one for a decaying real mode, and negative for a growing one."""
    size = abs(eigenvalues)
    return np.where(size > _AT_ORIGIN, -eigenvalues.real / np.maximum(size, _AT_ORIGIN), 0.0)


def slowest_first(eigenvalues: Complex) -> NDArray[np.intp]:
    """The order by falling real part, with the upper member of a pair first."""
    return np.lexsort((-eigenvalues.imag, -eigenvalues.real))


def neutral_mask(eigenvalues: Complex, count: int) -> NDArray[np.bool_]:
    """Marks the `count` eigenvalues nearest to zero."""
    mask = np.zeros(len(eigenvalues), dtype=bool)
    if count:
        mask[abs(eigenvalues).argsort()[:count]] = True
    return mask


def eigenvectors(a: Array) -> tuple[Complex, Complex, Complex]:
    """Eigenvalues, slowest first, with right (columns) and left (rows) vectors such that WV = I."""
    values, right = np.linalg.eig(a)
    order = slowest_first(values.astype(complex))
    right = right[:, order]
    try:
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:  # a repeated eigenvalue with one vector
        left = np.linalg.pinv(right)
    return values[order].astype(complex), right.astype(complex), left.astype(complex)


def participation_factors(a: Array) -> tuple[Complex, Array]:
    """Eigenvalues, slowest first, and each state's (row) share in each mode (column)."""
    values, right, left = eigenvectors(a)
    factors = abs(right * left.T)
    return values, factors / np.maximum(factors.sum(axis=0), 1e-300)


def describe(eigenvalues: Complex, factors: Array, states: list[str], neutral: int) -> list[Mode]:
    """A `Mode` for each eigenvalue."""
    modes = []
    damping, mask = damping_ratio(eigenvalues), neutral_mask(eigenvalues, neutral)
    for k, value in enumerate(eigenvalues.tolist()):
        shares = factors[:, k]
        # Rounding keeps the d and q axes of a symmetric mode in a fixed order.
        leading = np.argsort(-shares.round(9), kind="stable")[:6]
        named = {
            states[i]: float(shares[i]) for i in leading if shares[i] >= _NAMED_ABOVE * shares.max()
        }
        hertz = abs(value.imag) / (2 * np.pi)
        modes.append(Mode(value.real, value.imag, float(damping[k]), hertz, named, bool(mask[k])))
    return modes
