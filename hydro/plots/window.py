"""The stretch of a plan that a plot shows, and its time axis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError, suggest
from hydro.components import Component
from hydro.components.component import Array
from hydro.horizon import Horizon
from hydro.plans.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DETAILED_DAYS = 16
"""Beyond this many days a step is too thin to see, so power is shown by the day."""
DAILY_DAYS = 120
"""Beyond this many it is shown by the week."""


@dataclass(frozen=True)
class Window:
    """The steps of one period from `first` until `last`."""

    plan: Plan
    horizon: Horizon
    first: int
    last: int

    @classmethod
    def of(cls, plan: Plan, period: str | None, days: tuple[float, float] | None = None) -> Window:
        """A period, by default the first; or its part between two times, in days from its start."""
        period = next(iter(plan.periods)) if period is None else period
        plan.rows(period)
        horizon = plan.system.horizons[period]
        first, last = (round(day * 24 / horizon.step_h) for day in days or (0, 1e6))
        if not 0 <= first < (last := min(last, horizon.steps)):
            length = horizon.steps * horizon.step_h / 24
            raise InputError(f"days = {days!r} must rise, and lie within 0 to {length:g}.")
        return cls(plan, horizon, first, last)

    def __getitem__(self, name: str) -> Array:
        return self.plan[name][self.plan.rows(self.horizon.name)][self.first : self.last]

    @property
    def days(self) -> float:
        """Its length."""
        return (self.last - self.first) * self.horizon.step_h / 24

    @property
    def means(self) -> str:
        """What `bars` gives: "daily" or "weekly" means, or "" for every step."""
        return "weekly" if self.days > DAILY_DAYS else "daily" if self.days > DETAILED_DAYS else ""

    @property
    def edges(self) -> Array:
        """Where the steps begin and end on the time axis."""
        hours = np.arange(self.first, self.last + 1) * self.horizon.step_h
        return np.asarray(hours if self._in_hours else hours / 24, dtype=float)

    def bars(self, values: Array) -> tuple[Array, Array]:
        """The heights and the edges of a bar for each step, day or week."""
        hours = {"daily": 24, "weekly": 7 * 24}.get(self.means, self.horizon.step_h)
        each = round(hours / self.horizon.step_h)
        cuts = np.append(np.arange(0, values.size, each), values.size)
        return np.add.reduceat(values, cuts[:-1]) / np.diff(cuts), self.edges[cuts]

    def label(self, ax: Axes) -> None:
        """Set the time axis."""
        from matplotlib.ticker import MaxNLocator

        start, unit = self.horizon.start, "hours" if self._in_hours else "days"
        since = f"from {self.horizon.local(0):%Y-%m-%d %H:%M %Z}" if start else "from the start"
        ax.set(xlim=self.edges[[0, -1]], xlabel=f"time ({unit} {since})")
        steps = [1, 3, 6, 10] if self._in_hours else [1, 2, 5, 10]
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=steps, integer=True))

    @property
    def _in_hours(self) -> bool:
        return self.last * self.horizon.step_h <= 48


def component(plan: Plan, name: str, cls: type[Component]) -> Any:
    """The component `name`, which must be of a class."""
    found = plan.system.find(cls)
    if name not in found:
        raise InputError(f"There is no {cls.__name__.lower()} {name!r}. {suggest(name, found)}")
    return found[name]


def legend_above(ax: Axes, *others: Axes, columns: int = 4) -> None:
    """One legend for axes that share a plot, clear of the data."""
    handles = [handle for each in (ax, *others) for handle in each.get_legend_handles_labels()[0]]
    if handles:
        ax.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=1.0,
            handlelength=1.5,
        )
