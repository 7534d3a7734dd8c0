"""A solved network, as its devices read it."""

import cmath
from dataclasses import dataclass

from agi.steady_state.network import Network


@dataclass(frozen=True, eq=False)
class Steady:
    """The solved flow, as `Device.steady` reads it, in SI units."""

    network: Network
    """The `Circuit` that the devices stamped."""
    x: list[float]
    """The solver's unknowns; not public."""

    def voltage(self, bus: str) -> complex:
        """Line-to-line RMS phasor of an AC bus, so that S = V I*; a DC voltage is its real part."""
        node = self.network.node[bus]
        return cmath.rect(self.x[2 * node + 1] * self.network.rated_v[node], self.x[2 * node])

    def powers(self, device: str) -> list[float]:
        """The powers that a device made unknowns, in W or var, in the order that it did so."""
        return [self.x[k] * self.network.base_va for k in self.network.owned.get(device, ())]


def power_values(va: complex, loss_w: float | None = None) -> dict[str, float]:
    """A complex power, and a loss, under the names that `Device.steady` gives them."""
    values = {"p_kw": va.real / 1e3, "q_kvar": va.imag / 1e3}
    return values if loss_w is None else values | {"loss_kw": loss_w / 1e3}
