"""The panels, the battery and the timetables for one design day."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, StudyError, suggest
from hydro.components.component import Array, is_number
from hydro.off_grid import plots
from hydro.off_grid.battery import capacity_kwh, nested, runs_as_steps
from hydro.off_grid.hydrants import Turns, check_reach, share_flow
from hydro.off_grid.pumping import replayed, smallest_battery, step_means, water_system
from hydro.off_grid.station import DAY_MIN, Station, whole
from hydro.off_grid.sun import design_day_kw
from hydro.optimiser.highs import Clock
from hydro.plans.plan import Plan

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_TRIES = 40


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What one day needs. Times are solar, and batteries are in kWh for the whole array."""

    station: Station
    day: str
    panels: int
    sun_kw: Array
    """The array's power in each minute."""
    plan: Plan
    """The pumps' timetable, replayed as a water system."""
    bound_kwh: float
    """No timetable on these steps does with a smaller battery."""
    nested: Array | None
    """The pumps in each step under the paper's heuristic, for the same water."""
    turns: Turns | None

    def __repr__(self) -> str:
        return f"<Design {self.day}: {self.panels} panels, {self.battery_kwh:.3g} kWh>"

    @property
    def panels_by_energy(self) -> float:
        """The day's pumping energy over one panel's, before any rounding or loss."""
        station, pumps = self.station, self.station.pumps
        hours = station.demand.in_month(station.days[self.day].month) / (3.6 * pumps.flow_l_per_s)
        return self.panels * hours * pumps.p_kw / float(self.sun_kw.sum() / 60)

    @property
    def running(self) -> Array:
        """The pumps that run in each step."""
        return self.plan["pumps.running"]

    @property
    def battery_kwh(self) -> float:
        """The battery that the timetable needs, minute by minute."""
        return self.plan.sizes["battery.energy_new_kwh"]

    @property
    def pumped_m3(self) -> float:
        """The day's water."""
        return float(self.running.sum()) * self.station.pumps.step_m3

    @property
    def nested_kwh(self) -> float | None:
        """The battery that the nested timetable needs."""
        return None if self.nested is None else capacity_kwh(self.station, self.sun_kw, self.nested)

    @property
    def pattern(self) -> tuple[float, float] | None:
        """The battery in kWh and the water in m³ of the day's `pattern_h`, if it has one."""
        if not (runs := self.station.days[self.day].pattern_h):
            return None
        running = runs_as_steps(runs, DAY_MIN)
        water_m3 = float(running.sum()) * self.station.pumps.flow_l_per_s * 0.06
        return capacity_kwh(self.station, self.sun_kw, running), water_m3

    def columns(self) -> dict[str, Array]:
        """The timetable: a value for each step, by name."""
        opened = self.turns.open if self.turns else {}
        pressures = self.turns.pressure_m if self.turns else {}
        return {
            "hour": self.plan["hour"],
            "sun_kw": step_means(self.station, self.sun_kw),
            **{k: self.plan[k] for k in ("pumps.running", "pumps.p_kw", "battery.energy_kwh")},
            **{f"{name}.open": values for name, values in opened.items()},
            **{f"{name}.pressure_m": values for name, values in pressures.items()},
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each step."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def plot(self, ax: Axes | None = None) -> Axes:
        """The pumps' power under the sun's."""
        return plots.power(self, ax)

    def _repr_html_(self) -> str:
        rows = {
            "panels": f"{self.panels}",
            "battery": f"{self.battery_kwh:.3g} kWh",
            "bound": f"{self.bound_kwh:.3g} kWh",
            "water": f"{self.pumped_m3:.1f} m³",
        }
        body = "".join(f"<tr><th>{key}</th><td>{text}</td></tr>" for key, text in rows.items())
        return f"<table><caption>{escape(self.day)}</caption>{body}</table>"


def design(station: Station, day: str, *, time_limit_s: float | None = None) -> Design:
    """The fewest panels for a design day, the smallest battery with them, and the timetables.

    The search for the battery and that for the hydrants' turns each end after a fixed effort, or
    at the time limit.
    """
    if day not in station.days:
        raise InputError(f"There is no design day {day!r}. {suggest(day, station.days)}")
    if time_limit_s is not None and not (is_number(time_limit_s) and time_limit_s > 0):
        raise InputError(f"The time limit, {time_limit_s!r}, must be a number of seconds above 0.")
    check_reach(station)
    pumps, month, limit_s = station.pumps, station.days[day].month, time_limit_s or math.inf
    per_step = pumps.p_kw * pumps.step_min / float(design_day_kw(station, station.days[day]).sum())
    fewest = whole(per_step * station.pump_steps(month))
    panels = station.panels.count or fewest
    for _ in range(1 if station.panels.count else _TRIES):
        if found := _with_panels(station, day, panels, limit_s):
            return _within_the_pipes(found, limit_s)
        # The battery's losses take energy that the first count left out.
        tried, panels = panels, panels + max(panels // 50, 1)
    raise StudyError(
        f"No timetable pumps the water of [{day}] with {tried} panels. Its energy alone takes "
        f"{fewest}. Raise panels.count, or ease the limits of the pumps."
    )


def _with_panels(station: Station, day: str, panels: int, limit_s: float) -> Design | None:
    month, clock = station.days[day].month, Clock.within(limit_s)
    sun_kw, steps = panels * design_day_kw(station, station.days[day]), station.pump_steps(month)
    system, simple = water_system(station, sun_kw, steps), nested(station, sun_kw, steps)
    timetables, bound = smallest_battery(station, system, steps, clock)
    timetables += [] if simple is None else [simple]
    sizes = [capacity_kwh(station, sun_kw, running) for running in timetables]
    if (size := min(sizes, default=math.inf)) == math.inf:
        if not clock.left_s:
            raise StudyError(f"No timetable was found within {limit_s:g} s. Allow more time.")
        return None
    plan, turns = replayed(station, system, sun_kw, timetables[int(np.argmin(sizes))]), None
    if station.hydrants:
        turns = share_flow(station, month, plan["pumps.running"], Clock.within(limit_s))
    return Design(station, day, panels, sun_kw, plan, min(max(bound, 0.0), size), simple, turns)


def _within_the_pipes(best: Design, limit_s: float) -> Design:
    """If the pipes cannot take the flow of so many pumps, run fewer at once, on more battery."""
    station = best.station
    if best.turns is None or not best.turns.short:
        return best
    for units in range(int(best.running.max()) - 1, 0, -1):
        fewer = replace(station, pumps=station.pumps.model_copy(update={"units": units}))
        found = _with_panels(fewer, best.day, best.panels, limit_s)
        if found and found.turns and not found.turns.short:
            return replace(found, bound_kwh=best.bound_kwh)
    return best
