"""The grid as a Thevenin source."""

import cmath
import math
from typing import ClassVar, Literal

from agi.devices.ac.inductor import drive_inductor, rated_current
from agi.devices.device import Device
from agi.maths import Expr, conj, im, pi, re, rotate, sqrt
from agi.parameters import AcTerminal, NonNegative, Positive, Real
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model


class Grid(Device):
    """A voltage source behind R + jX. Power is positive from the grid into the bus."""

    kind: ClassVar[str] = "grid"
    inputs: ClassVar[tuple[str, ...]] = ("v_pu", "angle_deg")

    bus: AcTerminal
    """The bus that it is on."""
    scr: Positive
    """Short-circuit power over the case's base power."""
    xr: NonNegative = 10.0
    """X over R. At zero the impedance is a resistor."""
    v_pu: NonNegative = 1.0
    """Voltage, at the place that `holds` names."""
    angle_deg: Real = 0.0
    """Angle of that voltage."""
    f_hz: Positive | None = None
    """Default: the case's nominal frequency."""
    rocof_hz_per_s: Real = 0.0
    """Rate of change of frequency, which adds up from the start of a run."""
    holds: Literal["source", "terminal"] = "source"
    """Where the flow has `v_pu` and `angle_deg`: behind the impedance, or at a slack bus."""
    dynamic: bool = True
    """False leaves out the inductor's transient."""

    def inner_nodes(self) -> int:
        return int(self.holds == "source")

    def imposed_hz(self, nominal_hz: float) -> float:
        return self.f_hz or nominal_hz

    def stamp(self, net: Circuit) -> None:
        ohm = self._ohm(net) if self.holds == "source" else 0
        voltage = cmath.rect(self.v_pu, math.radians(self.angle_deg))
        net.source(self.bus, voltage, ohm, static=not (self.dynamic and self.xr))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        va = complex(*flow.powers(name))
        if self.holds == "terminal":
            return power_values(va)
        source = flow.voltage(f"{name}.source")
        return power_values(va * flow.voltage(self.bus) / source)

    def equations(self, m: Model) -> None:
        p, v = m.p, m.voltage()
        r, x = _impedance(p.scr, p.xr, m.flow("bus_rated_v") ** 2 / m.flow("base_va"))
        ohm, henry = m.let("r_ohm", r), m.let("l_h", x / m.nominal_speed)
        i = m.vector("current", m.flow_current(), rated_current(m))
        drift = m.state("drift_rad", drifts=True)
        ramped = m.state("ramped_hz", drifts=True)
        hertz = m.optional("f_hz", m.flow("nominal_hz")) + ramped
        m.derivative(drift, 2 * pi * hertz - m.frame_speed)
        m.derivative(ramped, p.rocof_hz_per_s)
        amplitude = p.v_pu * m.rated()
        if self.holds == "terminal":
            drop = rotate((ohm + 1j * m.frame_speed * henry) * i, -p.angle_deg * pi / 180)
            amplitude += m.reference("drop_d_v", re(drop)) + 1j * m.reference("drop_q_v", im(drop))
        e = m.let("e", rotate(amplitude, m.let("angle_rad", p.angle_deg * pi / 180 + drift)))
        drive_inductor(m, i, e - v, ohm, henry, self.dynamic)
        m.inject("bus", i)
        m.energy(given=1.5 * re(e * conj(i)))
        m.signal("p_kw", re(m.power("bus", i)) / 1000)
        m.signal("q_kvar", im(m.power("bus", i)) / 1000)
        m.signal("frequency_hz", hertz)

    def _ohm(self, net: Circuit) -> complex:
        r, x = _impedance(self.scr, self.xr, net.rated(self.bus) ** 2 / net.base_va)
        return complex(r, x * net.speed_pu)


def _impedance(scr: Expr, xr: Expr, base_ohm: Expr) -> tuple[Expr, Expr]:
    r = base_ohm / (scr * sqrt(1 + xr**2))
    return r, r * xr
