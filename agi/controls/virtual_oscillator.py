"""Dispatchable virtual-oscillator control."""

import math
from typing import ClassVar

from pydantic import Field

from agi.controls.control import Command, Control, Port, Rating
from agi.controls.parts.reactive import Reactive, p_ref
from agi.controls.parts.voltage_source import VirtualAdmittance, VoltageSource
from agi.maths import exp, im, maximum, pi, re
from agi.parameters import Positive, Real
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model


class VirtualOscillator(Control):
    """With Δ = (S_ref - S) exp(-j(ψ - 90°)), per unit: ω = 1 + k1 Re Δ / e², and
    de/dt = ω0 (k1 Im Δ / e + k2 (V_ref² - e²) e).

    This is the form that PowerSimulationsDynamics.jl takes from Ajala and others, "Model reduction
    for inverters with current limiting and dispatchable virtual oscillator control". Another
    device holds the DC bus.
    """

    kind: ClassVar[str] = "virtual-oscillator"

    p_kw: Real = 0.0
    """Power at nominal frequency."""
    k_1_pu: Positive = 0.02
    """At ψ = 90° this is the frequency droop."""
    k_2_pu: Positive = 0.1
    """At ψ = 90° the voltage droop is k1 / 2 k2."""
    psi_deg: Real = 90.0
    """The angle of the network's impedance."""
    reactive: Reactive = Field(default_factory=Reactive)
    """What is held on the AC side: reactive power, voltage, or a droop between them."""
    inner: VoltageSource = Field(default_factory=VirtualAdmittance)
    """The loops between the voltage asked for and the bridge."""

    def setpoints(self, rating: Rating) -> Setpoints:
        held_back = rating.va * rating.slip_pu * math.sin(math.radians(self.psi_deg)) / self.k_1_pu
        active = Setpoints(p_w=1e3 * self.p_kw - held_back)
        return self.reactive.setpoints(rating, active, forming=True)

    def equations(self, m: Model, port: Port) -> Command:
        p, base = m.p, port.base
        k_1, k_2 = m.gain("k_1_pu", "1"), m.gain("k_2_pu", "1")
        turn = m.let("psi_turn", exp(1j * (m.gain("psi_deg", "deg") - 90) * pi / 180))
        start_angle, start_volts = self.inner.aim(m, port)
        theta, e = m.state("angle", start_angle), m.state("amplitude_pu", start_volts / base.volts)
        held_back = base.va * (m.frame_speed / m.nominal_speed - 1) * e**2 * turn / k_1
        q_ref = 1e3 * p.q_kvar + m.reference(
            "q_trim_var", im(port.power + held_back) - 1e3 * p.q_kvar
        )
        v_ref = p.v_pu + m.reference("v_trim_pu", e - p.v_pu)
        missing = p_ref(m, port, re(held_back)) + 1j * q_ref - port.power
        delta = m.let("delta", missing / (turn * base.va))
        # The floor lets a black start leave zero.
        size = m.let("size_pu", maximum(e, 0.05))
        speed = m.let("frame_speed", m.nominal_speed * (1 + k_1 * re(delta) / size**2))
        m.derivative(theta, speed - m.frame_speed)
        m.derivative(e, m.nominal_speed * (k_1 * im(delta) / size + k_2 * (v_ref**2 - e**2) * size))
        return Command(self.inner.equations(m, port, theta, e * base.volts, speed), speed)
