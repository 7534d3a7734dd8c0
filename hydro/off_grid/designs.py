"""The panels, the battery and the timetables for one design day."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agi.errors import InputError, StudyError, suggest
from hydro.components.component import Array
from hydro.off_grid import plots
from hydro.off_grid.battery import capacity_kwh, nested, runs_as_steps
from hydro.off_grid.case import Case
from hydro.off_grid.hydrants import Turns, check_reach, share_flow
from hydro.off_grid.pumping import replayed, smallest_battery, step_means, water_system
from hydro.off_grid.sun import design_day_kw
from hydro.off_grid.tables import DAY_MIN, whole
from hydro.optimiser.highs import Clock
from hydro.plans.plan import Plan
from hydro.studies.progress import Progress, Tick, ticking
from hydro.studies.relaxation import checked_limit_s

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_TRIES = 40


class _Effort(NamedTuple):
    limit_s: float
    tick: Tick


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What one day needs. Times are solar, and batteries are in kWh for the whole array."""

    case: Case
    """The case, with fewer pumps if the pipes cannot take the flow of all."""
    day: str
    """The name of the design day."""
    panels: int
    """Their number."""
    sun_kw: Array
    """The array's power in each minute."""
    plan: Plan
    """The pumps' timetable, replayed as a water system."""
    bound_kwh: float
    """No timetable on these steps does with a smaller battery."""
    nested: Array | None
    """The pumps in each step under the paper's heuristic, for the same water."""
    turns: Turns | None
    """The hydrants' timetable, if the case has hydrants."""

    def __repr__(self) -> str:
        return f"<Design {self.day}: {self.panels} panels, {self.battery_kwh:.3g} kWh>"

    @property
    def panels_by_energy(self) -> float:
        """The day's pumping energy over one panel's, before any rounding or loss."""
        case, pumps = self.case, self.case.pumps
        hours = case.demand.in_month(case.days[self.day].month) / (3.6 * pumps.flow_l_per_s)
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
        return float(self.running.sum()) * self.case.pumps.step_m3

    @property
    def nested_kwh(self) -> float | None:
        """The battery that the nested timetable needs."""
        return None if self.nested is None else capacity_kwh(self.case, self.sun_kw, self.nested)

    @property
    def pattern(self) -> tuple[float, float] | None:
        """The battery in kWh and the water in m³ of the day's `pattern_h`, if it has one."""
        if not (runs := self.case.days[self.day].pattern_h):
            return None
        running = runs_as_steps(runs, DAY_MIN)
        water_m3 = float(running.sum()) * self.case.pumps.flow_l_per_s * 0.06
        return capacity_kwh(self.case, self.sun_kw, running), water_m3

    def _columns(self) -> dict[str, Array]:
        """The timetable: a value for each step, by name."""
        opened = self.turns.open if self.turns else {}
        pressures = self.turns.pressure_m if self.turns else {}
        return {
            "hour": self.plan["hour"],
            "sun_kw": step_means(self.case, self.sun_kw),
            **{k: self.plan[k] for k in ("pumps.running", "pumps.p_kw", "battery.energy_kwh")},
            **{f"{name}.open": values for name, values in opened.items()},
            **{f"{name}.pressure_m": values for name, values in pressures.items()},
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each step."""
        import pandas as pd

        return pd.DataFrame(self._columns())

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


def design(
    case: Case, day: str, *, time_limit_s: float | None = None, progress: Progress | None = None
) -> Design:
    """The fewest panels for a design day, the smallest battery with them, and the timetables.

    The search for the battery and that for the hydrants' turns each end after a fixed effort, or
    at the time limit.

    >>> from hydro import off_grid
    >>> off_grid.design(off_grid.load("off-grid", {"pumps.step_min": 60}), "july").day
    'july'
    """
    if day not in case.days:
        raise InputError(f"There is no design day {day!r}. {suggest(day, case.days)}")
    check_reach(case)
    pumps, month = case.pumps, case.days[day].month
    effort = _Effort(checked_limit_s(time_limit_s), ticking(progress, f"Designing for {day}"))
    per_step = pumps.p_kw * pumps.step_min / float(design_day_kw(case, case.days[day]).sum())
    fewest = whole(per_step * case._pump_steps(month))
    panels = case.panels.count or fewest
    for _ in range(1 if case.panels.count else _TRIES):
        if found := _with_panels(case, day, panels, effort):
            return _within_the_pipes(found, effort)
        # The battery's losses take energy that the first count left out.
        tried, panels = panels, panels + max(panels // 50, 1)
    raise StudyError(
        f"No timetable pumps the water of [{day}] with {tried} panels. Its energy alone takes "
        f"{fewest}. Raise panels.count, or ease the limits of the pumps."
    )


def _with_panels(case: Case, day: str, panels: int, effort: _Effort) -> Design | None:
    month, clock = case.days[day].month, Clock.within(effort.limit_s)
    sun_kw, steps = panels * design_day_kw(case, case.days[day]), case._pump_steps(month)
    system, simple = water_system(case, sun_kw, steps), nested(case, sun_kw, steps)
    timetables, bound = smallest_battery(case, system, steps, clock, effort.tick)
    timetables += [] if simple is None else [simple]
    sizes = [capacity_kwh(case, sun_kw, running) for running in timetables]
    if (size := min(sizes, default=math.inf)) == math.inf:
        if not clock.left_s:
            raise StudyError(
                f"No timetable was found within {effort.limit_s:g} s. Allow more time."
            )
        return None
    plan, turns = replayed(case, system, sun_kw, timetables[int(np.argmin(sizes))]), None
    if case.hydrants:
        turns = share_flow(
            case, month, plan["pumps.running"], Clock.within(effort.limit_s), effort.tick
        )
    return Design(case, day, panels, sun_kw, plan, min(max(bound, 0.0), size), simple, turns)


def _within_the_pipes(best: Design, effort: _Effort) -> Design:
    """If the pipes cannot take the flow of so many pumps, run fewer at once, on more battery."""
    case = best.case
    if best.turns is None or not best.turns.short:
        return best
    for units in range(int(best.running.max()) - 1, 0, -1):
        fewer = replace(case, pumps=case.pumps.model_copy(update={"units": units}))
        found = _with_panels(fewer, best.day, best.panels, effort)
        if found and found.turns and not found.turns.short:
            return replace(found, bound_kwh=best.bound_kwh)
    return best
