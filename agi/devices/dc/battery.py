"""A battery behind a DC/DC converter."""

from typing import ClassVar, Literal

from pydantic import Field

from agi.controls.parts.dc_voltage_loop import DcVoltageLoop
from agi.devices.device import Device
from agi.maths import Expr, clip, maximum, minimum, sqrt
from agi.parameters import DcTerminal, Fraction, NonNegative, Positive, Real, Switch
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady
from agi.symbolic.model import Model

_TAPER = 0.01
"""The current limit closes over this much charge at either end of the range."""
_SWING = 0.2
"""The open-circuit voltage rises by this share of nominal from empty to full."""


class Battery(Device):
    """Holds the DC voltage or a power, within a current limit. Power is positive into the bus."""

    kind: ClassVar[str] = "battery"

    bus: DcTerminal
    """The bus that it is on."""
    p_max_kw: Positive
    """Sets the current limit, at the bus's rated voltage."""
    e_kwh: Positive
    """Energy from empty to full."""
    soc: Fraction = 0.5
    """State of charge at the start."""
    soc_min: Fraction = 0.05
    """Discharge ends here."""
    soc_max: Fraction = 0.95
    """Charge ends here."""
    holds: Literal["voltage", "power"] = "voltage"
    """The voltage of its DC network, or the power `p_kw`."""
    p_kw: Real = 0.0
    """The power held, or the power at which the droop gives `v_dc_v`."""
    cell_loss_pu: Fraction = 0.02
    """Loss in the internal resistance at full power and nominal voltage."""
    converter_loss_pu: Fraction = 0.015
    """Loss in the converter at full current; it goes with the square of the current."""
    current_lag_s: NonNegative = 1e-3
    """Time constant of the closed current loop."""
    on: Switch = 1.0
    """At 0 it is off and carries no power."""
    voltage_loop: DcVoltageLoop = Field(default_factory=lambda: DcVoltageLoop(dc_bandwidth_hz=20))
    """Holds the DC voltage."""

    def stamp(self, net: Circuit) -> None:
        if self.soc_min >= self.soc_max:
            raise net.refuse("soc_min must lie below soc_max.")
        if self.on and self.holds == "voltage":
            power, _ = net.dc_port(self.bus)
            volts, v_per_w = self.voltage_loop.held(net.rated(self.bus), 1e3 * self.p_max_kw)
            net.hold_dc(self.bus, volts, power, -v_per_w, 1e3 * self.p_kw)
        else:
            net.inject(self.bus, 1e3 * self.p_kw * self.on)

    def steady(self, flow: Steady, name: str) -> dict[str, float]:
        (watts,) = flow.powers(name) or [1e3 * self.p_kw * self.on]
        rated_w = 1e3 * self.p_max_kw
        current_pu = watts / rated_w * flow.network.rated(self.bus) / flow.voltage(self.bus).real
        drawn, _ = _cells(self, self.soc, watts / rated_w, current_pu)
        return {
            "p_kw": watts / 1e3,
            "loss_kw": drawn * self.p_max_kw - watts / 1e3,
            "dc_capacitance_f": flow.network.island_capacitance_f(self.bus),
        }

    def equations(self, m: Model) -> None:
        p, v = m.p, m.voltage()
        rated_w = 1e3 * p.p_max_kw
        rated_a = m.let("rated_a", rated_w / m.rated())
        soc = m.state("soc_pu", p.soc, drifts=True)
        i = m.state("current", 1e3 * m.flow("p_kw") / v, rated_a)
        most = m.let("most_a", p.on * rated_a * clip((soc - p.soc_min) / _TAPER, 0, 1))
        least = m.let("least_a", -p.on * rated_a * clip((p.soc_max - soc) / _TAPER, 0, 1))
        if self.holds == "voltage":
            unmet = m.later("unmet_a")
            with m.only_while(p.on):
                taken = self.voltage_loop.equations(
                    m, "bus", -(v * i - 1e3 * p.p_kw) / rated_w, 1, rated_a, -i, -unmet
                )
            m.define(unmet, clip(-taken, least, most) + taken)
            wanted = -taken
        else:
            wanted = 1e3 * p.p_kw / maximum(v, m.rated() / 10)
        m.derivative(i, clip(wanted, least, most) - i, p.current_lag_s)
        m.inject("bus", i)
        drawn, amps = _cells(p, soc, m.let("power_pu", v * i / rated_w), i / rated_a)
        m.derivative(soc, -amps * p.p_max_kw / (3600 * p.e_kwh))
        stored = 3.6e6 * p.e_kwh * soc * (1 + _SWING * (soc - 1) / 2)
        m.energy(lost=drawn * rated_w - v * i, stored=stored)
        m.signal("p_kw", v * i / 1000)
        m.signal("soc_pu", soc)
        m.require(minimum(most - i, i - least) + 1e-6, "its power limit or its charge forbids it")


def _cells(p: Expr, soc: Expr, power_pu: Expr, current_pu: Expr) -> tuple[Expr, Expr]:
    """Chemical power and cell current, per unit, that deliver a power and a current to the bus."""
    emf = 1 + _SWING * (soc - 0.5)
    terminal = power_pu + p.converter_loss_pu * current_pu**2
    amps = 2 * terminal / (emf + sqrt(maximum(emf**2 - 4 * p.cell_loss_pu * terminal, 1e-6)))
    return emf * amps, amps
