"""A supercapacitor bank."""

from typing import ClassVar

from agi.devices.device import Device
from agi.parameters import DcTerminal, Positive
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model


class Supercapacitor(Device):
    """A capacitance behind its series resistance. Power is positive into the bus.

    It keeps its charge in a cold start.
    """

    kind: ClassVar[str] = "supercapacitor"

    bus: DcTerminal
    """The bus that it is on."""
    c_f: Positive
    """Capacitance."""
    r_ohm: Positive
    """Series resistance."""
    leak_ohm: Positive | None = None
    """Self-discharge, across the capacitance."""

    def stamp(self, net: Circuit) -> None:
        net.capacitor(self.bus, self.c_f)
        if self.leak_ohm:
            net.shunt(self.bus, 1 / (self.r_ohm + self.leak_ohm))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        ohm = self.r_ohm + self.leak_ohm if self.leak_ohm else float("inf")
        loss_kw = flow.voltage(self.bus).real ** 2 / ohm / 1e3
        return {"p_kw": 0.0 - loss_kw, "loss_kw": loss_kw}

    def equations(self, m: Model) -> None:
        p, leak = m.p, 1 / m.optional("leak_ohm", 1e300)
        v = m.state("voltage", m.voltage() / (1 + p.r_ohm * leak), m.rated(), keeps=True)
        i = m.let("current", (v - m.voltage()) / p.r_ohm)
        m.derivative(v, -i - leak * v, p.c_f)
        m.inject("bus", i)
        m.energy(lost=p.r_ohm * i**2 + leak * v**2, stored=p.c_f * v**2 / 2)
        m.signal("p_kw", m.power("bus", i) / 1000)
        m.signal("v_dc_v", v)
