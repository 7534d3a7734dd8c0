"""A variable-speed pump drive, from the DC bus to the water column."""

from typing import ClassVar

from pydantic import Field

from agi.controls.parts.pi import pi_controller
from agi.devices.dc.pump_curve import (
    WEIGHT_N_PER_M3,
    PumpCurve,
    head,
    pipe_head,
    steady_point,
    torque,
)
from agi.devices.device import Device
from agi.maths import Expr, clip, maximum, pi, where
from agi.parameters import DcTerminal, Efficiency, NonNegative, Positive, Switch
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model
from agi.symbolic.sheet import unnamed

_SHED_BAND_PU = 0.2
_BRAKING_PU = 0.2
_FULL_TORQUE_PU = 0.5
_LEAD_PU = 0.05
"""The speed reference runs at most this far ahead of the shaft, so a restart is ramped too."""
_SETTLE_S = 0.05
"""How fast the ramp ends at its target, and the check valve seats."""


class PumpDrive(Device):
    """Inverter, motor, shaft, pump and a rigid water column. Power is positive out of the bus.

    The drive runs at the speed that takes `p_kw` in steady state. On a low DC voltage it sheds
    load by closing its torque limit, and lower still it trips.
    """

    kind: ClassVar[str] = "pump_drive"
    inputs: ClassVar[tuple[str, ...]] = ("p_kw",)

    bus: DcTerminal
    """The bus that it is on."""
    p_rated_kw: Positive
    """Drawn from the bus at the rated point."""
    p_kw: NonNegative
    """Drawn from the bus in steady state; it sets the speed."""
    inverter_efficiency: Efficiency = 0.98
    """The same at every load."""
    motor_efficiency: Efficiency = 0.955
    """The same at every load."""
    speed_rpm: Positive = 1480.0
    """At the rated point."""
    inertia_kg_m2: Positive = 6.0
    """Of the motor and the pump together."""
    ramp_s: Positive = 10.0
    """The shortest time from rest to rated speed, or back."""
    speed_bandwidth_hz: Positive = 1.0
    """Of the speed loop, which is critically damped."""
    torque_lag_s: NonNegative = 0.005
    """Time constant of the motor's closed torque loop."""
    torque_max_pu: Positive = 1.3
    """The torque limit, over the torque at the rated point."""
    shed_below_pu: NonNegative = 0.9
    """From this DC voltage the torque limit closes, to nothing at 0.2 pu less."""
    trip_below_pu: NonNegative = 0.75
    """Below this DC voltage the drive turns itself off."""
    on: Switch = 1.0
    """At 0 the motor gives no torque and the pump runs down."""
    curve: PumpCurve = Field(default_factory=PumpCurve)
    """The pump and its pipe."""

    def stamp(self, net: Circuit) -> None:
        net.inject(self.bus, -1e3 * self.p_kw * self.on)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        drawn, curve = self.p_kw * self.on, self.curve
        _, x = steady_point(curve, drawn / self.p_rated_kw, unnamed)
        efficiency = self.inverter_efficiency * self.motor_efficiency * curve.pump_efficiency
        lifting = x * curve.static_head_pu * efficiency * self.p_rated_kw
        return {"p_kw": drawn, "loss_kw": drawn - lifting}

    def equations(self, m: Model) -> None:
        p, v = m.p, m.voltage()
        efficiency = p.inverter_efficiency * p.motor_efficiency
        shaft_w = m.let("rated_shaft_w", 1e3 * p.p_rated_kw * efficiency)
        starting_s = m.let("starting_s", p.inertia_kg_m2 * (p.speed_rpm * pi / 30) ** 2 / shaft_w)
        target, steady_flow = steady_point(p, p.on * p.p_kw / p.p_rated_kw, m.let)
        s, x = m.state("speed", target), m.state("flow", steady_flow)
        load = m.let("load_torque", torque(p, s, x))
        motor = m.state("torque", load)
        m.derivative(
            motor, self._torque_ref(m, s, target, load, starting_s) - motor, p.torque_lag_s
        )
        # On a collapsing bus the inverter runs out of voltage sooner than its torque loop acts.
        per_volt = m.let("per_volt", where(v, 1, 0) / maximum(v, _FULL_TORQUE_PU * m.rated()))
        m.derivative(s, motor * v * per_volt - load, starting_s)
        asked_w = m.let("asked_w", shaft_w * motor * s)
        mechanical = asked_w * v * per_volt
        amps = m.let("current", asked_w * where(asked_w, 1 / efficiency, efficiency) * per_volt)
        m.inject("bus", -amps)
        m.energy(
            lost=v * amps - mechanical + shaft_w * load * s, stored=shaft_w * starting_s * s**2 / 2
        )
        self._water(m, s, x, shaft_w * p.pump_efficiency)
        self._watch(m, v / m.rated())
        m.signal("p_kw", v * amps / 1000)
        m.signal("speed_pu", s)
        m.signal("torque_pu", motor)

    def _torque_ref(self, m: Model, s: Expr, target: Expr, load: Expr, starting_s: Expr) -> Expr:
        p, alpha = m.p, 2 * pi * m.p.speed_bandwidth_hz
        ramp = m.state("speed_ref", target)
        rate = clip((target - ramp) / _SETTLE_S, -1 / p.ramp_s, 1 / p.ramp_s)
        m.derivative(ramp, rate - maximum(0, ramp - s - _LEAD_PU) / _SETTLE_S)
        share = clip(1 + (m.voltage() / m.rated() - p.shed_below_pu) / _SHED_BAND_PU, 0, 1)
        allowed = m.let("allowed_share", p.on * share)
        unmet = m.later("unmet_torque")
        asked = pi_controller(
            m,
            "speed",
            ramp - s,
            kp=2 * alpha * starting_s,
            ki=alpha**2 * starting_s,
            start=load,
            scale=1,
            speed=alpha,
            unmet=unmet,
        )
        given = m.let("torque_ref", clip(asked, -_BRAKING_PU * allowed, p.torque_max_pu * allowed))
        m.define(unmet, given - asked)
        m.require(
            p.torque_max_pu * allowed - load,
            "it would need more torque than torque_max_pu = {torque_max_pu:g} and its DC voltage "
            "allow. Lower p_kw",
        )
        return given

    def _water(self, m: Model, s: Expr, x: Expr, hydraulic_w: Expr) -> None:
        """The column's inertia. A check valve keeps it from running back."""
        p = m.p
        rated_flow = m.let("rated_m3_per_s", hydraulic_w / (WEIGHT_N_PER_M3 * p.head_m))
        area = pi * p.pipe_diameter_m**2 / 4
        column_s = m.let("column_s", p.pipe_length_m * rated_flow / (9.81 * area * p.head_m))
        push = m.let("push", maximum(head(p, s, x) - pipe_head(p, x), -x * column_s / _SETTLE_S))
        m.derivative(x, push, column_s)
        # What reaches the water and neither lifts it nor speeds it up is heat.
        lifted = hydraulic_w * p.static_head_pu * x
        m.energy(
            given=-lifted,
            lost=-lifted - hydraulic_w * push * x,
            stored=hydraulic_w * column_s * x**2 / 2,
        )
        m.signal("flow_m3_per_h", 3600 * rated_flow * x)
        m.signal("head_m", p.head_m * head(p, s, x))

    def _watch(self, m: Model, v_pu: Expr) -> None:
        p = m.p
        m.when(
            where(p.on * p.p_kw, p.shed_below_pu - v_pu, -1),
            "began to shed load: the DC voltage fell below {shed_below_pu:g} pu",
            {},
        )
        m.when(
            where(p.on, p.trip_below_pu - v_pu, -1),
            "tripped: the DC voltage fell below {trip_below_pu:g} pu",
            {"on": 0},
        )
