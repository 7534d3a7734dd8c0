"""AC and DC buses. One with no capacitance is algebraic."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from agi.devices.device import Device
from agi.maths import angle, magnitude, pi
from agi.parameters import NonNegative, Positive
from agi.steady_state.network import LEAK_PU

if TYPE_CHECKING:
    from agi.steady_state.circuit import Circuit
    from agi.steady_state.solution import Steady
    from agi.symbolic.model import Model

_RUNAWAY_PU = 5


class Bus(Device):
    """A node, with what lies between it and ground."""

    side: ClassVar[str]

    v_v: Positive
    """Rated voltage; line-to-line RMS for AC."""
    c_f: NonNegative = 0.0
    """Capacitance to ground; per phase for AC."""
    shunt_ohm: Positive | None = None
    """Resistance to ground; per phase for AC."""

    def terminals(self, name: str) -> dict[str, str]:
        return {"bus": name}

    def stamp(self, net: Circuit) -> None:
        if self.c_f:
            net.capacitor(net.device, self.c_f)
        if self.shunt_ohm:
            net.shunt(net.device, 1 / self.shunt_ohm)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        net = flow.network
        leaks = net.node[name] in net.leaking and net.names[net.node[name]] == name
        return {
            "loss_kw": abs(flow.voltage(name)) ** 2 / self.shunt_ohm / 1e3 if self.shunt_ohm else 0,
            "leak_s": LEAK_PU * net.base_va / self.v_v**2 if leaks else 0.0,
        }

    def equations(self, m: Model) -> None:
        siemens = 1 / m.optional("shunt_ohm", 1e300) + m.flow("leak_s")
        m.shunt("bus", siemens, m.p.c_f)


class AcBus(Bus):
    """A balanced three-phase bus."""

    kind: ClassVar[str] = "ac_bus"
    side: ClassVar[str] = "ac"

    def equations(self, m: Model) -> None:
        super().equations(m)
        m.signal("v_pu", magnitude(m.voltage()) / m.rated())
        m.signal("angle_deg", angle(m.voltage()) * 180 / pi)


class DcBus(Bus):
    """A DC bus, pole to pole."""

    kind: ClassVar[str] = "dc_bus"
    side: ClassVar[str] = "dc"

    def equations(self, m: Model) -> None:
        super().equations(m)
        m.signal("v_v", m.voltage())
        m.signal("v_pu", m.voltage() / m.rated())
        m.when(
            m.voltage() / m.rated() - _RUNAWAY_PU,
            f"the DC voltage ran away, past {_RUNAWAY_PU} times its rating: more power enters the "
            "DC bus than leaves it",
        )
