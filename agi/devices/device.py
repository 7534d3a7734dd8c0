"""What every bus, line and device provides."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Self

from agi.parameters import Parameters, keys_of

if TYPE_CHECKING:
    from pathlib import Path

    from agi.steady_state.circuit import Circuit
    from agi.steady_state.solution import Steady
    from agi.symbolic.model import Model


class Device(Parameters):
    """A table of a case file. A subclass sets `kind` and writes `stamp`, `steady` and `equations`.

    Its fields are its keys, typed from `agi.parameters`; one of the type `AcTerminal` or
    `DcTerminal` names a bus. The other methods have defaults that suit most devices.
    """

    inputs: ClassVar[tuple[str, ...]] = ()
    """The keys that are inputs of a linear model by default."""
    sunshine: ClassVar[str | None] = None
    """For a PV source, the key that a cloud takes to zero."""

    def stamp(self, net: Circuit) -> None:
        """State the device's steady-state equations."""

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        """`p_kw`, `q_kvar` and `loss_kw` in the solved flow, and what else `m.flow` asks for."""
        return {}

    def equations(self, m: Model) -> None:
        """Write the dynamic equations. Numeric keys are symbols here, on `self` as on `m.p`."""

    def terminals(self, name: str) -> dict[str, str]:
        """The bus behind each key that names one."""
        values = vars(self)
        return {key: values[key] for key in keys_of(type(self)).terminals}

    def joins(self) -> tuple[str, str] | None:
        """Two buses that are one, because the device has no impedance."""
        return None

    def inner_nodes(self) -> int:
        """How many sources behind an impedance the device stamps."""
        return 0

    def imposed_hz(self, nominal_hz: float) -> float | None:
        """The frequency that the device forces on the network, if it does."""
        return None

    def moved(self, old: Path, new: Path) -> Self:
        """The device for a case file in the folder `new`, if its paths started from `old`."""
        return self

    def rating_kva(self) -> float:
        """What the device adds to the default base power."""
        return 0.0
