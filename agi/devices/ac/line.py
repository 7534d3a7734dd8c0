"""AC lines and transformers: one π section behind an ideal transformer."""

import cmath
import math
from typing import ClassVar

from agi.devices.ac.inductor import drive_inductor, rated_current
from agi.devices.device import Device
from agi.maths import Expr, conj, exp, im, magnitude, pi, re, squared, where
from agi.parameters import AcTerminal, NonNegative, Positive, Real
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model


class AcBranch(Device):
    """A series impedance between two buses. Power is positive from `from_bus` into the branch."""

    from_bus: AcTerminal
    """The end at which its power is measured."""
    to_bus: AcTerminal
    """The other end."""
    dynamic: bool = True
    """False makes the branch algebraic: an admittance, with no transient."""

    def section(self, net: Circuit) -> tuple[complex, complex, complex, complex]:
        """Series impedance, the shunt admittance at each bus, and the turns ratio."""
        raise TypeError(f"{type(self).__name__} must state its π section.")

    def stamp(self, net: Circuit) -> None:
        ohm, y_from, y_to, ratio = self.section(net)
        if ohm:
            net.branch(self.from_bus, self.to_bus, ohm, ratio, not (self.dynamic and ohm.imag))
        if y_from or y_to:
            net.shunt(self.from_bus, y_from)
            net.shunt(self.to_bus, y_to)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        ohm, y_from, y_to, ratio = self.section(flow.network)
        a, b = flow.voltage(self.from_bus), flow.voltage(self.to_bus)
        i = (a / ratio - b) / ohm if ohm else 0j
        sent = a * (i / ratio.conjugate() + y_from * a).conjugate()
        received = b * (i - y_to * b).conjugate()
        return power_values(sent, (sent - received).real)

    def _series(self, m: Model, ohm: Expr, reactance: Expr, ratio: Expr = 1) -> None:
        across = m.let("across", m.voltage("from_bus") / ratio - m.voltage("to_bus"))
        # With no impedance the two buses are one, and this current is held at zero.
        ohm = m.let("series_ohm", where(ohm**2 + reactance**2, ohm, 1))
        henry = m.let("series_h", reactance / m.nominal_speed)
        start = across / (ohm + 1j * m.frame_speed * henry)
        i = m.vector("current", start, rated_current(m, "to_bus"))
        drive_inductor(m, i, across, ohm, henry, self.dynamic)
        m.inject("from_bus", -i / conj(ratio))
        m.inject("to_bus", i)
        through = m.power("from_bus", i / conj(ratio))
        m.signal("p_kw", re(through) / 1000)
        m.signal("q_kvar", im(through) / 1000)
        m.signal("i_ac_a", magnitude(i) / 2**0.5)
        m.require(
            where(-henry, -1, 1) if self.dynamic else 1,
            "a negative reactance needs dynamic = false",
        )


class AcLine(AcBranch):
    """A π line. With no resistance and no reactance it makes its two buses one."""

    kind: ClassVar[str] = "ac_line"

    r_ohm: NonNegative = 0.0
    """Series resistance, per phase."""
    x_ohm: Real = 0.0
    """At nominal frequency. Negative for a series capacitor, which must be algebraic."""
    c_f: NonNegative = 0.0
    """Capacitance of the whole line to ground, half at each end."""
    g_s: NonNegative = 0.0
    """Conductance of the whole line to ground, half at each end."""

    def joins(self) -> tuple[str, str] | None:
        return None if self.r_ohm or self.x_ohm else (self.from_bus, self.to_bus)

    def section(self, net: Circuit) -> tuple[complex, complex, complex, complex]:
        half = complex(self.g_s / 2, math.pi * net.frequency_hz * self.c_f)
        return complex(self.r_ohm, self.x_ohm * net.speed_pu), half, half, 1 + 0j

    def equations(self, m: Model) -> None:
        self._series(m, m.p.r_ohm, m.p.x_ohm)
        for end in ("from_bus", "to_bus"):
            if self.dynamic:
                m.shunt(end, m.p.g_s / 2, m.p.c_f / 2)
            else:
                m.shunt(end, (m.p.g_s + 1j * m.frame_speed * m.p.c_f) / 2)


class Transformer(AcBranch):
    """A two-winding transformer, with its impedance on the side of `to_bus`."""

    kind: ClassVar[str] = "transformer"

    s_kva: Positive
    """Rating."""
    r_pu: Real = 0.01
    """On `s_kva` and the rated voltage of `to_bus`, as are the other per-unit values."""
    x_pu: Real = 0.06
    """Leakage reactance."""
    ratio_pu: Positive = 1.0
    """Turns ratio over the ratio of the buses' rated voltages. Above one it lowers `to_bus`."""
    shift_deg: Real = 0.0
    """How far `to_bus` lags at no load: 150 for Dyn5."""
    g_pu: Real = 0.0
    """Iron loss, half on each side of the impedance."""
    b_pu: Real = 0.0
    """Shunt susceptance, likewise; negative for magnetising current."""

    def section(self, net: Circuit) -> tuple[complex, complex, complex, complex]:
        if not (self.r_pu or self.x_pu):
            raise net.refuse("r_pu and x_pu are both zero. Give the transformer its impedance.")
        base = net.rated(self.to_bus) ** 2 / (1e3 * self.s_kva)
        turns = self.ratio_pu * net.rated(self.from_bus) / net.rated(self.to_bus)
        half = complex(self.g_pu, self.b_pu) / (2 * base)
        ohm = complex(self.r_pu, self.x_pu * net.speed_pu) * base
        return ohm, half / turns**2, half, cmath.rect(turns, math.radians(self.shift_deg))

    def equations(self, m: Model) -> None:
        p = m.p
        base = m.let("base_ohm", m.flow("to_bus_rated_v") ** 2 / (1e3 * p.s_kva))
        turns = p.ratio_pu * m.rated("from_bus") / m.rated("to_bus")
        ratio = m.let("ratio", turns * exp(1j * p.shift_deg * pi / 180))
        self._series(m, p.r_pu * base, p.x_pu * base, ratio)
        half = (p.g_pu + 1j * p.b_pu) / (2 * base)
        m.shunt("from_bus", half / squared(ratio))
        m.shunt("to_bus", half)
