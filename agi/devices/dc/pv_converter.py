"""How a PV array meets its bus: directly, or through a boost converter that tracks its maximum."""

from dataclasses import dataclass
from typing import ClassVar

from agi.devices.dc.diode_curve import DiodeCurve
from agi.maths import Expr, clip, log, maximum, minimum, pi, where
from agi.parameters import NonNegative, Parameters, Positive
from agi.steady_state.circuit import Circuit
from agi.symbolic.model import Model

_BLEEDER_S = 1e-5
"""Across the boost converter's input capacitor, so that it has a steady state at night."""
_LOWEST_SHARE = 0.4
"""Tracking stays above this share of the rated open-circuit voltage."""
_CURTAIL_BAND_PU = 0.05
_CEILING_PU = 1.5
"""The most power, over the array's rated light current times the bus's rated voltage."""


class PvConverter(Parameters):
    """The link between an array and its bus."""

    def stamp(self, net: Circuit, bus: str, curve: DiodeCurve, on: float) -> None:
        """State the power into the bus."""

    def steady(self, curve: DiodeCurve, bus_v: float, on: float) -> tuple[float, float, float]:
        """The diode voltage, the power into the bus and the loss."""
        raise TypeError(f"{type(self).__name__} must give its steady state.")

    def equations(self, m: Model, curve: DiodeCurve, v_d: Expr, amps: Expr) -> tuple[Expr, Expr]:
        """The array's voltage, and the current into the bus, for an array current `amps`."""
        raise TypeError(f"{type(self).__name__} must write its equations.")


@dataclass(frozen=True)
class _OnCurve:
    """The flow's law of an array at the voltage of its bus, per unit."""

    curve: DiodeCurve
    rated_v: float
    base_va: float

    def __call__(self, power: float, v_pu: float) -> tuple[float, tuple[float, float]]:
        v_d = self.curve.at_voltage(v_pu * self.rated_v)
        amps, per_unit = self.curve.current(v_d), self.rated_v / self.base_va
        if amps <= 0:
            return power, (1.0, 0.0)
        rise = amps + v_pu * self.rated_v * self.curve.slope(v_d)
        return power - v_pu * amps * per_unit, (1.0, -rise * per_unit)


class Direct(PvConverter):
    """The array sits at the voltage of the bus, behind an ideal blocking diode."""

    kind: ClassVar[str] = "none"

    def stamp(self, net: Circuit, bus: str, curve: DiodeCurve, on: float) -> None:
        if on:
            net.law(net.dc_port(bus), _OnCurve(curve, net.rated(bus), net.base_va))

    def steady(self, curve: DiodeCurve, bus_v: float, on: float) -> tuple[float, float, float]:
        v_d = curve.at_voltage(bus_v)
        return v_d, on * bus_v * max(curve.current(v_d), 0.0), 0.0

    def equations(self, m: Model, curve: DiodeCurve, v_d: Expr, amps: Expr) -> tuple[Expr, Expr]:
        delivered = m.p.on * maximum(0, amps)
        m.energy(given=m.power("bus", delivered))
        return m.voltage(), delivered


class Boost(PvConverter):
    """An averaged boost stage. Its voltage reference climbs dP/dV, as incremental conductance does.

    A power limit, or a high bus voltage, caps the current, which moves the array towards open
    circuit. The stage cannot hold the array above the bus: its diode then conducts.
    """

    kind: ClassVar[str] = "boost"

    p_max_kw: NonNegative | None = None
    """Curtails the array's power."""
    curtail_above_pu: Positive = 1.05
    """From this bus voltage the power is cut back, to nothing at 0.05 pu more."""
    c_in_f: Positive = 0.005
    """Across the array."""
    l_h: NonNegative = 5e-4
    """Of the stage's inductor."""
    r_ohm: NonNegative = 0.02
    """Stands for all the losses of the stage."""
    mppt_bandwidth_hz: Positive = 1.0
    """At 1000 W/m²; tracking slows with the light."""
    voltage_bandwidth_hz: Positive = 20.0
    """Of the loop that holds the array's voltage."""
    current_bandwidth_hz: Positive = 300.0
    """Of the closed current loop."""

    def stamp(self, net: Circuit, bus: str, curve: DiodeCurve, on: float) -> None:
        net.inject(bus, self.steady(curve, net.rated(bus), on)[1])

    def steady(self, curve: DiodeCurve, bus_v: float, on: float) -> tuple[float, float, float]:
        v_d = curve.maximum_power_point()
        limit = on * (1e3 * self.p_max_kw if self.p_max_kw is not None else curve.power(v_d))
        if curve.power(v_d) > limit + _BLEEDER_S * curve.voltage(v_d) ** 2:
            for _ in range(4):  # the bleeder's few watts come on top of the limit
                v_d = curve.at_power(limit + _BLEEDER_S * curve.voltage(v_d) ** 2)
        volts = curve.voltage(v_d)
        amps = max(curve.current(v_d) - _BLEEDER_S * volts, 0.0)
        loss = self.r_ohm * amps**2
        return v_d, volts * amps - loss, loss + _BLEEDER_S * volts**2

    def equations(self, m: Model, curve: DiodeCurve, v_d: Expr, amps: Expr) -> tuple[Expr, Expr]:
        p, bus = m.p, m.voltage()
        rated_a = m.let("rated_a", p.strings * p.i_light_a)
        v = m.state("array_v", v_d - curve.ohm * amps, m.rated(), keeps=True)
        offered = m.let("offered_a", amps - _BLEEDER_S * v)
        i = m.state("current", maximum(0, offered), rated_a)
        m.derivative(v, offered - i, p.c_in_f)
        v_ref = self._track(m, v, (amps + v * curve.slope(v_d)) / rated_a)
        headroom = clip(1 + (p.curtail_above_pu - bus / m.rated()) / _CURTAIL_BAND_PU, 0, 1)
        # The array's own size sets the slope against the bus voltage, whatever `p_max_kw` is.
        ceiling_kw = m.let("ceiling_kw", _CEILING_PU * rated_a * m.rated() / 1000)
        most_w = 1000 * minimum(m.optional("p_max_kw", ceiling_kw), ceiling_kw * headroom)
        wanted = offered + 2 * pi * p.voltage_bandwidth_hz * p.c_in_f * (v - v_ref)
        i_ref = m.let("current_ref", minimum(maximum(0, wanted), p.on * most_w / maximum(v, 1)))
        # A zero inductance keeps a finite gain, and the current then equals its reference.
        gain = 2 * pi * p.current_bandwidth_hz * where(p.l_h, p.l_h, 1e-4)
        asked = m.let("switch_asked_v", v - p.r_ohm * i - gain * (i_ref - i))
        u = m.let("switch_v", where(p.on, clip(asked, 0, maximum(bus, 0)), asked))
        m.derivative(i, v - p.r_ohm * i - u, p.l_h)
        delivered = m.let("bus_a", p.on * i * where(asked - bus, 1, u / maximum(bus, 1e-9)))
        lost = p.r_ohm * i**2 + _BLEEDER_S * v**2 + u * i - bus * delivered
        m.energy(given=v * amps, lost=lost, stored=(p.c_in_f * v**2 + p.l_h * i**2) / 2)
        m.require(p.on * (bus - asked), "its array is above the bus voltage. Lower in_series")
        return v, delivered

    def _track(self, m: Model, v: Expr, rise_pu: Expr) -> Expr:
        """The voltage reference. It stays near the array's voltage while a limit holds that."""
        p = m.p
        thermal = p.in_series * p.thermal_v
        lowest = _LOWEST_SHARE * thermal * log(p.i_light_a / p.i_dark_a)
        aim = m.let("tracking_aim_v", v + thermal * clip(rise_pu, -1, 1))
        v_ref = m.state("tracking_v", maximum(aim, lowest), m.rated(), keeps=True)
        m.derivative(v_ref, 2 * pi * p.mppt_bandwidth_hz * (maximum(aim, lowest) - v_ref))
        return v_ref
