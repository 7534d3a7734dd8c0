"""One quantity over time."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from agi.errors import InputError, suggest
from agi.series import clock, resampling, units
from agi.series.clock import DAY, HOUR, SECOND, Array, Ints
from agi.series.grid import MAX_PERIODS, TimeGrid
from agi.series.resampling import Fill

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Calendar = Literal["dated", "typical year", "day by month", "undated"]


@dataclass(frozen=True)
class Site:
    """Where weather was taken."""

    latitude_deg: float
    """North of the equator."""
    longitude_deg: float
    """East of Greenwich."""
    sampled_after_s: float | None = None
    """How far into its period irradiance was sampled. None for a mean over the period."""


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """The mean of a quantity over each of a run of periods. A missing value is NaN.

    `edges` bound the periods, in microseconds: since 1970 in UTC, or since the first midnight
    where the `calendar` is "undated" or "day by month" (twelve days, one for each month).

    >>> hours = np.arange(4) * 3_600_000_000
    >>> load = Series(hours, np.array([2.0, np.nan, 4.0]), "load", "kW", "undated")
    >>> load.missing, load.fill("linear").resample(2 * 3600).to("kWh").values.tolist()
    (1, [5.0, 4.0])
    """

    edges: Ints
    """One more than there are periods."""
    values: Array
    """One for each period, in `unit`."""
    column: str = "value"
    """The header of the column that was read."""
    unit: str | None = None
    """None if the file states none."""
    calendar: Calendar = "dated"
    """What the times stand for: "dated", "typical year", "day by month" or "undated"."""
    timezone: str | None = None
    """The zone in which the file's times were read."""
    _: KW_ONLY
    format: str = "table"
    """The kind of file, as it was recognised."""
    columns: tuple[str, ...] = ()
    """Every column of the file that could be read."""
    duplicates: int = 0
    """How many rows repeated the time of another."""
    sentinels: int = 0
    """How many values, such as -9999, were taken to mark a gap."""
    filled: int = 0
    """How many gaps `fill` has filled."""
    notes: tuple[str, ...] = ()
    """What was done to the file's content, and what was assumed."""
    site: Site | None = None
    """Where the weather was taken, if the file says."""
    role: str = ""
    """What weather this is, if any: "ghi", "poa" (in the array's plane), "wind", and so on."""
    weather: Mapping[str, Array] = field(default_factory=dict)
    """Beside irradiance, the file's "dni", "dhi", "temperature" and "wind"."""

    def __len__(self) -> int:
        """The number of periods, gaps included."""
        return len(self.values)

    @property
    def step_s(self) -> float:
        """The length of a period; the median, where they differ as months do."""
        steps = np.diff(self.edges)
        return float(np.partition(steps, len(steps) // 2)[len(steps) // 2] / SECOND)

    @property
    def start(self) -> datetime | None:
        """The start of the first period in UTC, if the series is dated."""
        return clock.as_datetime(self.edges[0]) if self.calendar == "dated" else None

    @property
    def missing(self) -> int:
        """How many periods have no value."""
        return int(np.isnan(self.values).sum())

    @property
    def mean(self) -> float:
        """The mean over the time for which there are values."""
        present = ~np.isnan(self.values)
        weights = np.diff(self.edges)[present].astype(float)
        return float(np.average(self.values[present], weights=weights)) if weights.size else np.nan

    @property
    def span(self) -> str:
        """The time that the series covers, in words."""
        if self.calendar == "undated":
            seconds = (self.edges[-1] - self.edges[0]) / SECOND
            return f"{seconds / 3600:g} h" if seconds >= 3600 else f"{seconds:g} s"
        return f"{self._when(self.edges[0])} to {self._when(self.edges[-1])}"

    def _when(self, time: int) -> str:
        """One of the series' times, in words."""
        if self.calendar == "dated":
            return clock.iso(time)
        if self.calendar == "typical year":
            return f"{clock.as_datetime(time):%d %b %H:%M} UTC"
        if self.calendar == "day by month":
            month = min(time // DAY, 11)
            return f"hour {(time - month * DAY) / HOUR:g} of month {month + 1}"
        return f"hour {time / HOUR:g}"

    def to(self, unit: str) -> Series:
        """The series in another unit. An amount, such as kWh, is the total of each period."""
        if self.unit is None or unit == self.unit:
            return replace(self, unit=unit)
        old, new = units.unit_named(self.unit), units.unit_named(unit)
        if old is None or new is None or old.base != new.base:
            raise InputError(
                f"the column {self.column!r} is in {self.unit}, which does not convert to {unit}. "
                "Pick another with --column, or correct it with --unit."
            )
        values = self.values * (old.factor / new.factor) + (old.shift - new.shift) / new.factor
        if old.amount != new.amount:
            hours = np.diff(self.edges) / HOUR
            values = values * hours if new.amount else values / hours
        return replace(self, values=values, unit=unit)

    def fill(self, rule: Fill) -> Series:
        """The series with its gaps filled: "previous", "linear", "zero" or "previous-day"."""
        if rule not in get_args(Fill):
            raise InputError(f"--fill {rule!r} is not a rule. {suggest(rule, get_args(Fill))}")
        values = resampling.filled(self.edges, self.values, rule)
        count = self.missing - int(np.isnan(values).sum())
        return replace(self, values=values, filled=self.filled + count)

    def resample(self, step_s: float) -> Series:
        """Means over periods of `step_s` from the same start. The last may be shorter."""
        length = int(self.edges[-1] - self.edges[0])
        if not max(1e-6, length / SECOND / MAX_PERIODS) <= step_s <= 1e10:
            raise InputError(f"A step of {step_s:g} s must give 1 to {MAX_PERIODS:,} periods.")
        starts = self.edges[0] + np.arange(0, length, round(step_s * SECOND))
        return self._onto(np.append(starts, self.edges[-1]))

    def between(
        self, start: datetime | date | str | None = None, end: datetime | date | str | None = None
    ) -> Series:
        """The part from `start` to `end`, which are on the file's clock unless they say."""
        if self.calendar != "dated":
            raise InputError(f"the series is not dated but {self.calendar}, so it has no {start}.")
        low, high = (
            edge if moment is None else clock.instant(moment, self.timezone or "UTC")
            for moment, edge in ((start, self.edges[0]), (end, self.edges[-1]))
        )
        if not self.edges[0] <= low < high <= self.edges[-1]:
            raise InputError(
                f"the series covers {self.span}, not {clock.iso(low)} to {clock.iso(high)}."
            )
        inner = self.edges[(self.edges > low) & (self.edges < high)]
        return self._onto(np.concatenate([[low], inner, [high]]))

    def _onto(self, edges: Ints) -> Series:
        """The series over the periods between other `edges`, with the same integral."""
        unit = units.unit_named(self.unit or "")
        if self.unit and unit and unit.amount:
            return self.to(unit.base)._onto(edges).to(self.unit)
        weather = {k: resampling.averaged(self.edges, v, edges) for k, v in self.weather.items()}
        values = resampling.averaged(self.edges, self.values, edges)
        return replace(self, edges=edges, values=values, weather=weather)

    def on(self, grid: TimeGrid, unit: str | None = None) -> Array:
        """The mean in each period of a study, in `unit`. A gap or a short span is refused."""
        from agi.series.placement import placed

        return placed(self, grid, unit)

    def to_frame(self) -> Any:
        """A pandas DataFrame, indexed by each period's start: in UTC, or in hours if undated."""
        import pandas as pd

        if self.calendar in ("dated", "typical year"):
            index = pd.DatetimeIndex(self.edges[:-1].astype("M8[us]"), tz="UTC", name="time_utc")
        else:
            index = pd.Index(self.edges[:-1] / HOUR, name="hour")
        return pd.DataFrame({self.column: self.values}, index=index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the series, with its gaps shaded."""
        from agi.series.plots import plot_series

        return plot_series(self, ax)

    def summary(self) -> dict[str, str]:
        """The main facts, in words."""
        present = self.values[~np.isnan(self.values)]
        facts = {
            "Format": self.format,
            "Column": self.column,
            "Unit": self.unit or "not stated",
            "Periods": f"{len(self)} of {self.step_s:.10g} s",
            "Span": self.span + ("" if self.calendar == "dated" else f" ({self.calendar})"),
        }
        if self.timezone:
            facts["File's clock"] = self.timezone
        if present.size:
            facts["Values"] = (
                f"mean {self.mean:z.6g}, from {present.min():z.6g} to {present.max():z.6g}"
            )
        facts["Faults"] = (
            f"{self.missing} missing, {self.sentinels} sentinels, {self.duplicates} duplicates, "
            f"{self.filled} filled"
        )
        return facts

    def __repr__(self) -> str:
        return f"<Series {self.column!r} in {self.unit}: {len(self)} periods, {self.span}>"

    def _repr_html_(self) -> str:
        rows = [*self.summary().items(), *(("Note", note) for note in self.notes)]
        cells = (f"<tr><th>{key}</th><td>{html.escape(text)}</td></tr>" for key, text in rows)
        return f"<table>{''.join(cells)}</table>"
