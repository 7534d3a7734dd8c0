"""The generalised Nyquist criterion and the disk margin of the loop L = Z_rest Y."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import StudyError
from agi.symbolic.system import Array
from smallsignal.frequency.realisation import Realisation
from smallsignal.modes import Complex

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

SHIFT = 1e-4
"""The contour runs this far right of the imaginary axis, in 1/s, and so passes every integrator.

A mode that grows more slowly, e-fold in about three hours, counts as stable.
"""
_LARGEST_CHANGE = 0.2
"""Of the logarithm of det(I + L) between neighbouring frequencies: 11° or 22 %."""
MAX_POINTS = 200_000


@dataclass(frozen=True, eq=False)
class Nyquist:
    """The closed loop has as many growing modes as the two sides, plus the encirclements."""

    unstable_side: int
    """Growing modes of the side on a fixed voltage."""
    unstable_rest: int
    """Growing modes of the rest on a fixed current."""
    encirclements: int
    """Of -1 by the eigenvalues of L, clockwise."""
    disk_margin: float
    """Balanced, for changes on d and q at once. Zero if unstable; NaN where it has no meaning."""
    margin_hz: float
    """Where the margin is least."""
    shift_per_s: float
    """A mode whose real part is below this counts as stable."""
    frequency_hz: Array = field(repr=False)
    """Where the loop was evaluated: densest where it turns fastest."""
    loci: Complex = field(repr=False)
    """The eigenvalues of L, with a row for each frequency."""

    @property
    def unstable_modes(self) -> int:
        """How many modes of the whole plant grow."""
        return self.unstable_side + self.unstable_rest + self.encirclements

    @property
    def stable(self) -> bool:
        """Whether no mode of the whole plant grows."""
        return self.unstable_modes == 0

    @property
    def gain_margin(self) -> float:
        """The rest's impedance may be multiplied or divided by any factor up to this."""
        alpha = self.disk_margin
        return math.inf if alpha >= 2 else (2 + alpha) / (2 - alpha)

    @property
    def phase_margin_deg(self) -> float:
        """Or it may be turned by any angle up to this."""
        return math.degrees(2 * math.atan(self.disk_margin / 2))

    def to_frame(self) -> pd.DataFrame:
        """The loci against frequency."""
        import pandas as pd

        columns = [f"locus_{k + 1}" for k in range(self.loci.shape[1])]
        return pd.DataFrame(self.loci, pd.Index(self.frequency_hz, name="frequency_hz"), columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The loci about -1, on a radius that is compressed beyond one."""
        from smallsignal.frequency.plots import nyquist_plot

        return nyquist_plot(self, ax)

    def __str__(self) -> str:
        count = (
            f"Growing modes: {self.unstable_side} of the side alone, {self.unstable_rest} of the "
            f"rest alone and {self.encirclements} from encirclements, so {self.unstable_modes} in "
            "the plant."
        )
        if not self.stable:
            return count
        if math.isnan(self.disk_margin):
            return f"{count} An island's free angle leaves no margin to state."
        return (
            f"{count} The disk margin is {self.disk_margin:.3g} at "
            f"{self.margin_hz:.3g} Hz: a factor of {self.gain_margin:.3g}, or "
            f"{self.phase_margin_deg:.3g}°."
        )

    def _repr_html_(self) -> str:
        return f"<p>{self}</p>"


def nyquist(side: Realisation, rest: Realisation, has_margin: bool = True) -> Nyquist:
    """Count from the frequency response and the sides' own poles, never the closed loop's."""
    identity, shift = np.eye(len(side.d)), max(_shift(side.poles), _shift(rest.poles))

    def loop(speed: Array) -> Complex:
        return np.asarray(rest.at(shift + 1j * speed) @ side.at(shift + 1j * speed))

    speed, values = _resolved(loop, seed_speeds(np.append(side.poles, rest.poles), shift))
    phase = np.unwrap(np.angle(np.linalg.det(identity + values)))
    # Negative frequencies mirror these, so each half turn here is a whole one.
    turns = -round((phase[-1] - phase[0]) / np.pi)
    own, other = (int((part.poles.real > shift).sum()) for part in (side, rest))
    margin, where = 0.0, math.nan
    if own + other + turns == 0:
        margin, where = _disk_margin(loop, speed, values) if has_margin else (math.nan, math.nan)
    loci = _continuous(np.linalg.eigvals(values).astype(complex))
    return Nyquist(own, other, turns, margin, where / (2 * np.pi), shift, speed / (2 * np.pi), loci)


def _shift(poles: Complex) -> float:
    """Rounding spreads a chain of integrators into a small ring about zero. Pass that too."""
    near = poles[abs(poles) < 30 * SHIFT]
    radius = float(abs(near).max(initial=0))
    return max(SHIFT, 3 * radius) if len(near) > 1 and abs(near.sum()) < radius / 2 else SHIFT


def seed_speeds(poles: Complex, shift: float = 0.0) -> Array:
    """Frequencies in rad/s from zero to far past every pole, and dense about each resonance."""
    top = 6 + math.log10(abs(poles).max(initial=1e3))
    bottom = math.log10(SHIFT) - 2
    ringing = poles[poles.imag > abs(poles.real)]
    offsets = np.array([0, 0.5, 1, 3, 10, 100])
    near = ringing.imag[:, None] + np.outer(abs(ringing.real - shift), [*offsets, *-offsets])
    spread = np.logspace(bottom, top, int(30 * (top - bottom)))
    return np.unique(np.concatenate([[0.0], spread, near[near > 0]]))


def _resolved(loop: Callable[[Array], Complex], speed: Array) -> tuple[Array, Complex]:
    """Halves the steps of frequency until det(I + L) changes little in each."""
    values = loop(speed)
    while len(speed) < MAX_POINTS:
        determinant = np.linalg.det(np.eye(values.shape[1]) + values)
        coarse = abs(np.log(determinant[1:] / determinant[:-1])) > _LARGEST_CHANGE
        # Two zeros within one step turn the phase by a whole circle, and show only beside it.
        coarse = np.convolve(coarse, [1, 1, 1], "same") > 0
        coarse &= np.diff(speed) > 1e-10 * (speed[1:] + SHIFT)
        if not coarse.any():
            return speed, values
        added = ((speed[1:] + speed[:-1]) / 2)[coarse]
        places = coarse.nonzero()[0] + 1
        speed, values = np.insert(speed, places, added), np.insert(values, places, loop(added), 0)
    raise StudyError(
        "The loop's response is lost in rounding error. Look for a parameter of extreme size, "
        "or split at another bus."
    )


def _disk_margin(
    loop: Callable[[Array], Complex], speed: Array, values: Complex
) -> tuple[float, float]:
    """1 / max μ(S - I/2), and the speed at which it is reached.

    After Seiler, Packard and Gahinet, "An Introduction to Disk Margins".
    """
    k = int(_structured_size(values).argmax())
    close = np.linspace(speed[max(k - 1, 0)], speed[min(k + 1, len(speed) - 1)], 101)
    size = _structured_size(loop(close))
    return float(1 / size.max()), float(close[size.argmax()])


def _structured_size(values: Complex) -> Array:
    identity = np.eye(values.shape[1])
    m = np.linalg.inv(identity + values) - identity / 2
    if len(identity) == 2:
        # For two complex gains μ is the largest singular value under the best diagonal scaling,
        # and that scaling makes the two off-diagonal entries equal in size.
        mean = np.sqrt(abs(m[:, 0, 1] * m[:, 1, 0]))
        for row, column in ((0, 1), (1, 0)):
            m[:, row, column] = mean * np.exp(1j * np.angle(m[:, row, column]))
    return np.asarray(np.linalg.svd(m, compute_uv=False)[:, 0])


def _continuous(loci: Complex) -> Complex:
    """Orders each row's eigenvalues so that a column is one curve."""
    if loci.shape[1] == 2:
        crossed = abs(loci[1:, ::-1] - loci[:-1]).sum(1) < abs(np.diff(loci, axis=0)).sum(1)
        swap = np.append(0, crossed.cumsum()) % 2 == 1
        loci[swap] = loci[swap, ::-1]
    return loci
