"""A fixed admittance on an AC bus: a capacitor bank, a reactor or a resistor."""

from typing import ClassVar

from agi.devices.device import Device
from agi.maths import im, re
from agi.parameters import AcTerminal, Real
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model


class Shunt(Device):
    """An admittance with no transient. Power is positive out of the bus, and counts as a loss."""

    kind: ClassVar[str] = "shunt"

    bus: AcTerminal
    """The bus that it is on."""
    p_kw: Real = 0.0
    """At rated voltage."""
    q_kvar: Real = 0.0
    """At rated voltage; negative for a capacitor."""

    def stamp(self, net: Circuit) -> None:
        bus = self.bus
        net.load(bus, complex(self.p_kw, -self.q_kvar) * (1e3 / net.rated(bus) ** 2))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        v_pu = abs(flow.voltage(self.bus)) / flow.network.rated(self.bus)
        va = 1e3 * complex(self.p_kw, self.q_kvar) * v_pu**2
        return power_values(va, va.real)

    def equations(self, m: Model) -> None:
        siemens = 1e3 * (m.p.p_kw - 1j * m.p.q_kvar) / m.flow("bus_rated_v") ** 2
        m.shunt("bus", siemens)
        power = m.power("bus", siemens * m.voltage())
        m.signal("p_kw", re(power) / 1000)
        m.signal("q_kvar", im(power) / 1000)
