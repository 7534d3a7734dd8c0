"""The filter between a converter's bridge and its AC bus. Values are per unit of the converter."""

from dataclasses import dataclass
from typing import ClassVar

from agi.controls.control import Base
from agi.devices.ac.inductor import drive_inductor
from agi.maths import Expr, squared
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model


@dataclass(frozen=True)
class Filtered:
    """Where a control measures: the voltage after the bridge's inductor, and the two currents."""

    v: Expr
    i: Expr
    i_out: Expr
    ohm: Expr
    henry: Expr
    farad: Expr


class Filter(Parameters):
    """A series inductor at the bridge, and whatever follows it."""

    r_f_pu: NonNegative = 0.01
    """Resistance of the inductor at the bridge."""
    x_f_pu: NonNegative = 0.1
    """Its reactance."""

    def ladder(self, speed_pu: float) -> tuple[complex, complex]:
        """Per unit: the impedance next to the bus, then the admittance behind it."""
        return 0j, 0j

    def equations(self, m: Model, base: Base, u: Expr) -> Filtered:
        """Carry current from the bridge voltage `u` into the AC bus."""
        raise TypeError(f"{type(self).__name__} must write its equations.")

    def _bridge_side(self, m: Model, base: Base, across: Expr, start: Expr) -> tuple[Expr, ...]:
        ohm = m.let("r_f_ohm", m.p.r_f_pu * base.ohm)
        henry = m.let("l_f_h", m.p.x_f_pu * base.ohm / m.nominal_speed)
        i = m.vector("current", start, base.amps)
        drive_inductor(m, i, across, ohm, henry)
        return i, ohm, henry


class LFilter(Filter):
    """One inductor."""

    kind: ClassVar[str] = "l"

    def equations(self, m: Model, base: Base, u: Expr) -> Filtered:
        v = m.voltage("ac_bus")
        i, ohm, henry = self._bridge_side(m, base, u - v, m.flow_current("ac_bus"))
        return Filtered(v, i, i, ohm, henry, 0)


class LclFilter(Filter):
    """Inductor, capacitor, inductor. The control measures at the capacitor."""

    kind: ClassVar[str] = "lcl"

    b_c_pu: Positive = 0.05
    """Susceptance of the capacitor."""
    r_g_pu: NonNegative = 0.005
    """Resistance of the inductor at the bus."""
    x_g_pu: NonNegative = 0.05
    """Its reactance."""

    def ladder(self, speed_pu: float) -> tuple[complex, complex]:
        return complex(self.r_g_pu, self.x_g_pu * speed_pu), 1j * self.b_c_pu * speed_pu

    def equations(self, m: Model, base: Base, u: Expr) -> Filtered:
        p, bus = m.p, m.voltage("ac_bus")
        r_g, l_g = p.r_g_pu * base.ohm, m.let("l_g_h", p.x_g_pu * base.ohm / m.nominal_speed)
        farad = m.let("c_f_f", p.b_c_pu / (base.ohm * m.nominal_speed))
        i_out = m.vector("grid_current", m.flow_current("ac_bus"), base.amps)
        v = m.vector("capacitor", bus + (r_g + 1j * m.frame_speed * l_g) * i_out, base.volts)
        charging = 1j * m.frame_speed * farad * v
        i, ohm, henry = self._bridge_side(m, base, u - v, i_out + charging)
        m.derivative(v, i - i_out - charging, farad)
        drive_inductor(m, i_out, v - bus, r_g, l_g)
        m.energy(stored=0.75 * farad * squared(v))
        return Filtered(v, i, i_out, ohm, henry, farad)
