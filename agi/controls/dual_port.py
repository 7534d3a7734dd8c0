"""Dual-port grid-forming control: the DC voltage sets the AC angle."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Command, Control, Port, Rating
from agi.controls.parts.reactive import Reactive
from agi.controls.parts.voltage_source import VirtualAdmittance, VoltageSource
from agi.maths import clip, im, maximum, pi
from agi.parameters import NonNegative, Positive
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model

_DESIGN_X_PU = 0.8
"""Reactance from source to grid that the gain rule assumes: 0.3 pu virtual and an SCR of 2."""


class DualPort(Control):
    """θ = kp_sync Δv_dc + ki_sync ∫Δv_dc dt, so the converter holds both of its sides.

    After AGISTIN deliverable D6.3, chapter 7. By bandwidth the swing of the DC capacitance C is
    critically damped: kp_sync = 2αCV/K and ki_sync = α²CV/K, with K = S/0.8 per radian.

    The converter's `frequency_hz` is that of the integral term, which settles at the grid's and on
    which `trip_f_hz` acts. The signal `sync_angle_deg` is θ with both terms.
    """

    kind: ClassVar[str] = "dual-port"

    v_dc_v: Positive | None = None
    """Held at nominal frequency. Default: the rated voltage of the DC bus."""
    sync_bandwidth_hz: Positive = 1.2
    """Sets `kp_sync` and `ki_sync` where they are not given."""
    kp_sync: NonNegative | None = None
    """rad/V."""
    ki_sync: NonNegative | None = None
    """rad/(V s)."""
    v_dc_filter_s: NonNegative = 1e-5
    """Time constant on the measured DC voltage."""
    f_range_hz: Positive | None = None
    """Largest frequency offset that the integral gives, so that an island keeps a usable one."""
    reactive: Reactive = Field(default_factory=Reactive)
    """What is held on the AC side: reactive power, voltage, or a droop between them."""
    inner: VoltageSource = Field(default_factory=VirtualAdmittance)
    """The loops between the voltage asked for and the bridge."""

    def setpoints(self, rating: Rating) -> Setpoints:
        volts = self.v_dc_v or rating.v_dc_v
        if rating.slip_pu:
            rule = _ki_rule(self.sync_bandwidth_hz, rating.dc_farad * rating.v_dc_v, rating.va)
            ki = rule if self.ki_sync is None else self.ki_sync
            volts += 2 * pi * (rating.frequency_hz - rating.nominal_hz) / ki if ki else 0.0
        return self.reactive.setpoints(rating, Setpoints(v_dc_v=volts), forming=True)

    def equations(self, m: Model, port: Port) -> Command:
        p, rated = m.p, m.rated("dc_bus")
        charge = m.flow("dc_capacitance_f") * rated
        ki_rule = _ki_rule(p.sync_bandwidth_hz, charge, port.base.va)
        kp = m.gain("kp_sync", "rad/V", 1 / rated, ki_rule / (pi * p.sync_bandwidth_hz))
        ki = m.gain("ki_sync", "rad/(V s)", 1 / rated, ki_rule)
        offset = m.frame_speed - m.nominal_speed
        v_dc = m.lowpass("v_dc_filter", port.v_dc, m.gain("v_dc_filter_s", "s"), rated)
        above = v_dc - m.optional("v_dc_v", rated)
        # The trim is zero unless another device holds the DC bus and this one forms an island.
        error = m.let(
            "v_dc_error", above - m.reference("v_dc_trim_v", above - offset / maximum(ki, 1e-12))
        )
        start_angle, start_volts = self.inner.aim(m, port)
        integral = m.state("sync_integral", start_angle - kp * error)
        reach = 2 * pi * m.gain("f_range_hz", "Hz", m.flow("nominal_hz"))
        slip = m.let("slip", clip(ki * error, -reach, reach))
        m.derivative(integral, slip - offset)
        m.loop("sync", kp * port.base.va / (2 * _DESIGN_X_PU * maximum(charge, 1e-9)), kp=kp, ki=ki)
        volts = self.reactive.voltage(m, port, im(port.power), start_volts)
        speed = m.nominal_speed + slip
        theta = m.let("theta", kp * error + integral)
        m.signal("sync_angle_deg", theta * 180 / pi)
        return Command(self.inner.equations(m, port, theta, volts, speed), speed)


def _ki_rule(bandwidth_hz: float, charge: float, va: float) -> float:
    return (2 * pi * bandwidth_hz) ** 2 * charge * _DESIGN_X_PU / va
