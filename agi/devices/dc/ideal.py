"""The ideal DC elements of an imported grid: a fixed voltage, and a fixed power of either sign."""

from typing import ClassVar

from agi.devices.device import Device
from agi.maths import maximum
from agi.parameters import DcTerminal, Positive, Real
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model

_STIFF_PU = 1e-4
_LOWEST_PU = 0.1


class DcSlack(Device):
    """A fixed DC voltage; in a run it has 1e-4 pu of resistance. Power is positive into the bus."""

    kind: ClassVar[str] = "dc_slack"

    bus: DcTerminal
    """The bus that it is on."""
    v_pu: Positive = 1.0
    """The voltage held."""

    def stamp(self, net: Circuit) -> None:
        power, _ = net.dc_port(self.bus)
        net.hold_dc(self.bus, self.v_pu * net.rated(self.bus), power, 0.0)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        return {"p_kw": flow.powers(name)[0] / 1e3}

    def equations(self, m: Model) -> None:
        v, ohm = m.voltage(), _STIFF_PU * m.rated() ** 2 / m.flow("base_va")
        steady = m.reference("steady_a", 1e3 * m.flow("p_kw") / v)
        i = m.let("current", steady + (m.p.v_pu * m.rated() - v) / ohm)
        m.inject("bus", i)
        m.energy(given=v * i)
        m.signal("p_kw", v * i / 1000)


class DcInjection(Device):
    """A constant power into the bus. Below a tenth of rated voltage it is a resistance."""

    kind: ClassVar[str] = "dc_injection"

    bus: DcTerminal
    """The bus that it is on."""
    p_kw: Real
    """Positive into the bus."""

    def stamp(self, net: Circuit) -> None:
        net.inject(self.bus, 1e3 * self.p_kw)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        return {"p_kw": self.p_kw}

    def equations(self, m: Model) -> None:
        v = m.voltage()
        i = m.let("current", 1e3 * m.p.p_kw * v / maximum(v, _LOWEST_PU * m.rated()) ** 2)
        m.inject("bus", i)
        m.energy(given=v * i)
        m.signal("p_kw", v * i / 1000)
