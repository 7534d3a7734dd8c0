"""The inner loops that make a grid-forming converter behave as a voltage source."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Port
from agi.controls.parts.current_loop import CurrentLoop, Frame
from agi.controls.parts.limiter import CurrentLimiter
from agi.controls.parts.pi import pi_controller
from agi.maths import Expr, angle, magnitude, maximum, pi
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model

DESIGN_X_PU = 0.5
"""The grid reactance that gain rules assume: a short-circuit ratio of 2."""


class VoltageSource(Parameters):
    """Turns an angle and a voltage into the bridge voltage."""

    current: CurrentLoop = Field(default_factory=CurrentLoop)
    """The innermost loop."""

    def aim(self, m: Model, port: Port) -> tuple[Expr, Expr]:
        """The angle and the peak voltage that hold the operating point."""
        return angle(port.v), magnitude(port.v)

    def equations(self, m: Model, port: Port, theta: Expr, volts: Expr, speed: Expr) -> Expr:
        """The bridge voltage, in the network's frame."""
        raise TypeError(f"{type(self).__name__} must write its equations.")


class VirtualAdmittance(VoltageSource):
    """A source behind a virtual R-L, a current limit, and a slow PI that trims the source.

    By bandwidth, ki_v = α (x_v + 0.5) / 0.5, since a grid of 0.5 pu divides the voltage so.
    """

    kind: ClassVar[str] = "admittance"

    r_v_pu: Positive = 0.15
    """Virtual resistance."""
    x_v_pu: NonNegative = 0.3
    """Virtual reactance."""
    voltage_bandwidth_hz: NonNegative = 0.0
    """Zero, with no `ki_v`, leaves the source where the flow set it."""
    kp_v: NonNegative = 0.0
    """V/V."""
    ki_v: NonNegative | None = None
    """1/s."""
    limiter: CurrentLimiter = Field(default_factory=CurrentLimiter)
    """Bounds the current's reference."""

    def aim(self, m: Model, port: Port) -> tuple[Expr, Expr]:
        impedance = (m.p.r_v_pu + 1j * m.p.x_v_pu) * port.base.ohm
        source = m.let("start_source", port.v + impedance * self.limiter.demand_at_start(m, port))
        return angle(source), magnitude(port.v)

    def equations(self, m: Model, port: Port, theta: Expr, volts: Expr, speed: Expr) -> Expr:
        base, frame = port.base, self.current.frame(m, port, theta)
        r, x = (m.gain(key, "ohm", base.ohm) * base.ohm for key in ("r_v_pu", "x_v_pu"))
        demand = m.vector("virtual_current", frame.into(m.named("start_demand")), base.amps)
        share = self.limiter.share(m, port, demand)
        divider = DESIGN_X_PU / (m.p.x_v_pu + DESIGN_X_PU)
        ki = m.gain("ki_v", "1/s", 1, 2 * pi * m.p.voltage_bandwidth_hz / divider)
        # The error fades at the current limit, where more voltage would only wind the loop up.
        error = (volts - magnitude(frame.v)) * share**8
        trim = pi_controller(
            m,
            "voltage",
            error,
            kp=m.gain("kp_v", "V/V"),
            ki=ki,
            start=magnitude(m.named("start_source")) - volts,
            scale=base.volts,
            speed=ki * divider,
        )
        m.derivative(demand, volts + trim - frame.v - (r + 1j * x) * demand, x / m.nominal_speed)
        m.loop("virtual_current", m.nominal_speed, r_ohm=r, x_ohm=x, l_h=x / m.nominal_speed)
        return self.current.equations(m, port, frame, share * demand, m.nominal_speed)


class VoltagePi(VoltageSource):
    """A vector PI on the voltage gives the current reference. It has no current limit.

    By bandwidth, kp_v is one per unit and ki_v = α kp_v.
    """

    kind: ClassVar[str] = "voltage-pi"

    voltage_bandwidth_hz: NonNegative = 0.1
    """Sets `ki_v` where it is not given."""
    kp_v: NonNegative | None = None
    """A/V."""
    ki_v: NonNegative | None = None
    """A/(V s)."""

    def equations(self, m: Model, port: Port, theta: Expr, volts: Expr, speed: Expr) -> Expr:
        frame = self.current.frame(m, port, theta)
        i_ref = self._regulate(m, port, frame, volts, ahead=0)
        return self.current.equations(m, port, frame, i_ref, m.nominal_speed)

    def _regulate(self, m: Model, port: Port, frame: Frame, v_ref: Expr, ahead: Expr) -> Expr:
        siemens = 1 / port.base.ohm
        kp = m.gain("kp_v", "A/V", siemens, siemens)
        ki = m.gain("ki_v", "A/(V s)", siemens, 2 * pi * m.p.voltage_bandwidth_hz * kp)
        return ahead + pi_controller(
            m,
            "voltage",
            v_ref - frame.v,
            kp=kp,
            ki=ki,
            start=frame.i - ahead,
            scale=port.base.amps,
            speed=ki / maximum(kp, siemens / 100),
        )


class Cascade(VoltagePi):
    """The voltage PI with a virtual impedance, decoupling and active damping, for an LCL filter.

    After D'Arco, Suul and Fosso, "A Virtual Synchronous Machine implementation for distributed
    control of power converters in SmartGrids", as PowerSimulationsDynamics.jl implements it.
    """

    kind: ClassVar[str] = "cascade"

    r_v_pu: NonNegative = 0.0
    """Virtual resistance."""
    x_v_pu: NonNegative = 0.2
    """Virtual reactance."""
    current_feedforward_pu: NonNegative = 0.0
    """Share of the output current that is added to the reference."""
    active_damping_pu: NonNegative = 0.2
    """Gain on the high-passed voltage that is taken off the output."""
    active_damping_s: NonNegative = 0.02
    """Time constant of that high pass."""

    def aim(self, m: Model, port: Port) -> tuple[Expr, Expr]:
        source = m.let("start_source", port.v + self._drop(m, port, m.frame_speed) * port.i_out)
        return angle(source), magnitude(source)

    def equations(self, m: Model, port: Port, theta: Expr, volts: Expr, speed: Expr) -> Expr:
        frame = self.current.frame(m, port, theta)
        i_out = m.let("i_out_seen", frame.into(port.i_out))
        ahead = 1j * speed * port.farad * frame.v + m.gain("current_feedforward_pu", "1") * i_out
        i_ref = self._regulate(m, port, frame, volts - self._drop(m, port, speed) * i_out, ahead)
        slow = m.lowpass(
            "damping_filter", frame.v, m.gain("active_damping_s", "s"), port.base.volts
        )
        damping = m.gain("active_damping_pu", "1") * (slow - frame.v)
        return self.current.equations(m, port, frame, i_ref, speed, damping)

    def _drop(self, m: Model, port: Port, speed: Expr) -> Expr:
        reactance = m.gain("x_v_pu", "ohm", port.base.ohm) * speed / m.nominal_speed
        return (m.gain("r_v_pu", "ohm", port.base.ohm) + 1j * reactance) * port.base.ohm
