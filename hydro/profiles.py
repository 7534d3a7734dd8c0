"""Resolves the keys of a case that vary with time."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agi.errors import InputError, suggest
from agi.series import Source, TimeGrid, clock
from agi.series.source import as_keys, file_series
from hydro.components import Component, Period, Series
from hydro.components.component import HUGE, Array, Varies, marked
from hydro.components.electric import TARIFF_FORMS

if TYPE_CHECKING:
    from hydro.system import System

Moment = datetime | date | str

_UNITS = {
    "_eur_per_mwh": "EUR/MWh",
    "_kg_per_kwh": "kg/kWh",
    "_m3_per_h": "m3/h",
    "_mm_per_h": "mm/h",
    "_w_per_m2": "W/m2",
    "_m_per_s": "m/s",
    "_kw": "kW",
}
_WEATHER = ("_w_per_m2", "_m_per_s", "_mm_per_h", ".output_pu")
_DAY_US = 86_400_000_000


class _Use(NamedTuple):
    path: str
    label: str
    """How messages name it."""
    source: Source
    series: Series | None
    least: float


def _uses(system: System, period: str) -> Iterator[_Use]:
    named = system.find(Series)
    for name, component in system.find(Component).items():
        for key, mark in marked(type(component), Varies).items():
            path, given = f"{name}.{key}", getattr(component, key)
            if given is None:
                if type(component).model_fields[key].default is not None:
                    raise InputError(f"{path} is missing. Give a number, a list or a series.")
            elif not isinstance(given, str):
                yield _Use(path, path, Source.model_validate(given), None, mark.least)
            elif given not in named:
                file = f'For a file, write {{ file = "name.csv" }}, or set {path}.file'
                raise InputError(
                    f"{path} = {given!r} is not a series of this case. {suggest(given, named)} "
                    f"{TARIFF_FORMS if key == 'tariff_period' else file}."
                )
            else:
                label = f"{path} (the series {given})"
                try:
                    source = named[given].source(period)
                except InputError as error:
                    raise InputError(f"{label} {error}") from None
                yield _Use(path, label, source, named[given], mark.least)


def span(system: System, name: str, period: Period) -> tuple[float, Moment | None]:
    """The hours of a period and its start, from the study's keys or else from the series.

    Files with dates give the time that they share. Without any, a single day repeats.
    """
    study = system.study
    hours, start = study.hours, period.start or study.start
    if hours and (start or period.month):
        return hours, start
    lengths, dates = _extents(system, name)
    if not dates:
        return hours or _common(lengths), start
    begins, ends = max(dates, key=lambda k: dates[k][0]), min(dates, key=lambda k: dates[k][1])
    first = clock.instant(start, study.timezone or "UTC") if start else dates[begins][0]
    shared = (dates[ends][1] - first) / clock.HOUR
    if hours and shared < hours and all(lengths[label] == hours for label in dates):
        return hours, None  # such as the sun of one year beside the prices of another
    if shared <= 0:
        year = clock.as_datetime((dates[ends][0] + dates[ends][1]) // 2).year
        typical = f" To take that weather for any year, set {ends}.year={year}."
        raise InputError(
            f"{ends} ends at {clock.iso(dates[ends][1])}, and {'the study' if start else begins} "
            f"begins at {clock.iso(first)}. Give files that cover the same days."
            + typical
            * ends.endswith(_WEATHER)
        )
    step_h = study.step_min / 60
    return hours or shared // step_h * step_h, clock.as_datetime(first)


def _extents(system: System, period: str) -> tuple[dict[str, float], dict[str, tuple[int, int]]]:
    """The hours of each series, and the first and last instant of those that have dates."""
    lengths, dates = {}, {}
    for _, label, source, _, _ in _uses(system, period):
        if source.values is not None:
            hourly = len(source.values) == 24
            step_s = source.step_s or (3600 if hourly else system.study.step_min * 60)
            lengths[label] = len(source.values) * step_s / 3600
        elif source.file is not None:
            try:
                found = file_series(source, system.folder, system.study.timezone)
            except InputError as error:
                raise InputError(f"{label}: {as_keys(str(error))}") from None
            lengths[label] = len(found) * found.step_s / 3600
            if found.calendar == "dated" and not (source.start or source.year):
                dates[label] = int(found.edges[0]), int(found.edges[-1])
    return lengths, dates


def _common(lengths: dict[str, float]) -> float:
    longest = max(lengths, key=lengths.__getitem__, default=None)
    for label, length in lengths.items():
        if longest and length != lengths[longest] and (length != 24 or lengths[longest] % 24):
            raise InputError(
                f"The series are of unequal span: {label} covers {length:g} h, and {longest} "
                f"{lengths[longest]:g} h. Make them equal, or set study.hours."
            )
    return lengths[longest] if longest else 24.0


def _months(grid: TimeGrid) -> NDArray[np.int64]:
    """The month of each step, from 0."""
    origin = np.datetime64("1970-01" if grid.start else f"1970-{grid.month or 1:02d}", "us")
    # Half a day on, so that a local midnight that is still the eve in UTC counts as the new day.
    days = (grid.edges[:-1] - grid.edges[0]) // _DAY_US * _DAY_US + grid.edges[0] + _DAY_US // 2
    months = (origin + days.astype("timedelta64[us]")).astype("datetime64[M]")
    return np.asarray(months, dtype=np.int64) % 12


def on_grid(system: System, period: str, grid: TimeGrid) -> dict[str, Array]:
    """The values of every key that varies, by its path, in the unit that the key names."""
    found = {}
    hours = np.arange(grid.count) * grid.step_s / 3600
    for path, label, source, series, least in _uses(system, period):
        unit = next((unit for ending, unit in _UNITS.items() if path.endswith(ending)), None)
        if source.periods and not (grid.start or grid.month):
            raise InputError(
                f"{label}: the periods of {source.tariff} change with the month, and the plan has "
                "no dates. Set study.start (--start 2026-07-13), use a file with dates, or give "
                "each typical day a month."
            )
        values = source.on(grid, unit, folder=system.folder, name=label)
        if series:
            first, last = series.scale_hours or (0, 24)
            values = values * np.where((first <= hours % 24) & (hours % 24 < last), series.scale, 1)
            if series.month_factors:
                values = values * np.array(series.month_factors)[_months(grid)]
            days = np.array(series.day_factors or [1.0])
            values = values * days[(hours // 24).astype(int) % days.size] + series.offset
        if unit == "W/m2":
            # A pyranometer reads a little below zero at night.
            values = np.where(values > -20, np.maximum(values, 0), values)
        if (wrong := ~((least <= values) & (values <= HUGE))).any():
            raise InputError(
                f"{label} is {values[wrong][0]:g} in step {wrong.argmax() + 1}, and must lie "
                f"between {least:g} and {HUGE:g}."
            )
        found[path] = values
    return found
