"""Runs a design through every day of a year, to find those on which it falls short."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from hydro.components.component import Array
from hydro.off_grid import plots
from hydro.off_grid.case import Case
from hydro.off_grid.designs import Design
from hydro.off_grid.sun import Weather, clear_year
from hydro.off_grid.tables import whole

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Year:
    """The water of each day. None is carried over to the next, but the battery's charge is."""

    weather: Weather
    """The sun that it ran on."""
    panels: int
    """Their number."""
    battery_kwh: float
    """The design's, or `battery.energy_kwh` if that is set."""
    needed_m3: Array
    """For each day."""
    delivered_m3: Array
    """For each day."""
    possible_m3: Array
    """No timetable gives more: all of the day's sun, and a full battery."""
    running: Array
    """The pumps in each step, a row for each day."""

    def __repr__(self) -> str:
        return f"<Year: {len(self.short_days)} of {self.needed_m3.size} days fall short>"

    @property
    def short_days(self) -> list[str]:
        """The dates on which water is missing."""
        return self._below(self.delivered_m3)

    @property
    def dark_days(self) -> list[str]:
        """Those of them on which no timetable could do."""
        return self._below(self.possible_m3)

    @property
    def served(self) -> float:
        """The share of the year's water that is delivered."""
        return float(self.delivered_m3.sum() / self.needed_m3.sum()) if self.needed_m3.any() else 1

    def spells(self) -> list[list[str]]:
        """The short days, in unbroken runs."""
        short = set(self.short_days)
        return [list(days) for bad, days in groupby(self.weather.dates, short.__contains__) if bad]

    def to_frame(self) -> pd.DataFrame:
        """A row for each day."""
        import pandas as pd

        water = {key: getattr(self, key) for key in ("needed_m3", "delivered_m3", "possible_m3")}
        return pd.DataFrame({"date": self.weather.dates, **water})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each day's water, and what is missing."""
        return plots.year(self, ax)

    def _repr_html_(self) -> str:
        days = f"{len(self.short_days)} of {self.needed_m3.size} days fall short"
        return f"<p>{days}; {self.served:.1%} of the water is delivered.</p>"

    def _below(self, water_m3: Array) -> list[str]:
        return [self.weather.dates[k] for k in np.flatnonzero(water_m3 < self.needed_m3 - 1e-6)]


def run_year(design: Design) -> Year:
    """The design in the case's weather, or else in a constructed year with no clouds.

    A day keeps the design's timetable if its need and sun allow. Else the pumps follow the sun.

    >>> from hydro import off_grid
    >>> case = off_grid.load("off-grid", {"pumps.step_min": 60})
    >>> "12-15" in off_grid.run_year(off_grid.design(case, "july")).short_days
    True
    """
    case, given = design.case, design.case.battery.energy_kwh
    pumps, battery, weather = case.pumps, case.battery, case.weather or clear_year(case)
    battery_kwh = design.battery_kwh if given is None else given
    charge = usable = battery_kwh * (1 - battery.soc_min)
    needed = np.array([case.demand.in_month(month) for month in weather.months])
    # The pipes are known to carry the flow of as many pumps as the design runs, and no more.
    units = int(design.running.max()) if case.hydrants else pumps.units
    design_m3 = case.demand.in_month(case.days[design.day].month)
    sun_kw, days = design.panels * weather.panel_kw, []
    for sun, need in zip(sun_kw, needed, strict=True):
        spare = sun - pumps.p_kw * np.arange(units + 1)[:, None]
        gains, steps = (battery.gain(spare) * pumps.step_h).tolist(), whole(need / pumps.step_m3)
        running = design.running.astype(int).tolist()
        left = _charge_after(gains, running, 0, charge, usable)
        if left < 0 or need != design_m3:
            running = _follow_the_sun(case, gains, steps, charge, usable)
            left = _charge_after(gains, running, 0, charge, usable)
        charge = left
        days.append(running)
    delivered = np.minimum(np.sum(days, axis=1) * pumps.step_m3, needed)
    possible = (sun_kw.sum(axis=1) + usable / pumps.step_h) / pumps.p_kw * pumps.step_m3
    running_by_day = np.array(days, dtype=float)
    return Year(weather, design.panels, battery_kwh, needed, delivered, possible, running_by_day)


def _charge_after(
    gains: list[list[float]], running: list[int], first: int, charge: float, usable: float
) -> float:
    """The charge after these pumps have run from the step `first`; -1 if it runs out."""
    for step, units in enumerate(running, first):
        if (charge := min(charge + gains[units][step], usable)) < -1e-9:
            return -1.0
    return max(charge, 0.0)


def _follow_the_sun(
    case: Case, gains: list[list[float]], wanted: int, charge: float, usable: float
) -> list[int]:
    """In each step, the most pumps that sun and battery can carry through their least runs."""
    pumps, steps = case.pumps, len(gains[0])
    length, hour = pumps.run_steps, 60 // pumps.step_min
    running: list[int] = []
    starts = [0] * max(length, hour)
    for step in range(steps):
        before = running[-1] if running else 0
        owed = [sum(starts[len(starts) - length + 1 + k :]) for k in range(length)]
        allowed = pumps.starts_max_per_hour - sum(starts[len(starts) - hour + 1 :])
        units = min(len(gains) - 1, wanted, before + allowed * (step + length <= steps))
        while units > owed[0]:
            new = max(units - before, 0)
            ahead = [units, *(each + new for each in owed[1:])][: steps - step]
            if _charge_after(gains, ahead, step, charge, usable) >= 0:
                break
            units -= 1
        units = max(units, owed[0])
        running.append(units)
        starts.append(max(units - before, 0))
        charge, wanted = min(charge + gains[units][step], usable), wanted - units
    return running
