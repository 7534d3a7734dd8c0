"""A plant as two sides of one bus."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.devices import Converter
from agi.errors import InputError, StudyError, suggest
from agi.symbolic.system import Array
from powerflow.operating_point import OperatingPoint, check_point
from smallsignal.frequency.nyquist import Nyquist, nyquist
from smallsignal.frequency.passivity import active_bands, passivity_index
from smallsignal.frequency.realisation import Realisation
from smallsignal.frequency.sides import chosen_side, two_sides
from smallsignal.modes import Complex

if TYPE_CHECKING:
    import control
    import pandas as pd
    from matplotlib.axes import Axes

QUANTITIES = {
    "admittance": "S",
    "impedance": "Ω",
    "rest_admittance": "S",
    "rest_impedance": "Ω",
    "loop": "",
}
LOW_HZ, HIGH_HZ, POINTS = 0.01, 10_000.0, 600
MAX_FREQUENCIES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """One side of a bus as an admittance, and the rest of the plant as an impedance.

    Units are S and Ω, per phase for AC, and current is positive into each. On an AC bus the
    matrices are 2 by 2, with d along the bus's steady voltage, and a frequency is one in that
    frame. The rest has the bus's own shunt and all the capacitance at it.
    """

    point: OperatingPoint
    """Where the plant was linearised."""
    bus: str
    """Where it was split."""
    devices: list[str]
    """Everything on the side."""
    _side: Realisation
    _rest: Realisation

    @property
    def is_ac(self) -> bool:
        """Whether the matrices have a d and a q axis."""
        return len(self._side.d) == 2

    @property
    def admittance(self) -> control.StateSpace:
        """From the bus's voltage to the current into the side."""
        return self._side.to_control(self._named("v"), self._named("i"))

    @property
    def rest_impedance(self) -> control.StateSpace:
        """From the current into the rest to the bus's voltage."""
        return self._rest.to_control(self._named("i"), self._named("v"))

    @property
    def loop(self) -> control.StateSpace:
        """The rest's impedance times the admittance. Negative feedback gives the whole plant."""
        return self.rest_impedance * self.admittance

    def response(self, quantity: str, hz: ArrayLike | None = None) -> control.FrequencyResponseData:
        """`values` as python-control data, which also holds a quantity that is not proper."""
        import control

        frequencies = np.unique(_checked(hz))
        values = self.values(quantity, frequencies).transpose(1, 2, 0)
        cause, effect = {"S": ("v", "i"), "Ω": ("i", "v"), "": ("v", "v")}[QUANTITIES[quantity]]
        return control.frd(
            values, 2 * np.pi * frequencies, inputs=self._named(cause), outputs=self._named(effect)
        )

    def values(self, quantity: str, hz: ArrayLike | None = None) -> Complex:
        """One matrix for each frequency, by default from 0.01 Hz to 10 kHz.

        `quantity` is "admittance", "impedance", "rest_admittance", "rest_impedance" or "loop".
        """
        if quantity not in QUANTITIES:
            raise InputError(f"There is no quantity {quantity!r}. {suggest(quantity, QUANTITIES)}")
        s = 2j * np.pi * _checked(hz)
        if quantity == "loop":
            return np.asarray(self._rest.at(s) @ self._side.at(s))
        found = (self._rest if quantity.startswith("rest") else self._side).at(s)
        if quantity in ("admittance", "rest_impedance"):
            return found
        try:
            return np.linalg.inv(found).astype(complex)
        except np.linalg.LinAlgError:
            raise StudyError(
                f"The {quantity.replace('_', ' ')} at {self.bus} is infinite, as that of an ideal "
                "source is. Ask for its inverse."
            ) from None

    @cached_property
    def nyquist(self) -> Nyquist:
        """The verdict of the generalised Nyquist criterion, with the disk margin."""
        floats = self.is_ac and self.point.flow.network.free_angles > 0
        return nyquist(self._side, self._rest, has_margin=not floats)

    def passivity(self, hz: ArrayLike | None = None) -> Array:
        """The side's index, from -1 to 1. Below zero it can give out energy at that frequency."""
        return passivity_index(self.values("admittance", hz))

    def non_passive_bands(
        self, low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ
    ) -> list[tuple[float, float]]:
        """From and to, in Hz, each band in which the index is below zero."""
        frequencies(low_hz, high_hz)
        return active_bands(self._side, low_hz, high_hz)

    def to_frame(self, quantity: str = "admittance", hz: ArrayLike | None = None) -> pd.DataFrame:
        """The complex entries against frequency."""
        import pandas as pd

        index = pd.Index(_checked(hz), name="frequency_hz")
        return pd.DataFrame(self.values(quantity, hz).reshape(len(index), -1), index, self.entries)

    @property
    def entries(self) -> list[str]:
        """The name of each entry of a matrix, row by row."""
        return ["dd", "dq", "qd", "qq"] if self.is_ac else ["dc"]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        quantity: str | None = None,
        hz: ArrayLike | None = None,
        phase: bool = False,
    ) -> Axes:
        """The size or the phase of a quantity, with the rest's beside the side's, or "passivity".

        The default is the admittance on an AC bus and the impedance on a DC bus.
        """
        from smallsignal.frequency.plots import bode_plot, passivity_plot

        if quantity == "passivity":
            return passivity_plot(self, _checked(hz), ax)
        usual = "admittance" if self.is_ac else "impedance"
        return bode_plot(self, quantity or usual, _checked(hz), phase, ax)

    def __repr__(self) -> str:
        return (
            f"<Split of {self.point.plant.name} at {self.bus}: {len(self._side.a)} states on the "
            f"side, {len(self._rest.a)} in the rest>"
        )

    def _repr_html_(self) -> str:
        from html import escape

        lines = [repr(self)[1:-1], f"On the side: {', '.join(self.devices)}.", str(self.nyquist)]
        return "".join(f"<p>{escape(line)}</p>" for line in lines)

    def _named(self, letter: str) -> list[str]:
        return [f"{letter}_d", f"{letter}_q"] if self.is_ac else [letter]


def split(
    point: OperatingPoint, bus: str | None = None, devices: Sequence[str] | str | None = None
) -> Split:
    """Split the linearised plant at an AC or DC bus, by default the first converter's AC bus.

    The side is `devices` with all that lies behind them, by default the converters. So at its AC
    bus a converter includes its DC network, and at its DC bus it includes the grid.

    >>> import agi, powerflow
    >>> cut = split(powerflow.solve(agi.load("segria")))
    >>> cut.bus, cut.nyquist.stable, cut.values("admittance", [10, 100]).shape
    ('pcc', True, (2, 2, 2))
    """
    check_point(point)
    plant = point.plant
    named = [devices] if isinstance(devices, str) else devices
    if bus is None:
        converters = plant.find(Converter)
        if not converters:
            raise InputError(
                f"The plant has no converter, so name a bus. {suggest('', plant.buses)}"
            )
        first = next((name for name in named or () if name in converters), next(iter(converters)))
        bus = converters[first].ac_bus
    if bus not in plant.buses:
        raise InputError(f"There is no bus {bus!r}. {suggest(bus, plant.buses)}")
    side = chosen_side(plant, bus, named)
    return Split(point, bus, side, *two_sides(point, bus, set(side)))


def frequencies(low_hz: float = LOW_HZ, high_hz: float = HIGH_HZ, count: int = POINTS) -> Array:
    """Evenly spaced on a logarithmic axis."""
    if not (1e-9 <= low_hz < high_hz <= 1e12):
        raise InputError(
            f"Frequencies must rise, within 1e-9 to 1e12 Hz, and not run from {low_hz:g} to "
            f"{high_hz:g} Hz."
        )
    if not 2 <= count <= MAX_FREQUENCIES:
        raise InputError(f"Ask for 2 to {MAX_FREQUENCIES:,} frequencies, not {count}.")
    return np.geomspace(low_hz, high_hz, count)


def _checked(hz: ArrayLike | None) -> Array:
    if hz is None:
        return frequencies()
    try:
        found = np.array(hz, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError("Frequencies must be numbers, in Hz.") from None
    if not (0 < found.size <= MAX_FREQUENCIES and np.isfinite(found).all() and found.min() > 0):
        raise InputError(f"Give 1 to {MAX_FREQUENCIES:,} frequencies, each finite and above 0 Hz.")
    return found
