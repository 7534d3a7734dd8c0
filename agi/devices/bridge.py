"""The steady power balance of an AC/DC converter, with its exact derivatives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Balance:
    """DC power + AC power + losses = 0, per unit of the plant's base.

    From the AC bus inwards: impedance `z`, shunt admittance `y`, and the bridge, whose current I
    costs `fixed + linear I + square I²`. On the DC side lies the resistance `r_dc`.
    """

    z: complex = 0j
    y: complex = 0j
    fixed: float = 0.0
    linear: float = 0.0
    square: float = 0.0
    square_rectifying: float | None = None
    """Takes the place of `square` while power flows from AC to DC."""
    r_dc: float = 0.0

    def __call__(
        self, p: float, q: float, v: float, p_dc: float, v_dc: float
    ) -> tuple[float, tuple[float, ...]]:
        """The residual, and its derivative by each argument. Powers are into the buses."""
        square = self.square
        if p < 0 and self.square_rectifying is not None:
            square = self.square_rectifying
        out = complex(p, -q) / v
        gain = 1 + self.y * self.z
        bridge = gain * out + self.y * v
        amps, dc_amps = abs(bridge), p_dc / v_dc
        loss = self.fixed + self.linear * amps + square * amps**2
        loss += self.z.real * abs(out) ** 2 + self.r_dc * dc_amps**2
        # A small change of `bridge` changes the loss by Re(weight * change); likewise for `out`.
        weight = (2 * square + (self.linear / amps if amps else 0.0)) * bridge.conjugate()
        out_weight = weight * gain + 2 * self.z.real * out.conjugate()
        dc_slope = 2 * self.r_dc * dc_amps / v_dc
        return p + p_dc + loss, (
            1 + out_weight.real / v,
            out_weight.imag / v,
            (weight * self.y - out_weight * out / v).real,
            1 + dc_slope,
            -dc_slope * dc_amps,
        )
