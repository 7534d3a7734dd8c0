"""Sources and loads that keep their power whatever the DC voltage."""

from typing import ClassVar

from agi.devices.device import Device
from agi.maths import Expr, maximum, where
from agi.parameters import DcTerminal, NonNegative
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model

_LOWEST_PU = 0.1


class DcSource(Device):
    """A constant power into the bus, such as PV behind an ideal converter."""

    kind: ClassVar[str] = "dc_source"
    inputs: ClassVar[tuple[str, ...]] = ("p_kw",)
    sunshine: ClassVar[str | None] = "p_kw"

    bus: DcTerminal
    """The bus that it is on."""
    p_kw: NonNegative
    """The power given."""

    def stamp(self, net: Circuit) -> None:
        net.inject(self.bus, 1e3 * self.p_kw)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        return {"p_kw": self.p_kw}

    def equations(self, m: Model) -> None:
        _feed(m, 1e3 * m.p.p_kw)
        m.energy(given=1e3 * m.p.p_kw)
        m.signal("p_kw", m.p.p_kw)


class DcLoad(Device):
    """A constant power out of the bus, such as a pump behind an ideal drive."""

    kind: ClassVar[str] = "dc_load"
    inputs: ClassVar[tuple[str, ...]] = ("p_kw",)

    bus: DcTerminal
    """The bus that it is on."""
    p_kw: NonNegative
    """Useful power."""
    loss_pu: NonNegative = 0.0
    """Loss as a share of `p_kw`, drawn on top of it."""

    def stamp(self, net: Circuit) -> None:
        net.inject(self.bus, -1e3 * self.p_kw * (1 + self.loss_pu))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        return {"p_kw": self.p_kw, "loss_kw": self.p_kw * self.loss_pu}

    def equations(self, m: Model) -> None:
        useful = 1e3 * m.p.p_kw
        _feed(m, -useful * (1 + m.p.loss_pu))
        m.energy(given=-useful, lost=useful * m.p.loss_pu)
        m.signal("p_kw", m.p.p_kw)


def _feed(m: Model, watts: Expr) -> None:
    v, lowest = m.voltage(), _LOWEST_PU * m.rated()
    m.inject("bus", watts / maximum(v, lowest / 2))
    m.when(
        where(m.p.p_kw, lowest - v, -1),
        f"the DC voltage collapsed below {_LOWEST_PU:.0%} of its rating under a constant power of "
        "{p_kw:g} kW: the bus loses more power than it receives",
    )
