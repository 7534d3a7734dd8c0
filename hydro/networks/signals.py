"""Lays prices or curtailed power onto a run, which has a time of day but no date."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from os import PathLike as OsPath

import numpy as np

from agi import series
from agi.errors import InputError
from agi.files import PathLike
from agi.series.clock import HOUR, SECOND, to_wall, zone
from hydro.networks.network import Array
from hydro.networks.timetable import DAY_S

Signal = series.Series | PathLike | Sequence[float]
"""A series, a file that `agi.series.read` reads, or a value for each hour from midnight."""

_STEPS_S = (3600, 1800, 900, 600, 300)


def as_series(signal: Signal, what: str, timezone: str | None) -> series.Series:
    """Any form of a signal as a series."""
    if isinstance(signal, series.Series):
        return signal
    if isinstance(signal, str | OsPath):
        return series.read(signal, timezone=timezone)
    try:
        values = np.asarray(signal, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise InputError(f"{what}: give a file, a series, or a number for each hour from midnight.")
    return series.Series(np.arange(values.size + 1) * HOUR, values, what, calendar="undated")


def step_of(signal: series.Series) -> int:
    """The longest step that follows a series, down to five minutes."""
    return next((step for step in _STEPS_S if signal.step_s % step == 0), _STEPS_S[-1])


def on_run(
    signal: series.Series,
    unit: str,
    grid: tuple[int, int, int],
    day: date | None,
    timezone: str | None,
) -> tuple[Array, str]:
    """The value in each period, and where it came from. A series of one day is repeated.

    `grid` is the time of day at which the run begins, its step and its length, in seconds.
    """
    clock_s, step_s, duration_s = grid
    count, span_s = math.ceil(duration_s / step_s), (signal.edges[-1] - signal.edges[0]) / SECOND
    timezone = timezone or signal.timezone or "UTC"
    if signal.calendar == "undated":
        skipped = clock_s // step_s
        values = signal.on(series.TimeGrid(None, step_s, skipped + count), unit)[skipped:]
        return values, "by the time of day"
    first = signal.start.astimezone(zone(timezone)) if signal.start else None
    if first and abs(span_s - DAY_S) <= 3600 and day in (None, first.date()):
        values = signal.on(series.TimeGrid(first, step_s, int(span_s // step_s)), unit)
        # On a day of 23 or 25 hours, each time of day takes the first period nearest to it.
        starts = signal.edges[0] + np.arange(len(values)) * step_s * SECOND
        wall_s = to_wall(starts, timezone) // SECOND % DAY_S
        nearest = np.abs(np.arange(0, DAY_S, step_s)[:, None] - wall_s).argmin(axis=1)
        repeated = values[nearest].take(clock_s // step_s + np.arange(count), mode="wrap")
        return repeated, f"of {first.date()} for every day, by the clock of {timezone}"
    if day is None:
        if first is None:
            raise InputError(f"it is a {signal.calendar}. Pick the run's first day with --start.")
        day = first.date() + timedelta(days=first.hour * 3600 + first.minute * 60 > clock_s)
    begin = datetime.combine(day, time()) + timedelta(seconds=clock_s)
    values = signal.on(series.TimeGrid(begin, step_s, count, timezone), unit)
    return values, f"from {begin:%Y-%m-%d %H:%M}, by the clock of {timezone}"
