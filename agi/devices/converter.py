"""A two-level voltage-source converter, averaged over its switching period."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Base, Control, Port, Rating
from agi.devices.bridge import Balance
from agi.devices.device import Device
from agi.devices.filters import Filter, LFilter
from agi.devices.protection import Protection
from agi.maths import Expr, angle, conj, im, magnitude, maximum, pi, re, squared
from agi.parameters import AcTerminal, DcTerminal, NonNegative, Positive, Switch
from agi.steady_state.circuit import Circuit, Setpoints
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model

_BLOCKED_PU = 1.0
"""The resistance in which the current of a blocked bridge dies away."""
_DIODE_PU = 1e-3
"""The resistance of the diodes that keep the DC voltage from reversing."""


class Converter(Device):
    """A bridge, its filter and its control. Power is positive into the AC bus."""

    kind: ClassVar[str] = "converter"
    extras: ClassVar[tuple[str, ...]] = ("delay_s",)

    ac_bus: AcTerminal
    """The bus on its AC side."""
    dc_bus: DcTerminal
    """The bus on its DC side."""
    s_kva: Positive
    """Rating. With the rated voltage of `ac_bus` it is the base of every per-unit key here."""
    control: Control
    """The control. Its keys go in the same table."""
    filter: Filter = Field(default_factory=LFilter)
    """Between the bridge and the AC bus. Its keys go in the same table."""
    modulation_max: Positive = 2 / 3**0.5
    """Largest peak phase voltage over half the DC voltage; the default is space-vector PWM."""
    delay_s: NonNegative | None = None
    """Delay of sampling and modulation, as a first-order Padé approximation. It adds two states."""
    loss_fixed_pu: NonNegative = 0.0
    """Loss of the bridge whenever it is on."""
    loss_square_pu: NonNegative = 0.0
    """Loss of the bridge at rated current; it goes with the square of the current."""
    on: Switch = 1.0
    """At 0 the bridge is blocked and the control stands still."""
    protection: Protection = Field(default_factory=Protection)
    """The thresholds that turn the converter off."""

    def rating_kva(self) -> float:
        return self.s_kva

    def stamp(self, net: Circuit) -> None:
        size = 1e3 * self.s_kva / net.base_va
        z, y = self.filter.ladder(net.speed_pu)
        if not self.on:
            net.load(self.ac_bus, self._idle_siemens(net))
            return

        def setpoints() -> Setpoints:
            dc = net.rated(self.dc_bus), net.island_capacitance_f(self.dc_bus)
            rating = Rating(1e3 * self.s_kva, *dc, net.nominal_hz, net.frequency_hz)
            return self.control.setpoints(rating)

        square = (self.filter.r_f_pu + self.loss_square_pu) / size
        unknowns = net.port(self.ac_bus, setpoints, self.dc_bus)
        net.law(unknowns, Balance(z / size, y * size, self.loss_fixed_pu * size, 0.0, square))

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        if self.on:
            p, q, p_dc = flow.powers(name)
            va = complex(p, q)
        else:
            siemens = self._idle_siemens(flow.network)
            va, p_dc = -(abs(flow.voltage(self.ac_bus)) ** 2) * siemens.conjugate(), 0.0
        farad = flow.network.island_capacitance_f(self.dc_bus)
        return power_values(va, -p_dc - va.real) | {"dc_capacitance_f": farad}

    def equations(self, m: Model) -> None:
        p, base = m.p, Base.of(m, 1e3 * m.p.s_kva, "ac_bus")
        u, applied = m.later("u", vector=True), m.later("applied_share")
        at = self.filter.equations(m, base, u)
        u_start = m.let("u_start", at.v + (at.ohm + 1j * m.frame_speed * at.henry) * at.i)
        power = m.let("power", 1.5 * at.v * conj(at.i_out))
        v_dc = m.voltage("dc_bus")
        port = Port(
            base, at.v, at.i, at.i_out, power, v_dc, at.ohm, at.henry, at.farad, u_start, applied
        )
        with m.only_while(p.on):
            command = self.control.equations(m, port)
            asked = m.let("asked", command.voltage)
            if self.delay_s is not None:
                lagged = m.vector("delay", u_start, base.volts)
                m.derivative(lagged, asked - lagged, p.delay_s / 2)
                asked = m.let("delayed", 2 * lagged - asked)
        self._bridge(m, port, u, asked)
        m.inject("ac_bus", at.i_out)
        speed = m.let("speed", command.speed)
        self.protection.equations(m, port, speed)
        self._signals(m, port, speed)

    def _bridge(self, m: Model, port: Port, u: Expr, asked: Expr) -> None:
        """Make as much of the voltage asked for as the DC bus allows, and draw its power."""
        p, base, i, v_dc = m.p, port.base, port.i, port.v_dc
        needed = m.let("needed_v_dc", 2 * magnitude(asked) / p.modulation_max)
        per_volt = m.let("per_volt", 1 / maximum(v_dc, needed))
        m.define(port.applied, maximum(v_dc, 0) * per_volt)
        blocked = port.v - _BLOCKED_PU * base.ohm * i
        m.define(u, p.on * port.applied * asked + (1 - p.on) * blocked)
        loss = p.on * base.va * (p.loss_fixed_pu + p.loss_square_pu * squared(i) / base.amps**2)
        loss_amps = m.let("loss_a", loss * v_dc / maximum(v_dc, m.rated("dc_bus") / 2) ** 2)
        diodes = m.let(
            "diode_a", maximum(0, -v_dc) * base.va / (_DIODE_PU * m.rated("dc_bus") ** 2)
        )
        drawn = m.let("dc_a", p.on * 1.5 * re(asked * conj(i)) * per_volt + loss_amps - diodes)
        m.inject("dc_bus", -drawn)
        m.energy(lost=v_dc * drawn - 1.5 * re(u * conj(i)))
        m.signal("p_dc_kw", v_dc * drawn / 1000)
        m.signal("modulation_pu", p.on * needed / maximum(v_dc, m.rated("dc_bus") / 100))
        m.require(
            p.on * (v_dc * p.modulation_max / 2 - magnitude(port.u_start)),
            "its DC voltage is too low to make that AC voltage (modulation_max = "
            "{modulation_max:.4g}). Raise the DC voltage",
        )

    def _signals(self, m: Model, port: Port, speed: Expr) -> None:
        v, power = m.voltage("ac_bus"), m.power("ac_bus", port.i_out)
        m.signal("p_kw", re(power) / 1000)
        m.signal("q_kvar", im(power) / 1000)
        m.signal("v_ac_v", magnitude(v) * 1.5**0.5)
        m.signal("angle_deg", angle(v) * 180 / pi)
        m.signal("i_ac_a", magnitude(port.i_out) / 2**0.5)
        m.signal("v_dc_v", port.v_dc)
        m.signal("i_pu", magnitude(port.i) / port.base.amps)
        m.signal("i_d_a", re(port.i_out))
        m.signal("i_q_a", im(port.i_out))
        m.signal("frequency_hz", m.p.on * speed / (2 * pi))

    def _idle_siemens(self, net: Circuit) -> complex:
        z, y = self.filter.ladder(net.speed_pu)
        return y / (1 + y * z) * 1e3 * self.s_kva / net.rated(self.ac_bus) ** 2
