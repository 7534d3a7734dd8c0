"""Grid-forming droop control."""

from typing import ClassVar

from pydantic import Field

from agi.controls.control import Command, Control, Port, Rating
from agi.controls.parts.reactive import Reactive, p_ref
from agi.controls.parts.voltage_source import VirtualAdmittance, VoltageSource
from agi.maths import Expr, im, re
from agi.parameters import NonNegative, Positive, Real
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model


class Forming(Control):
    """What droop-like controls share: a P-f slope, a Q-V droop on filtered power, inner loops."""

    p_kw: Real = 0.0
    """Power at nominal frequency."""
    droop_p_pu: Positive = 0.03
    """Fall of the frequency for each per unit of power."""
    q_filter_s: NonNegative = 0.02
    """Time constant on the measured reactive power."""
    reactive: Reactive = Field(default_factory=Reactive)
    """What is held on the AC side: reactive power, voltage, or a droop between them."""
    inner: VoltageSource = Field(default_factory=VirtualAdmittance)
    """The loops between the voltage asked for and the bridge."""

    def setpoints(self, rating: Rating) -> Setpoints:
        watts = 1e3 * self.p_kw - rating.va * rating.slip_pu / self.droop_p_pu
        return self.reactive.setpoints(rating, Setpoints(p_w=watts), forming=True)

    def equations(self, m: Model, port: Port) -> Command:
        base = port.base
        droop = m.gain("droop_p_pu", "rad/(W s)", m.nominal_speed / base.va)
        start_angle, start_volts = self.inner.aim(m, port)
        reference = p_ref(m, port, base.va * (m.frame_speed / m.nominal_speed - 1) / droop)
        speed = m.let("frame_speed", m.nominal_speed * self._speed_pu(m, port, reference, droop))
        theta = m.state("angle", start_angle)
        m.derivative(theta, speed - m.frame_speed)
        q = m.lowpass("q_filter", im(port.power), m.gain("q_filter_s", "s"), base.va)
        volts = self.reactive.voltage(m, port, q, start_volts)
        return Command(self.inner.equations(m, port, theta, volts, speed), speed)

    def _speed_pu(self, m: Model, port: Port, reference: Expr, droop: Expr) -> Expr:
        """The control's speed over nominal, for a power reference in W."""
        raise TypeError(f"{type(self).__name__} must give its speed.")


class Droop(Forming):
    """ω = ω0 (1 + droop_p (P_ref - P)), on filtered power. Another device holds the DC bus."""

    kind: ClassVar[str] = "grid-forming"

    p_filter_s: NonNegative = 0.02
    """Time constant on the measured active power."""

    def _speed_pu(self, m: Model, port: Port, reference: Expr, droop: Expr) -> Expr:
        p = m.lowpass("p_filter", re(port.power), m.gain("p_filter_s", "s"), port.base.va)
        return 1 + droop * (reference - p) / port.base.va
