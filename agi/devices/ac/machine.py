"""A synchronous machine with its governor and exciter."""

from typing import ClassVar

from agi.controls.control import Base
from agi.devices.ac.inductor import drive_inductor
from agi.devices.device import Device
from agi.maths import Expr, angle, clip, conj, exp, im, magnitude, maximum, minimum, pi, re
from agi.parameters import AcTerminal, NonNegative, Positive, Real
from agi.steady_state.circuit import Circuit, Setpoints
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model


class Machine(Device):
    """The two-axis model with equal transient reactances and the stator's own transient.

    Power is positive into the bus; per-unit keys are on `s_kva`. In an island with no grid the
    machine is the slack, and its governor's reference is set to match.
    """

    kind: ClassVar[str] = "machine"
    inputs: ClassVar[tuple[str, ...]] = ("p_kw",)

    bus: AcTerminal
    """The bus that it is on."""
    s_kva: Positive
    """Rating."""
    p_kw: Real = 0.0
    """At nominal frequency."""
    v_pu: Positive = 1.0
    """The voltage held at its bus."""
    inertia_s: Positive = 3.0
    """H: kinetic energy over rating."""
    r_pu: NonNegative = 0.01
    """Stator resistance."""
    x_d_pu: Positive = 1.8
    """Synchronous reactance of the d axis."""
    x_q_pu: Positive = 1.7
    """Synchronous reactance of the q axis."""
    x_transient_pu: Positive = 0.3
    """The same on both axes."""
    t_d_s: Positive = 5.0
    """Open-circuit time constant of the field."""
    t_q_s: Positive = 0.4
    """Open-circuit time constant of the q-axis damper."""
    droop_p_pu: Positive = 0.05
    """Fall of the frequency for each per unit of power."""
    governor_lag_s: NonNegative = 0.5
    """Time constant of the governor and the turbine together."""
    p_max_pu: Positive = 1.1
    """The most that the turbine gives."""
    exciter_gain_pu: NonNegative = 30.0
    """Field voltage for each per unit of voltage error."""
    exciter_lag_s: NonNegative = 0.05
    """Time constant of the exciter."""
    field_max_pu: Positive = 5.0
    """Ceiling of the field voltage."""

    def stamp(self, net: Circuit) -> None:
        watts = 1e3 * (self.p_kw - self.s_kva * (net.speed_pu - 1) / self.droop_p_pu)
        held = Setpoints(p_w=watts, v_pu=self.v_pu, island_v_pu=self.v_pu)
        net.port(self.bus, lambda: held)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        return power_values(complex(*flow.powers(name)))

    def equations(self, m: Model) -> None:
        p, v, base = m.p, m.voltage(), Base.of(m, 1e3 * m.p.s_kva, "bus")
        i = m.vector("current", m.flow_current(), base.amps)
        speed = m.state("speed", m.frame_speed / m.nominal_speed)

        def behind(x_pu: Expr) -> Expr:
            return v + (p.r_pu + 1j * x_pu * speed) * base.ohm * i

        theta = m.state("angle", angle(behind(p.x_q_pu)) - pi / 2)
        turn = m.let("turn", exp(1j * theta))
        flux = m.vector("flux", behind(p.x_transient_pu) * conj(turn) / (speed * base.volts))
        e = m.let("e", speed * flux * turn * base.volts)
        drive_inductor(
            m, i, e - v, p.r_pu * base.ohm, p.x_transient_pu * base.ohm / m.nominal_speed
        )
        m.inject("bus", i)
        seen = m.let("i_seen", i * conj(turn) / base.amps)
        excited = m.let("field_needed", im(flux) + (p.x_d_pu - p.x_transient_pu) * re(seen))
        m.derivative(im(flux), self._exciter(m, base, excited) - excited, p.t_d_s)
        m.derivative(re(flux), (p.x_q_pu - p.x_transient_pu) * im(seen) - re(flux), p.t_q_s)
        air_gap = m.let("air_gap_pu", speed * re(flux * conj(seen)))
        turbine = self._governor(m, speed, air_gap)
        m.derivative(speed, (turbine - air_gap) / maximum(speed, 0.05), 2 * p.inertia_s)
        m.derivative(theta, speed * m.nominal_speed - m.frame_speed)
        m.energy(given=turbine * base.va, stored=p.inertia_s * base.va * speed**2)
        m.signal("p_kw", re(m.power("bus", i)) / 1000)
        m.signal("q_kvar", im(m.power("bus", i)) / 1000)
        m.signal("frequency_hz", speed * m.flow("nominal_hz"))

    def _exciter(self, m: Model, base: Base, needed: Expr) -> Expr:
        p = m.p
        push = p.exciter_gain_pu * (p.v_pu - magnitude(m.voltage()) / base.volts)
        field = m.state("field", needed)
        asked = push + m.reference("field_trim_pu", needed - push)
        m.derivative(field, clip(asked, 0, p.field_max_pu) - field, p.exciter_lag_s)
        m.require(minimum(needed, p.field_max_pu - needed), "its field is out of range")
        return field

    def _governor(self, m: Model, speed: Expr, needed: Expr) -> Expr:
        p = m.p
        push = p.p_kw / p.s_kva + (1 - speed) / p.droop_p_pu
        turbine = m.state("turbine", needed)
        asked = push + m.reference("p_trim_pu", needed - push)
        m.derivative(turbine, clip(asked, 0, p.p_max_pu) - turbine, p.governor_lag_s)
        m.require(
            minimum(needed, p.p_max_pu - needed) + 1e-9,
            "its turbine would have to give less than nothing or more than {p_max_pu:g} pu",
        )
        return turbine
