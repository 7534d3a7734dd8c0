"""Capacitive storage connected straight to a DC bus."""

from typing import ClassVar

from agi.devices.device import Device
from agi.parameters import DcTerminal, NonNegative
from agi.steady_state.network import Network
from agi.symbolic.model import Model


class Capacitor(Device):
    """An ideal capacitor: its voltage is that of the bus."""

    kind: ClassVar[str] = "capacitor"

    bus: DcTerminal
    c_f: NonNegative

    def stamp(self, net: Network) -> None:
        net.capacitor(self.bus, self.c_f)

    def equations(self, m: Model) -> None:
        m.shunt("bus", farad=m.p.c_f)
        m.signal("v_dc_v", m.voltage())
