"""A tank, pumps, a valve and a pipe that fill a vessel. Keys give gauge pressure; laws absolute."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from agi.parameters import Fraction, NonNegative, Parameters, Positive
from hydro.components.component import HOUR_S, Array, G

MAX_CURVE_POINTS = 1000
BAR_PA = 1e5
KWH_J = 3.6e6
WEIGHT_N_PER_M3 = 998 * G
"""Of water at 20 °C."""

Amount = Annotated[float, Field(ge=1e-6, le=1e6)]
Level = Annotated[float, Field(ge=-1e4, le=1e4)]
Pressure = Annotated[float, Field(ge=0, le=1e3)]
Closure = Annotated[float, Field(ge=0, le=0.99)]
Units = Annotated[int, Field(ge=1, le=8)]


class Vessel(Parameters):
    """An upright cylinder whose air follows p Vⁿ = constant."""

    volume_m3: Amount
    """Of water and air together."""
    diameter_m: Amount
    """The inner diameter."""
    floor_m: Level = 0.0
    """The height of its floor above that of the tank."""
    water_m3: NonNegative = 0.0
    """The water in it before filling."""
    pressure_bar: Pressure = 0.0
    """The gauge pressure before filling."""
    rating_bar: Pressure | None = None
    """The highest gauge pressure that it may hold. Past it the study fails."""
    stop_bar: Pressure | None = None
    """The pumps stop here, if they have not stalled before."""
    exponent: Annotated[float, Field(ge=1, le=1.67)] = 1.0
    """1 for air that keeps its temperature, 1.4 for air that keeps its heat."""
    atmosphere_bar: Annotated[float, Field(ge=0.3, le=2)] = 1.01325
    """The absolute pressure outside."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.water_m3 > 0.999 * self.volume_m3:
            raise ValueError(f"water_m3 leaves no air in volume_m3 = {self.volume_m3:g}")
        if self.stop_bar is not None and self.stop_bar <= self.pressure_bar:
            raise ValueError(f"stop_bar must lie above pressure_bar = {self.pressure_bar:g}")
        return self

    @property
    def area_m2(self) -> float:
        """The cross-section."""
        return math.pi * self.diameter_m**2 / 4

    @property
    def air_m3(self) -> float:
        """The air before filling."""
        return self.volume_m3 - self.water_m3

    def pressure_after(self, pumped_m3: float) -> float:
        """The gauge pressure in bar, once this much water has come in."""
        ratio = self.air_m3 / max(self.air_m3 - pumped_m3, 1e-9 * self.air_m3)
        first = self.pressure_bar + self.atmosphere_bar
        return float(first * ratio**self.exponent - self.atmosphere_bar)

    def air_kwh(self, pumped_m3: float, exponent: float | None = None) -> float:
        """The work done on the air, less what the atmosphere does for nothing.

        >>> vessel = Vessel(volume_m3=1, diameter_m=0.809, water_m3=0.5654, pressure_bar=0.5)
        >>> round(vessel.air_kwh(0.28105), 4)
        0.0111
        """
        power = (exponent or self.exponent) - 1
        log_ratio = math.log(self.air_m3 / (self.air_m3 - pumped_m3))
        growth = math.expm1(power * log_ratio) / power if power else log_ratio
        work = (self.pressure_bar + self.atmosphere_bar) * self.air_m3 * growth
        return (work - self.atmosphere_bar * pumped_m3) * BAR_PA / KWH_J

    def exponent_between(self, pumped_m3: float, end_bar: float) -> float:
        """The exponent that a measured end point implies."""
        rise = (end_bar + self.atmosphere_bar) / (self.pressure_bar + self.atmosphere_bar)
        return math.log(rise) / math.log(self.air_m3 / (self.air_m3 - pumped_m3))

    def thesis_kwh(self, pumped_m3: float, end_bar: float) -> tuple[float, float]:
        """The gains of water and air by Coelho's eqs. 3.1 and 3.3, as they are printed."""
        squares = (self.water_m3 + pumped_m3) ** 2 - self.water_m3**2
        products = end_bar * (self.air_m3 - pumped_m3) - self.pressure_bar * self.air_m3
        return 998 * 9.8 * squares / self.area_m2 / KWH_J, products * BAR_PA / 0.4 / KWH_J


class Tank(Parameters):
    """The open tank that the pumps draw from."""

    level_m: Amount
    """The depth of water before filling."""
    area_m2: Amount | None = None
    """Left out, the level never falls."""


class Pump(Parameters):
    """Equal pumps of one speed in series. The head is H0 - k Qᵐ through three points."""

    shutoff_head_m: Amount
    """One pump's head at no flow."""
    flow_m3_per_h: Amount
    """The rated flow."""
    head_m: Amount
    """One pump's head at the rated flow."""
    flow_max_m3_per_h: Amount
    """The flow at the end of the curve."""
    head_at_max_m: NonNegative
    """One pump's head at that flow."""
    curve_l_per_s: Annotated[list[NonNegative], Field(min_length=2, max_length=MAX_CURVE_POINTS)]
    """Rising flows, at which `curve_kw` is given."""
    curve_kw: list[Positive]
    """One pump's electric power at each flow: straight lines, continued beyond the ends."""
    units: Units = 1
    """The number of pumps."""
    staged: bool = True
    """Each further pump starts when the others stall. False starts all at once."""
    stall_share: Annotated[float, Field(ge=1e-3, le=0.5)] = 0.01
    """A pump has stalled at this share of `flow_m3_per_h`."""

    @model_validator(mode="after")
    def _curves(self) -> Self:
        if not self.shutoff_head_m > self.head_m > self.head_at_max_m:
            raise ValueError("the head must fall from shutoff_head_m by head_m to head_at_max_m")
        if self.flow_max_m3_per_h < 1.01 * self.flow_m3_per_h:
            raise ValueError("flow_max_m3_per_h must lie above flow_m3_per_h")
        _check_curve("curve_l_per_s", self.curve_l_per_s, "curve_kw", self.curve_kw)
        for flow in np.linspace(0, self.flow_max_m3_per_h / HOUR_S, 50).tolist():
            if WEIGHT_N_PER_M3 * flow * self.head_at(flow) / 1000 >= self.power_at(flow):
                raise ValueError(f"curve_kw is less than the water gains at {1000 * flow:.3g} L/s")
        return self

    @property
    def _shape(self) -> float:
        drops = (self.shutoff_head_m - self.head_at_max_m) / (self.shutoff_head_m - self.head_m)
        return math.log(drops) / math.log(self.flow_max_m3_per_h / self.flow_m3_per_h)

    def head_at(self, flow_m3_per_s: float) -> float:
        """One pump's head in m."""
        share = flow_m3_per_s * HOUR_S / self.flow_m3_per_h
        return float(self.shutoff_head_m - (self.shutoff_head_m - self.head_m) * share**self._shape)

    def power_at(self, flow_m3_per_s: float) -> float:
        """One pump's electric power in kW."""
        flows, powers, flow = self.curve_l_per_s, self.curve_kw, 1000 * flow_m3_per_s
        k = min(max(sum(each < flow for each in flows), 1), len(flows) - 1)
        slope = (powers[k] - powers[k - 1]) / (flows[k] - flows[k - 1])
        return powers[k] + slope * (flow - flows[k])


class Valve(Parameters):
    """A throttle that passes Q = C √H."""

    open_m3_per_s: Amount
    """The flow through the open valve at a loss of 1 m."""
    closure: Closure = 0.0
    """A share: 0.34 is 34 % closed."""
    closing_s: Amount | None = None
    """If given, the valve shuts at an even pace over this time."""
    curve_closure: list[Fraction] = Field(default_factory=list, max_length=MAX_CURVE_POINTS)
    """Rising closures, at which `curve_share` is given."""
    curve_share: list[Fraction] = Field(default_factory=list)
    """C at each closure, over C when open. Default: the area beside a disc, 1 - sin(angle)."""

    @model_validator(mode="after")
    def _curve(self) -> Self:
        _check_curve("curve_closure", self.curve_closure, "curve_share", self.curve_share)
        return self

    def loss_m(self, flow_m3_per_s: float, time_s: float) -> float:
        """The head lost at a moment of the filling."""
        closure = self.closure + (1 - self.closure) * min(time_s / (self.closing_s or math.inf), 1)
        share = 1 - math.sin(closure * math.pi / 2)
        if self.curve_share:
            share = float(np.interp(closure, self.curve_closure, self.curve_share))
        return (flow_m3_per_s / (self.open_m3_per_s * max(share, 1e-9))) ** 2


class Pipe(Parameters):
    """Hazen and Williams's friction, and the loss in fittings."""

    length_m: NonNegative
    """From the pumps to the vessel."""
    diameter_m: Annotated[float, Field(ge=1e-3, le=20)]
    """The bore."""
    hazen_williams: Annotated[float, Field(ge=10, le=200)] = 130.0
    """The coefficient C; higher is smoother."""
    fittings_k: NonNegative = 0.0
    """The loss in fittings, in velocity heads."""

    def loss_m(self, flow_m3_per_s: Array | float) -> Array:
        """The head lost at a flow."""
        flow = np.asarray(flow_m3_per_s, dtype=float)
        slope = 10.67 * (flow / self.hazen_williams) ** 1.852 / self.diameter_m**4.871
        speed = flow / (math.pi * self.diameter_m**2 / 4)
        return np.asarray(slope * self.length_m + self.fittings_k * speed**2 / (2 * G))


class Trial(Parameters):
    """A filling that someone measured or simulated: how it began, and what they report."""

    source: Literal["measured", "simulated"] = "measured"
    """Where its figures come from."""
    pressure_bar: Pressure
    """The gauge pressure at its start."""
    water_m3: NonNegative
    """The water in the vessel at its start."""
    closure: Closure = 0.0
    """The share by which the valve was closed."""
    units: Units = 1
    """The pumps in series."""
    end_bar: Pressure | None = None
    """The gauge pressure at its end. Unset, the model runs until the pumps stall."""
    pumped_m3: Amount
    """The water that came in."""
    duration_s: Amount | None = None
    """The time that it took."""
    energy_kwh: Amount
    """The electric energy that it took."""
    stored_kwh: Amount | None = None
    """The energy that its source calls stored."""


def _check_curve(x_key: str, x: list[float], y_key: str, y: list[float]) -> None:
    if len(x) != len(y) or any(a >= b for a, b in pairwise(x)):
        raise ValueError(f"{x_key} must rise, with one {y_key} for each")
