"""An AC/DC station of an imported grid, for the power flow alone."""

from dataclasses import dataclass
from typing import ClassVar

from agi.devices.bridge import Balance
from agi.devices.device import Device
from agi.errors import InputError
from agi.parameters import AcTerminal, DcTerminal, NonNegative, Positive, Real
from agi.steady_state.circuit import Circuit, Setpoints
from agi.steady_state.solution import Steady, power_values
from agi.symbolic.model import Model


@dataclass(frozen=True)
class _LeakyBalance(Balance):
    """The same with a conductance across the DC terminals."""

    g_dc: float = 0.0

    def __call__(
        self, p: float, q: float, v: float, p_dc: float, v_dc: float
    ) -> tuple[float, tuple[float, ...]]:
        residual, slopes = super().__call__(p, q, v, p_dc + self.g_dc * v_dc**2, v_dc)
        return residual, (*slopes[:4], slopes[4] + 2 * self.g_dc * v_dc * slopes[3])


class Station(Device):
    """A converter with set-points and losses, and no control. Power is positive into the AC bus.

    From the AC bus inwards: R + jX, a filter, the bridge, and a resistance to the DC bus.
    """

    kind: ClassVar[str] = "station"

    ac_bus: AcTerminal
    """The bus on its AC side."""
    dc_bus: DcTerminal
    """The bus on its DC side."""
    p_kw: Real = 0.0
    """The active power held, or that at which the droop gives `v_dc_v`."""
    q_kvar: Real = 0.0
    """Not used by a station that holds its AC bus's voltage."""
    p_at_dc: bool = False
    """Whether `p_kw` and the droop mean the power that is taken from the DC bus."""
    v_dc_v: Positive | None = None
    """If set, the DC voltage is `v_dc_v + droop_v_per_kw * (P - p_kw)`, and P is free."""
    droop_v_per_kw: NonNegative = 0.0
    """Rise of the DC voltage with the power."""
    v_pu: Positive | None = None
    """If set, the station holds this AC voltage."""
    forms_island: bool = False
    """Whether it is the slack, at `v_pu`, of an AC island that has no grid."""
    r_ohm: NonNegative = 0.0
    """Series resistance at the AC bus, per phase."""
    x_ohm: Real = 0.0
    """Series reactance at the AC bus, per phase."""
    b_s: Real = 0.0
    """Susceptance of the filter; positive for a capacitor."""
    loss_fixed_kw: NonNegative = 0.0
    """Loss of the bridge at no load."""
    loss_linear_v: NonNegative = 0.0
    """Loss in W for each A of the bridge's RMS current."""
    loss_square_ohm: NonNegative = 0.0
    """Loss in W for each A² of that current, over all three phases."""
    loss_rectifying_ohm: NonNegative | None = None
    """Takes the place of `loss_square_ohm` while power flows from AC to DC."""
    r_dc_ohm: NonNegative = 0.0
    """Between the bridge and the DC bus."""
    g_dc_s: Real = 0.0
    """Conductance across the DC terminals: a no-load loss that goes with the voltage squared."""

    def stamp(self, net: Circuit) -> None:
        ohm = net.rated(self.ac_bus) ** 2 / net.base_va
        rectifying = self.loss_rectifying_ohm
        balance = _LeakyBalance(
            complex(self.r_ohm, self.x_ohm * net.speed_pu) / ohm,
            1j * self.b_s * net.speed_pu * ohm,
            1e3 * self.loss_fixed_kw / net.base_va,
            self.loss_linear_v / (3**0.5 * net.rated(self.ac_bus)),
            self.loss_square_ohm / (3 * ohm),
            None if rectifying is None else rectifying / (3 * ohm),
            self.r_dc_ohm * net.base_va / net.rated(self.dc_bus) ** 2,
            self.g_dc_s * net.rated(self.dc_bus) ** 2 / net.base_va,
        )
        net.law(net.port(self.ac_bus, self._setpoints, self.dc_bus), balance)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        p, q, p_dc = flow.powers(name)
        return power_values(complex(p, q), -p_dc - p)

    def equations(self, m: Model) -> None:
        raise InputError(
            "A 'station' has a power flow and no dynamics. Put a 'converter' in its place, or "
            "attach its network with equivalent = 'thevenin'."
        )

    def _setpoints(self) -> Setpoints:
        return Setpoints(
            p_w=1e3 * self.p_kw,
            q_var=1e3 * self.q_kvar,
            v_dc_v=self.v_dc_v,
            dc_droop_v_per_w=self.droop_v_per_kw / 1e3,
            v_pu=self.v_pu,
            island_v_pu=(self.v_pu or 1.0) if self.forms_island else None,
            on_dc_power=self.p_at_dc,
        )
