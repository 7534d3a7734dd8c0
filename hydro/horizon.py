"""The series of a system as numbers, one for each step of each period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError
from agi.series import TimeGrid, WindTurbine
from agi.series.clock import zone
from hydro import profiles
from hydro.components import Component, Demand, Flow, Grid, Period, Pv, Reservoir, Wind
from hydro.components.component import Array, Varies, marked

if TYPE_CHECKING:
    from hydro.system import System

MAX_STEPS = 36_000
"""In all periods together: a year of quarter hours."""
MAX_PERIODS = 366
MAX_COMPONENT_STEPS = 2_500_000
"""Components times steps: 70 of them for a year of quarter hours, or 285 for one of hours."""


@dataclass(frozen=True)
class Horizon:
    """One typical day, or one continuous stretch of time.

    Beside each key that varies, it has each reservoir's `net_inflow_m3_per_h`, each generator's
    `output_pu` with its efficiency, and each grid's full price and limits.
    """

    name: str
    weight: float
    step_h: float
    steps: int
    series: Mapping[str, Array]
    start: datetime | None = None
    """The first moment in UTC, if the steps have dates."""
    timezone: str = "UTC"
    """The clock by which its steps are named."""

    def __getitem__(self, path: str) -> Array:
        return self.series[path]

    def part(self, first: int, last: int) -> Horizon:
        """The steps from `first` until `last`."""
        series = {path: values[first:last] for path, values in self.series.items()}
        start = self.start and self.start + timedelta(hours=first * self.step_h)
        return replace(self, steps=last - first, series=series, start=start)

    def local(self, step: int) -> datetime:
        """The start of a step on the study's clock, if the steps have dates."""
        assert self.start
        return (self.start + timedelta(hours=step * self.step_h)).astimezone(zone(self.timezone))

    def when(self, step: int) -> str:
        """The start of a step, in words."""
        day, minute = divmod(round(step * self.step_h * 60), 1440)
        text = f"{minute // 60:02d}:{minute % 60:02d}"
        if self.start:
            text = f"{self.local(step):%Y-%m-%d %H:%M %Z}"
        elif self.steps * self.step_h > 24:
            text += f" of day {day + 1}"
        return text if self.name == "all" else f"{text} in {self.name}"


def horizons(system: System) -> dict[str, Horizon]:
    """Read every series for every period."""
    study, found, total = system.study, {}, 0
    step_s, periods = study.step_min * 60, system.find(Period) or {"all": Period()}
    if len(periods) > MAX_PERIODS:
        raise InputError(
            f"The case has {len(periods)} periods, and the limit is {MAX_PERIODS}. "
            "Plan one continuous horizon."
        )
    if study.hours:
        _check_size(system, len(periods) * study.hours * 3600 // step_s)
    for name, period in periods.items():
        hours, start = profiles.span(system, name, period)
        steps = max(round(hours * 3600 / step_s), 1)
        _check_size(system, total := total + steps)
        grid = TimeGrid(start, step_s, steps, study.timezone, period.month, period.weekend)
        series = profiles.on_grid(system, name, grid)
        _derive(system, series, steps)
        dated = grid.start if isinstance(grid.start, datetime) else None
        clock = study.timezone or "UTC"
        found[name] = Horizon(name, period.weight, step_s / 3600, steps, series, dated, clock)
    return found


def _check_size(system: System, steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"The study has more than the limit of {MAX_STEPS:,} steps. Lower study.hours."
        )
    if (count := len(system.find(Component))) * steps > MAX_COMPONENT_STEPS:
        raise InputError(
            f"{count} components times {steps:,} steps pass the limit of {MAX_COMPONENT_STEPS:,}. "
            "Lower study.hours, or raise study.step_min."
        )


def _derive(system: System, series: dict[str, Array], steps: int) -> None:
    for name in system.find(Reservoir):
        series[f"{name}.net_inflow_m3_per_h"] = np.zeros(steps)
    for name, flow in system.find(Flow).items():
        own = {key: series[f"{name}.{key}"] for key in marked(type(flow), Varies)}
        factor = system.study.demand_factor if isinstance(flow, Demand) else 1.0
        series[f"{name}.flow_m3_per_h"] = moved = factor * flow.m3_per_h(own)
        series[f"{flow.reservoir}.net_inflow_m3_per_h"] += moved if flow.fills else -moved
    for name, pv in system.find(Pv).items():
        path = f"{name}.output_pu"
        output = series[path] if path in series else series[f"{name}.irradiance_w_per_m2"] / 1000
        series[path] = output * pv.efficiency
    for name, wind in system.find(Wind).items():
        path = f"{name}.output_pu"
        if path not in series:
            keys = "cut_in_m_per_s", "rated_m_per_s", "cut_out_m_per_s"
            curve = WindTurbine(**{key: getattr(wind, key) for key in keys})
            series[path] = curve.power_at(series[f"{name}.speed_m_per_s"])
        series[path] = series[path] * wind.efficiency
    for name, grid in system.find(Grid).items():
        _tariff(name, grid, series, steps)
    for values in series.values():
        values.setflags(write=False)


def _tariff(name: str, grid: Grid, series: dict[str, Array], steps: int) -> None:
    period = series.get(f"{name}.tariff_period", np.ones(steps))
    count = len(grid.period_eur_per_mwh or grid.contracted_kw)
    key = "period_eur_per_mwh" if grid.period_eur_per_mwh else "contracted_kw"
    if count and (wrong := (period % 1 != 0) | (period < 1) | (period > count)).any():
        raise InputError(
            f"{name}.tariff_period is {period[wrong][0]:g} in step {wrong.argmax() + 1}, and must "
            f"be a whole number from 1 to {count}, the length of {name}.{key}. That list needs a "
            "value for each period: a Spanish tariff has six, P1 to P6."
        )
    index, unlimited = period.astype(int) - 1, np.full(steps, np.inf)
    if grid.period_eur_per_mwh:
        path = f"{name}.buy_eur_per_mwh"
        series[path] = series[path] + np.array(grid.period_eur_per_mwh)[index]
    contract = np.array(grid.contracted_kw)[index] if grid.contracted_kw else unlimited
    most = series.get(f"{name}.import_max_kw", unlimited)
    series[f"{name}.contracted_kw"] = contract
    binding = contract if grid.excess_eur_per_mwh is None else unlimited
    series[f"{name}.import_max_kw"] = np.minimum(most, binding)
    series.setdefault(f"{name}.export_max_kw", unlimited)
