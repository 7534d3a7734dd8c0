"""Lays a series onto a study's periods, whichever of the two has dates."""

from calendar import isleap
from dataclasses import replace

import numpy as np

from agi.errors import InputError
from agi.series import clock, units
from agi.series.clock import DAY, HOUR, LEAP_YEAR, MINUTE, PLAIN_YEAR, Array, Ints
from agi.series.grid import TimeGrid
from agi.series.resampling import averaged
from agi.series.series import Series

_LEAP_DAY = 59 * DAY
"""From New Year to the end of 28 February."""


def placed(series: Series, grid: TimeGrid, unit: str | None) -> Array:
    """The mean of `series` in each period of `grid`, in `unit`."""
    unit = unit or series.unit
    if unit:
        known = units.unit_named(unit)
        series = series.to(unit).to(known.base) if known and known.amount else series.to(unit)
    onto = grid.edges
    edges, values = _laid(series, grid, onto)
    if edges[0] > onto[0] or edges[-1] < onto[-1]:
        hint = " To use one of its years for any year, give --year." * (series.calendar == "dated")
        raise InputError(
            f"the series covers {series.span}, and the study needs {grid.span}. Give a longer "
            f"series or a shorter study.{hint}"
        )
    means = averaged(edges, values, onto)
    if (gaps := np.flatnonzero(np.isnan(means))).size:
        first = onto[gaps[0]]
        raise InputError(
            f"the series has no value in {gaps.size} of the study's periods, first at "
            f"{clock.iso(first) if grid.start else f'hour {first / HOUR:g}'}. It covers "
            f"{series.span}. Name a rule that reaches them with --fill: previous, linear, zero or "
            "previous-day."
        )
    result = Series(onto, means, unit=series.unit)
    return (result.to(unit) if unit else result).values


def typical(series: Series, year: int) -> Series:
    """One year of a dated series, as a typical year."""
    if series.calendar != "dated":
        raise InputError(f"--year needs a dated series, and this one is {series.calendar}.")
    ahead = clock.standard_offset(series.timezone or "UTC")
    low, high = (int(clock.day_of(y, 1, 1)) - ahead for y in (year, year + 1))
    if series.edges[0] >= high or series.edges[-1] <= low:
        raise InputError(f"the series covers {series.span}, and nothing of --year {year}.")
    inner = series.edges[(series.edges > low) & (series.edges < high)]
    part = series._onto(np.concatenate([[low], inner, [high]]))
    shift = clock.day_of(LEAP_YEAR if isleap(year) else PLAIN_YEAR, 1, 1) - ahead - low
    return replace(part, edges=part.edges + shift, calendar="typical year")


def _laid(series: Series, grid: TimeGrid, onto: Ints) -> tuple[Ints, Array]:
    """The series' edges and values on the grid's own time axis."""
    edges, values = series.edges, series.values
    if series.calendar == "day by month" or (
        series.calendar == "undated" and (edges[0], edges[-1]) == (0, DAY)
    ):
        return _daily(series, grid, onto)
    if series.calendar == "undated":
        return edges + onto[0], values
    if grid.start is not None:
        return (edges, values) if series.calendar == "dated" else _yearly(series, onto)
    if edges[-1] - edges[0] == onto[-1]:
        return edges - edges[0], values
    if grid.month is None:
        raise InputError(
            f"the series covers {series.span}, and the study is {grid.span} with no date. Pick "
            "the first day with --start, or give the study a start or a month."
        )
    return _daily(_mean_day(series, grid), grid, onto)


def _daily(series: Series, grid: TimeGrid, onto: Ints) -> tuple[Ints, Array]:
    """A typical day, repeated by the local clock."""
    # Clocks change on a quarter of an hour, so no piece of this length straddles a change.
    piece = int(np.gcd.reduce(np.append(series.edges, 15 * MINUTE)))
    first = onto[0] // piece
    if (onto[-1] - onto[0]) // piece > 1e8:
        raise InputError("the typical day has too fine a step to repeat over this study.")
    edges = np.arange(first, -(-onto[-1] // piece) + 1, dtype=np.int64) * piece
    wall = edges[:-1]
    if grid.start is not None:
        wall = clock.to_wall(wall, series.timezone or grid.timezone or "UTC")
    times = wall % DAY
    if series.calendar == "day by month":
        if grid.start is None and grid.month is None:
            raise InputError(
                "the series has a day for each month, and the study has no date. Give the study "
                "a start or a month, or pick one with --where month=7."
            )
        times += ((grid.month or 0 if grid.start is None else clock.civil(wall)[1]) - 1) * DAY
    padded = np.concatenate([[np.nan], series.values, [np.nan]])
    return edges, padded[np.searchsorted(series.edges, times, "right")]


def _yearly(series: Series, onto: Ints) -> tuple[Ints, Array]:
    """A typical year in each year of the study. 29 February repeats the 28th, or is left out."""
    ahead = clock.standard_offset(series.timezone or "UTC")
    own = int(clock.civil(series.edges[:1] + ahead)[0][0])
    edges = series.edges + ahead - clock.day_of(own, 1, 1)
    end, resume = (365 + isleap(own)) * DAY, _LEAP_DAY + isleap(own) * DAY
    leap_day = (resume - DAY, resume)
    first, last = clock.civil(np.array([onto[0], onto[-1] - 1]) + ahead)[0]
    lengths, values = [], []
    for year in range(first, last + 1):
        for low, high in [(0, _LEAP_DAY), *[leap_day] * isleap(year), (resume, end)]:
            cuts = np.concatenate([[low], edges[(edges > low) & (edges < high)], [high]])
            lengths.append(np.diff(cuts))
            values.append(averaged(edges, series.values, cuts))
    start = clock.day_of(first, 1, 1) - ahead
    return start + np.append(0, np.cumsum(np.concatenate(lengths))), np.concatenate(values)


def _mean_day(series: Series, grid: TimeGrid) -> Series:
    """The mean over the grid's month of each time of day on the local clock."""
    step = int(np.gcd(round(grid.step_s * clock.SECOND), HOUR))
    edges = np.arange(-(-series.edges[0] // step), series.edges[-1] // step + 1) * step
    name = grid.timezone or series.timezone or "UTC"
    wall = clock.to_wall(edges, name)[:-1]
    inside = clock.civil(wall)[1] == grid.month
    if not inside.any():
        raise InputError(f"the series covers {series.span}, and nothing of month {grid.month}.")
    slots, values = wall[inside] % DAY // step, averaged(series.edges, series.values, edges)[inside]
    counts = np.bincount(slots, minlength=DAY // step)
    means = np.bincount(slots, values, DAY // step) / np.where(counts, counts, np.nan)
    return Series(np.arange(0, DAY + 1, step), means, calendar="undated")
