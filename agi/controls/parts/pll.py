"""Phase-locked loop."""

from typing import Literal

from agi.controls.control import Port
from agi.controls.parts.pi import pi_controller
from agi.maths import Expr, angle, clip, im, pi, rotate
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model


class Pll(Parameters):
    """Synchronous-frame PLL. By bandwidth it is critically damped: kp = 2α/V, ki = α²/V."""

    pll_bandwidth_hz: Positive = 5.0
    """Sets `kp_pll` and `ki_pll` where they are not given."""
    kp_pll: NonNegative | None = None
    """rad/(V s)."""
    ki_pll: NonNegative | None = None
    """rad/(V s²)."""
    pll_filter_s: NonNegative = 0.0
    """Time constant on the detector's input."""
    pll_range_hz: Positive = 10.0
    """Largest departure from nominal, so that a loop that has lost the grid can find it again."""
    pll_detector: Literal["q-axis", "arctangent"] = "q-axis"
    """The error in V: the q-axis voltage, or the voltage's angle times rated voltage."""

    def equations(self, m: Model, port: Port) -> tuple[Expr, Expr]:
        """The angle of the voltage in the network's frame, and its speed in rad/s."""
        alpha, volts = 2 * pi * m.p.pll_bandwidth_hz, port.base.volts
        kp = m.gain("kp_pll", "rad/(V s)", m.nominal_speed / volts, 2 * alpha / volts)
        ki = m.gain("ki_pll", "rad/(V s^2)", m.nominal_speed / volts, alpha**2 / volts)
        lag = m.gain("pll_filter_s", "s")
        theta = m.state("pll_angle", angle(port.v))
        seen = rotate(port.v, -theta)
        if self.pll_detector == "q-axis":
            error = m.lowpass("pll_filter", im(seen), lag, volts)
        else:
            error = volts * angle(m.lowpass("pll_filter", seen, lag, volts))
        offset = m.frame_speed - m.nominal_speed
        reach = 2 * pi * m.gain("pll_range_hz", "Hz", m.flow("nominal_hz"))
        unmet = m.later("pll_unmet")
        asked = pi_controller(
            m,
            "pll",
            error,
            kp=kp,
            ki=ki,
            start=offset,
            scale=m.nominal_speed / 10,
            speed=kp * volts / 2,
            unmet=unmet,
        )
        slip = m.let("pll_slip", clip(asked, -reach, reach))
        m.define(unmet, slip - asked)
        m.derivative(theta, slip - offset)
        return theta, m.nominal_speed + slip
