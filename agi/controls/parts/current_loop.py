"""Vector current control."""

from dataclasses import dataclass

from agi.controls.control import Port
from agi.controls.parts.pi import pi_controller
from agi.maths import Expr, conj, exp, maximum, pi
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model


@dataclass(frozen=True)
class Frame:
    """The measurements as a control sees them from its own angle."""

    turn: Expr
    """exp(jθ), which takes a vector back to the network's frame."""
    v: Expr
    """After the measurement filter."""
    i: Expr
    """Out of the bridge."""

    def into(self, vector: Expr) -> Expr:
        """A vector of the network's frame, seen from this one."""
        return vector * conj(self.turn)


class CurrentLoop(Parameters):
    """A PI with decoupling and voltage feed-forward. By bandwidth, kp = αL and ki = αR."""

    current_bandwidth_hz: Positive = 1000 / (2 * pi)
    """Of the closed current loop."""
    kp_c: NonNegative | None = None
    """V/A."""
    ki_c: NonNegative | None = None
    """V/(A s)."""
    feedforward_pu: NonNegative = 1.0
    """Share of the measured voltage that is added to the output."""
    v_filter_s: NonNegative = 1e-5
    """Time constant on the measured AC voltage."""

    def frame(self, m: Model, port: Port, theta: Expr) -> Frame:
        """Measure in the frame at angle `theta`."""
        turn = m.let("turn", exp(1j * theta))
        lag = m.gain("v_filter_s", "s")
        v = m.lowpass("v_filter", port.v * conj(turn), lag, port.base.volts)
        return Frame(turn, v, m.let("i_seen", port.i * conj(turn)))

    def equations(
        self, m: Model, port: Port, frame: Frame, i_ref: Expr, speed: Expr, extra: Expr = 0
    ) -> Expr:
        """The bridge voltage, in the network's frame, that follows `i_ref`.

        `speed` is the one used for decoupling, and `extra` a voltage added to the output.
        """
        alpha, base = 2 * pi * m.p.current_bandwidth_hz, port.base
        kp = m.gain("kp_c", "V/A", base.ohm, alpha * port.henry)
        ki = m.gain("ki_c", "V/(A s)", base.ohm, alpha * port.ohm)
        ahead = m.gain("feedforward_pu", "1") * frame.v + 1j * speed * port.henry * frame.i + extra
        u = m.later("u_seen", vector=True)
        output = pi_controller(
            m,
            "current",
            i_ref - frame.i,
            kp=kp,
            ki=ki,
            start=frame.into(port.u_start) - ahead,
            scale=base.volts,
            speed=kp / maximum(port.henry, 1e-12),
            unmet=(port.applied - 1) * u,
        )
        m.define(u, ahead + output)
        return u * frame.turn
