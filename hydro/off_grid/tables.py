"""The tables of an off-grid case."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from agi.parameters import Fraction, NonNegative, Parameters, Real
from agi.series import Panels
from agi.series.reading.sheet import DateOrder, Decimal, Duplicates, Stamp
from agi.series.resampling import Fill
from hydro.components.component import Array, G

MAX_RUNS = 400
DAY_MIN = 1440
Amount = Annotated[float, Field(ge=1e-3, le=1e7)]
Share = Annotated[float, Field(ge=0.05, le=1)]
Height = Annotated[float, Field(ge=-1e4, le=1e4)]
Hour = Annotated[float, Field(ge=0, le=24)]
Run = Annotated[list[Hour], Field(min_length=2, max_length=2)]


class Pumps(Parameters):
    """Equal pumps of one speed in parallel, each at one working point."""

    units: Annotated[int, Field(ge=1, le=8)] = 1
    """The number of pumps."""
    p_kw: Amount
    """One pump's electric power."""
    flow_l_per_s: Amount
    """One pump's flow."""
    head_m: Amount
    """The head that they add."""
    suction_m: Height = 0.0
    """The level that they draw from, on the scale of the hydrants' elevations."""
    run_min_h: Annotated[float, Field(ge=0, le=12)] = 0.25
    """The least time for which a pump runs."""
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
        return max(whole(self.run_min_h / self.step_h), 1)


class Demand(Parameters):
    """The water of one day, and the pressure that an open hydrant needs."""

    volume_m3: Amount
    """The water of one day."""
    pressure_m: NonNegative = 0.0
    """The least pressure at an open hydrant, in m of water."""
    spare: Fraction = 0.0
    """A share of further pumping time, for hydrants whose flows do not add up to a pump's."""
    month_factors: Annotated[list[NonNegative], Field(min_length=12, max_length=12)] | None = None
    """A factor on `volume_m3` for each month, from January."""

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
    """The share of a surplus that is stored."""
    efficiency_discharge: Share = 1.0
    """The share of the charge that reaches the pumps."""
    soc_min: Annotated[Fraction, Field(le=0.95)] = 0.0
    """The share of the battery that is never used."""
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
    """From 1 for January."""
    panel_wh: Amount | None = None
    """One panel's energy on a clear day. Unset, the sun is the weather file's."""
    daylight_h: Annotated[float, Field(ge=1, le=24)] | None = None
    """From sunrise to sunset; it goes with `panel_wh`."""
    pattern_h: list[Run] = Field(default_factory=list, max_length=MAX_RUNS)
    """A timetable to compare with: the start and stop of each run, in solar hours."""
    published_panels: Annotated[int, Field(ge=1)] | None = None
    """A number of panels to compare with."""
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
    """Its flow while it is open."""
    share: Amount = 1.0
    """Its weight in the day's water, such as the area that it serves."""
    elevation_m: Height = 0.0
    """Its height, on the scale of `pumps.suction_m`."""
    upstream: str | None = None
    """The hydrant at which its pipe begins. Default: the pumps."""
    length_m: Annotated[float, Field(ge=0, le=1e6)]
    """Of its pipe."""
    diameter_m: Annotated[float, Field(ge=1e-3, le=20)]
    """The bore of its pipe."""
    hazen_williams: Annotated[float, Field(ge=10, le=200)] = 100.0
    """The coefficient C of its pipe; higher is smoother."""


class WeatherFile(Parameters):
    """The sun to run the year on: whole days, in steps of an hour or less."""

    file: str
    """Irradiance, or an array's power, in any format that `agi read` takes."""
    array_kw: Amount | None = None
    """For a file of an array's power, that array's peak power."""
    column: str | None = None
    """The column to read, where the file does not show which."""
    unit: str | None = None
    """The unit of its values, where the file states none."""
    timezone: str | None = None
    """The clock of its times, where the file states none."""
    year: int | None = None
    """One year of a longer file, to be used as a typical year."""
    fill: Fill | None = None
    """How to fill gaps, as for `agi read`."""
    stamp: Stamp | None = None
    """Which moment of its step a time marks."""
    date_order: DateOrder | None = None
    """The order of day and month, where the dates do not show it."""
    decimal: Decimal | None = None
    """The decimal mark, where the numbers do not show it."""
    sheet: str | None = None
    """The sheet of a workbook."""
    where: dict[str, str | int] | None = None
    """Take only the rows that have these values in these columns."""
    missing: list[str | Real] | None = None
    """Words or numbers that stand for no value."""
    duplicates: Duplicates | None = None
    """What to do with a time that comes twice."""
    cumulative: bool = False
    """Whether the values are the readings of a meter."""
    scale: Real = 1.0
    """A factor on a panel's power, such as 0.9 for a dull year."""


def whole(number: float) -> int:
    """Rounded up, unless only rounding errors lie above a whole number."""
    return math.ceil(number - 1e-9)
