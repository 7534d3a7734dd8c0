"""A DC cable."""

from typing import ClassVar

from agi.devices.device import Device
from agi.maths import where
from agi.parameters import DcTerminal, NonNegative
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model


class DcLine(Device):
    """Resistance and inductance of both conductors. Power is positive from `from_bus`.

    With neither it makes its two buses one.
    """

    kind: ClassVar[str] = "dc_line"

    from_bus: DcTerminal
    """The end at which its power is measured."""
    to_bus: DcTerminal
    """The other end."""
    r_ohm: NonNegative
    """Resistance, there and back."""
    l_h: NonNegative = 0.0
    """Inductance, there and back."""

    def joins(self) -> tuple[str, str] | None:
        return None if self.r_ohm or self.l_h else (self.from_bus, self.to_bus)

    def stamp(self, net: Circuit) -> None:
        if self.r_ohm:
            net.branch(self.from_bus, self.to_bus, self.r_ohm, static=not self.l_h)
        elif self.l_h:
            raise net.refuse("a DC line with inductance needs r_ohm above zero to have a flow.")

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        a, b = flow.voltage(self.from_bus).real, flow.voltage(self.to_bus).real
        i = (a - b) / self.r_ohm if self.r_ohm else 0.0
        return {"p_kw": a * i / 1e3, "loss_kw": (a - b) * i / 1e3}

    def equations(self, m: Model) -> None:
        across = m.voltage("from_bus") - m.voltage("to_bus")
        ohm = m.let("series_ohm", where(m.p.r_ohm + m.p.l_h, m.p.r_ohm, 1))
        i = m.state("current", across / ohm, m.flow("base_va") / m.rated("from_bus"))
        m.derivative(i, across - ohm * i, m.p.l_h)
        m.inject("from_bus", -i)
        m.inject("to_bus", i)
        m.energy(lost=ohm * i**2, stored=m.p.l_h * i**2 / 2)
        m.signal("p_kw", m.power("from_bus", i) / 1000)
        m.signal("i_dc_a", i)
