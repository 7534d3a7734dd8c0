"""Capacitive storage connected straight to a DC bus."""

from typing import ClassVar

from agi.devices.device import Device
from agi.parameters import DcTerminal, NonNegative
from agi.steady_state.circuit import Circuit
from agi.symbolic.model import Model


class Capacitor(Device):
    """An ideal capacitor: its voltage is that of the bus."""

    kind: ClassVar[str] = "capacitor"

    bus: DcTerminal
    """The bus that it is on."""
    c_f: NonNegative
    """Capacitance."""

    def stamp(self, net: Circuit) -> None:
        net.capacitor(self.bus, self.c_f)

    def equations(self, m: Model) -> None:
        m.shunt("bus", farad=m.p.c_f)
        m.signal("v_dc_v", m.voltage())
