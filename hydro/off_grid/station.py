"""The tables of an off-grid case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from agi.parameters import Fraction, NonNegative, Parameters
from agi.series import Panels
from hydro.components.component import Array, G

DAY_MIN = 1440
Amount = Annotated[float, Field(ge=1e-3, le=1e7)]
Share = Annotated[float, Field(ge=0.05, le=1)]
Height = Annotated[float, Field(ge=-1e4, le=1e4)]
Hour = Annotated[float, Field(ge=0, le=24)]
Run = Annotated[list[Hour], Field(min_length=2, max_length=2)]


class Pumps(Parameters):
    """Equal pumps of one speed in parallel, each at one working point."""

    units: Annotated[int, Field(ge=1, le=8)] = 1
    p_kw: Amount
    flow_l_per_s: Amount
    head_m: Amount
    suction_m: Height = 0.0
    """The level that they draw from, on the scale of the hydrants' elevations."""
    run_min_minutes: Annotated[float, Field(ge=0, le=720)] = 15.0
    starts_max_per_hour: Annotated[int, Field(ge=1, le=60)] = 3
    """Of all pumps together, in any 60 minutes."""
    step_min: Literal[15, 30, 60] = 15
    """Pumps and hydrants switch at multiples of this."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (water_kw := G * self.flow_l_per_s * self.head_m / 1000) > self.p_kw:
            raise ValueError(f"the water gains {water_kw:.3g} kW, more than p_kw = {self.p_kw:g}")
        return self

    @property
    def step_h(self) -> float:
        """The length of a step."""
        return self.step_min / 60

    @property
    def step_m3(self) -> float:
        """What one pump moves in one step."""
        return 3.6 * self.flow_l_per_s * self.step_h

    @property
    def run_steps(self) -> int:
        """The least length of a run."""
        return max(whole(self.run_min_minutes / self.step_min), 1)


class Demand(Parameters):
    """The water of one day, and the pressure that an open hydrant needs."""

    volume_m3: Amount
    pressure_m: NonNegative = 0.0
    spare: Fraction = 0.0
    """A share of further pumping time, for hydrants whose flows do not add up to a pump's."""
    month_factors: Annotated[list[NonNegative], Field(min_length=12, max_length=12)] | None = None

    def in_month(self, month: int) -> float:
        """A day's water in a month, from 1."""
        return self.volume_m3 * (self.month_factors[month - 1] if self.month_factors else 1.0)


class SolarArray(Panels):
    """One panel. All keys but `count` serve only to turn a weather file into its power."""

    count: Annotated[int, Field(ge=1, le=10**7)] | None = None
    """Left out, each design day takes the fewest that will do."""


class Storage(Parameters):
    """The battery. By default it has no losses, as in Pardo and Navarro-González."""

    efficiency_charge: Share = 1.0
    efficiency_discharge: Share = 1.0
    soc_min: Annotated[Fraction, Field(le=0.95)] = 0.0
    energy_kwh: Annotated[float, Field(ge=0, le=1e7)] | None = None
    """The battery to run the year with. Default: the smallest of each design."""

    def gain(self, spare: Array) -> Array:
        """What the charge gains from a surplus, or loses to a deficit."""
        return np.where(
            spare > 0, spare * self.efficiency_charge, spare / self.efficiency_discharge
        )


class Day(Parameters):
    """A day to design for: a clear sky, or else the mean day of its month in the weather file."""

    month: Annotated[int, Field(ge=1, le=12)]
    panel_wh: Amount | None = None
    daylight_h: Annotated[float, Field(ge=1, le=24)] | None = None
    pattern_h: list[Run] = Field(default_factory=list)
    """A timetable to compare with: the start and stop of each run, in solar hours."""
    published_panels: Annotated[int, Field(ge=1)] | None = None
    published_wh_per_panel: Amount | None = None
    """A battery to compare with."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.panel_wh is None) != (self.daylight_h is None):
            raise ValueError("a clear sky needs both panel_wh and daylight_h")
        if any(start >= stop for start, stop in self.pattern_h):
            raise ValueError("each run of pattern_h must start before it stops")
        return self


class Hydrant(Parameters):
    """An outlet of fixed flow, and the pipe that leads to it."""

    flow_l_per_s: Amount
    share: Amount = 1.0
    """Its weight in the day's water, such as the area that it serves."""
    elevation_m: Height = 0.0
    upstream: str | None = None
    """The hydrant at which its pipe begins. Default: the pumps."""
    length_m: Annotated[float, Field(ge=0, le=1e6)]
    diameter_m: Annotated[float, Field(ge=1e-3, le=20)]
    hazen_williams: Annotated[float, Field(ge=10, le=200)] = 100.0


@dataclass(frozen=True)
class Weather:
    """One panel's power in kW: a row for each day, a column for each step, in solar time."""

    dates: list[str]
    panel_kw: Array
    origin: str

    @property
    def months(self) -> list[int]:
        """The month of each day."""
        return [int(date[-5:-3]) for date in self.dates]


@dataclass(frozen=True, eq=False)
class Station:
    """An off-grid case, checked and with its weather read."""

    pumps: Pumps
    demand: Demand
    panels: SolarArray
    battery: Storage
    days: Mapping[str, Day]
    hydrants: Mapping[str, Hydrant] = field(default_factory=dict)
    weather: Weather | None = None
    name: str = "station"
    title: str = ""
    description: str = ""

    def route(self, name: str) -> list[str]:
        """The hydrants whose pipes lead to this one, from itself back to the pumps."""
        upstream = self.hydrants[name].upstream
        return [name, *(self.route(upstream) if upstream else [])]

    def needs_m3(self, month: int) -> dict[str, float]:
        """Each hydrant's water on a day."""
        total = sum(hydrant.share for hydrant in self.hydrants.values())
        return {n: self.demand.in_month(month) * h.share / total for n, h in self.hydrants.items()}

    def turns(self, month: int) -> dict[str, int]:
        """The steps for which each hydrant must be open on a day."""
        return {
            name: whole(need / (3.6 * self.hydrants[name].flow_l_per_s * self.pumps.step_h))
            for name, need in self.needs_m3(month).items()
        }

    def pump_steps(self, month: int) -> int:
        """The steps of one pump that a day's water takes, with each hydrant's turn made whole."""
        flow = sum(self.hydrants[name].flow_l_per_s * n for name, n in self.turns(month).items())
        plain = self.demand.in_month(month) / self.pumps.step_m3
        steps = whole(max(plain, flow / self.pumps.flow_l_per_s) * (1 + self.demand.spare))
        return steps and max(steps, self.pumps.run_steps)


def whole(number: float) -> int:
    """Rounded up, unless only rounding errors lie above a whole number."""
    return math.ceil(number - 1e-9)
