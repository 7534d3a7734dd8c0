"""PI control of a DC voltage, for a converter or a battery."""

from agi.controls.parts.pi import pi_controller
from agi.maths import Expr, maximum, pi
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model


class DcVoltageLoop(Parameters):
    """By bandwidth it is critically damped on the DC network's capacitance: kp = 2αC, ki = α²C."""

    v_dc_v: Positive | None = None
    """Default: the rated voltage of the DC bus."""
    droop_dc_pu: NonNegative = 0.0
    """Rise of the held voltage for each per unit of power taken from the DC bus."""
    dc_bandwidth_hz: Positive = 8.0
    """Sets `kp_dc` and `ki_dc` where they are not given."""
    kp_dc: NonNegative | None = None
    """A/V."""
    ki_dc: NonNegative | None = None
    """A/(V s)."""

    def held(self, rated_v: float, rated_w: float) -> tuple[float, float]:
        """The voltage held, and its rise in V for each W taken."""
        return self.v_dc_v or rated_v, self.droop_dc_pu * rated_v / rated_w

    def equations(
        self, m: Model, bus: str, taken_pu: Expr, ratio: Expr, scale: Expr, start: Expr, unmet: Expr
    ) -> Expr:
        """The current that takes power from the bus; one ampere of DC is `ratio` amperes of it."""
        alpha, rated = 2 * pi * m.p.dc_bandwidth_hz, m.rated(bus)
        farad = ratio * m.flow("dc_capacitance_f")
        kp = m.gain("kp_dc", "A/V", scale / rated, 2 * alpha * farad)
        ki = m.gain("ki_dc", "A/(V s)", scale / rated, alpha**2 * farad)
        droop = m.gain("droop_dc_pu", "V/W", ratio / scale)
        held = m.optional("v_dc_v", rated) + droop * rated * taken_pu
        m.require(kp + ki - 1e-12, "its DC bus has no capacitor to set the gains by. Give it c_f")
        speed = kp / (2 * maximum(farad, 1e-12))
        error = m.voltage(bus) - held
        return pi_controller(
            m, "dc", error, kp=kp, ki=ki, start=start, scale=scale, speed=speed, unmet=unmet
        )
