"""Controls that follow the grid's voltage with a PLL and inject a current."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Command, Control, Port, Rating
from agi.controls.parts.current_loop import CurrentLoop
from agi.controls.parts.dc_voltage_loop import DcVoltageLoop
from agi.controls.parts.limiter import CurrentLimiter
from agi.controls.parts.pi import pi_controller
from agi.controls.parts.pll import Pll
from agi.controls.parts.reactive import Reactive, p_ref
from agi.controls.parts.voltage_source import DESIGN_X_PU
from agi.maths import Expr, clip, im, magnitude, pi, re
from agi.parameters import NonNegative, Positive, Real
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model

_HOLD_FADE_PU = 0.05


class Following(Control):
    """A PLL, a reactive-power loop, a current limit and the current loop.

    By bandwidth a power loop is of first order: ki = α / 1.5V, and kp = ki T cancels its filter.
    """

    p_kw: Real = 0.0
    """The power held; with a DC droop, the power at which it gives `v_dc_v`."""
    power_bandwidth_hz: Positive = 3.0
    """Sets the gains of the power loops where they are not given."""
    power_filter_s: NonNegative = 0.005
    """Time constant on the errors of the power loops."""
    dip_hold_pu: NonNegative = 0.7
    """Below this voltage the power loops hold their current: a dipped grid cannot take more."""
    kp_q: NonNegative | None = None
    """A/var."""
    ki_q: NonNegative | None = None
    """A/(var s)."""
    pll: Pll = Field(default_factory=Pll)
    """Finds the angle and the frequency of the bus's voltage."""
    reactive: Reactive = Field(default_factory=Reactive)
    """What is held on the AC side: reactive power, voltage, or a droop between them."""
    limiter: CurrentLimiter = Field(default_factory=CurrentLimiter)
    """Bounds the current's reference."""
    current: CurrentLoop = Field(default_factory=CurrentLoop)
    """The innermost loop."""

    def equations(self, m: Model, port: Port) -> Command:
        theta, speed = self.pll.equations(m, port)
        frame = self.current.frame(m, port, theta)
        start = m.let("start_seen", frame.into(self.limiter.demand_at_start(m, port)))
        hold = m.gain("dip_hold_pu", "V", port.base.volts)
        above = (magnitude(frame.v) / port.base.volts - hold) / _HOLD_FADE_PU
        m.let("power_loops_share", clip(above, 0, 1))
        demand = m.later("demand", vector=True)
        unmet = m.let("unmet", self.limiter.unmet(m, port, demand))
        active = self._active_current(m, port, re(start), re(unmet))
        # A current that lags the voltage, on the negative q axis, delivers reactive power.
        lagging = self._power_loop(m, port, "q", self._q_error(m, port), -im(start), -im(unmet))
        m.define(demand, active - 1j * lagging)
        i_ref = self.limiter.share(m, port, demand) * demand
        return Command(self.current.equations(m, port, frame, i_ref, m.nominal_speed), speed)

    def _active_current(self, m: Model, port: Port, start: Expr, unmet: Expr) -> Expr:
        """The demand for current in phase with the voltage."""
        raise TypeError(f"{type(self).__name__} must give its active current.")

    def _q_error(self, m: Model, port: Port) -> Expr:
        """What is missing, in var. A voltage error counts as the var that would close it."""
        base, q = port.base, im(port.power)
        if self.reactive.ac_mode == "q":
            return self.reactive.q_ref(m, port) - q
        volts = m.let("v_magnitude", magnitude(port.v))
        if self.reactive.ac_mode == "droop":
            wanted = self.reactive.voltage(m, port, q, volts)
        else:
            asked = m.p.v_pu * base.volts
            wanted = asked + m.reference("v_trim_v", volts - asked)
        return (wanted - volts) * base.va / (DESIGN_X_PU * base.volts)

    def _power_loop(
        self, m: Model, port: Port, axis: str, error: Expr, start: Expr, unmet: Expr
    ) -> Expr:
        base, lag = port.base, m.gain("power_filter_s", "s")
        error *= m.named("power_loops_share")
        unit, amps_per_watt = {"p": "W", "q": "var"}[axis], base.amps / base.va
        rule = 2 * pi * m.p.power_bandwidth_hz * amps_per_watt
        kp = m.gain(f"kp_{axis}", f"A/{unit}", amps_per_watt, rule * lag)
        ki = m.gain(f"ki_{axis}", f"A/({unit} s)", amps_per_watt, rule)
        return pi_controller(
            m,
            axis,
            m.lowpass(f"{axis}_filter", error, lag, base.va),
            kp=kp,
            ki=ki,
            start=start,
            scale=base.amps,
            speed=ki / amps_per_watt,
            unmet=unmet,
        )


class GridFollowing(Following):
    """Holds active and reactive power. Another device holds the DC bus."""

    kind: ClassVar[str] = "grid-following"

    kp_p: NonNegative | None = None
    """A/W."""
    ki_p: NonNegative | None = None
    """A/(W s)."""

    def setpoints(self, rating: Rating) -> Setpoints:
        return self.reactive.setpoints(rating, Setpoints(p_w=1e3 * self.p_kw))

    def _active_current(self, m: Model, port: Port, start: Expr, unmet: Expr) -> Expr:
        return self._power_loop(m, port, "p", p_ref(m, port) - re(port.power), start, unmet)


class DcVoltage(Following):
    """Holds the DC bus: a PI on its voltage gives the active current."""

    kind: ClassVar[str] = "dc-voltage"

    voltage_loop: DcVoltageLoop = Field(default_factory=DcVoltageLoop)
    """Holds the DC voltage."""

    def setpoints(self, rating: Rating) -> Setpoints:
        volts, v_per_w = self.voltage_loop.held(rating.v_dc_v, rating.va)
        active = Setpoints(p_w=1e3 * self.p_kw, v_dc_v=volts, dc_droop_v_per_w=v_per_w)
        return self.reactive.setpoints(rating, active)

    def _active_current(self, m: Model, port: Port, start: Expr, unmet: Expr) -> Expr:
        base = port.base
        taken = (re(m.power("ac_bus", port.i_out)) - 1e3 * m.p.p_kw) / base.va
        ratio = m.rated("dc_bus") / (1.5 * base.volts)
        return self.voltage_loop.equations(m, "dc_bus", taken, ratio, base.amps, start, unmet)
