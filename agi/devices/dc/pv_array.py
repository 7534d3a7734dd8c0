"""A PV array on its single-diode curve."""

from typing import Annotated, ClassVar

from pydantic import Field

from agi.devices.dc.diode_curve import DiodeCurve
from agi.devices.dc.pv_converter import Boost, PvConverter
from agi.devices.device import Device
from agi.parameters import DcTerminal, NonNegative, Positive, Real, Switch
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model


class PvArray(Device):
    """Equal modules in strings. Power is positive into the bus.

    A module is given by De Soto's five parameters at 1000 W/m² and 25 °C, as the CEC tables list
    them. The defaults are a constructed 400 W module of 72 cells.
    """

    kind: ClassVar[str] = "pv_array"
    inputs: ClassVar[tuple[str, ...]] = ("irradiance_w_per_m2",)
    sunshine: ClassVar[str | None] = "irradiance_w_per_m2"

    bus: DcTerminal
    """The bus that it is on."""
    in_series: Positive
    """Modules in each string."""
    strings: Positive
    """Strings in parallel."""
    irradiance_w_per_m2: NonNegative = 1000.0
    """On the plane of the array."""
    cell_temperature_c: Annotated[float, Field(ge=-60, le=120)] = 25.0
    """Of the cells, not of the air."""
    i_light_a: Positive = 10.4
    """The light current of one module."""
    i_dark_a: Positive = 2.5e-11
    """The diode's saturation current."""
    thermal_v: Positive = 1.84
    """Ideality factor times cells times kT/q."""
    r_series_ohm: Positive = 0.3
    """Of one module."""
    r_shunt_ohm: Positive = 400.0
    """Of one module, at 1000 W/m²."""
    alpha_a_per_k: Real = 0.005
    """Rise of the short-circuit current with temperature."""
    on: Switch = 1.0
    """At 0 it is off and carries no power."""
    converter: PvConverter = Field(default_factory=Boost)
    """What lies between the array and the bus. Its keys go in the same table."""

    def stamp(self, net: Circuit) -> None:
        self.converter.stamp(net, self.bus, DiodeCurve.of(self), self.on)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        curve = DiodeCurve.of(self)
        v_d, watts, loss = self.converter.steady(curve, flow.voltage(self.bus).real, self.on)
        return {
            "p_kw": watts / 1e3,
            "loss_kw": loss / 1e3,
            "p_mpp_kw": curve.power(curve.maximum_power_point()) / 1e3,
            "diode_v": v_d,
        }

    def equations(self, m: Model) -> None:
        curve = DiodeCurve.of(m.p, m.let)
        v_d = m.state("diode_v", m.flow("diode_v"), m.rated(), keeps=True)
        amps = m.let("array_a", curve.current(v_d))
        volts, delivered = self.converter.equations(m, curve, v_d, amps)
        m.derivative(v_d, volts - v_d + curve.ohm * amps, 0)
        m.inject("bus", delivered)
        m.signal("p_kw", m.power("bus", delivered) / 1000)
        m.signal("p_mpp_kw", curve.power(curve.maximum_power_point(m.let)) / 1000)
        m.signal("v_array_v", volts)
