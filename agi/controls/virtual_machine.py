"""The virtual synchronous machine."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Port
from agi.controls.droop import Forming
from agi.controls.parts.pll import Pll
from agi.maths import Expr, re
from agi.parameters import NonNegative
from agi.symbolic.model import Model


class VirtualMachine(Forming):
    """2H dω/dt = P_ref - P - D (ω - ω_pll) - (ω - 1) / droop_p, per unit.

    After D'Arco, Suul and Fosso, "A Virtual Synchronous Machine implementation for distributed
    control of power converters in SmartGrids". Another device holds the DC bus.
    """

    kind: ClassVar[str] = "virtual-machine"

    inertia_s: NonNegative = 2.0
    """H: the energy that it acts as if it held, over its rating."""
    damping_pu: NonNegative = 100.0
    """Power for each per unit of slip against the PLL."""
    pll: Pll = Field(default_factory=Pll)
    """Finds the angle and the frequency of the bus's voltage."""

    def _speed_pu(self, m: Model, port: Port, reference: Expr, droop: Expr) -> Expr:
        _, measured = self.pll.equations(m, port)
        speed = m.state("speed_pu", m.frame_speed / m.nominal_speed, 0.1)
        damping = m.gain("damping_pu", "1") * (speed - measured / m.nominal_speed)
        surplus = (reference - re(port.power)) / port.base.va
        m.derivative(speed, surplus - damping - (speed - 1) / droop, 2 * m.gain("inertia_s", "s"))
        return speed
