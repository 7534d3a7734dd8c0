"""One panel's power, under a clear sky or from a weather file. Noon is at 12:00."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError
from agi.series import Panels, Source, TimeGrid, read
from agi.series.clock import DAY, as_datetime
from agi.series.source import as_keys
from hydro.components.component import Array, as_source
from hydro.off_grid.tables import DAY_MIN, Day, SolarArray, WeatherFile

if TYPE_CHECKING:
    from hydro.off_grid.case import Case

_READING = set(WeatherFile.model_fields) - {
    "file",
    "array_kw",
    "column",
    "unit",
    "timezone",
    "year",
    "scale",
}
_PLAIN_YEAR = [date(2023, 1, 1) + timedelta(day) for day in range(365)]


@dataclass(frozen=True)
class Weather:
    """One panel's power in kW: a row for each day, a column for each step, in solar time."""

    dates: list[str]
    """Of each day, as 2023-12-01, or as 12-01 in a typical year."""
    panel_kw: Array
    """One panel's power."""
    origin: str
    """The file's name, or words for a constructed year."""

    @property
    def months(self) -> list[int]:
        """The month of each day."""
        return [int(date[-5:-3]) for date in self.dates]


def clear_sky_kw(panel_wh: float, daylight_h: float, step_min: int = 1) -> Array:
    """The mean in each step of B (cos ω - cos ω_sunset), which gives `panel_wh` in a day.

    These are eqs. 4 to 6 of Pardo and Navarro-González, with the minus sign that eq. 5 lacks.

    >>> round(float(clear_sky_kw(779.17, 9.34).sum() * 1000 / 60), 2)
    779.17
    """
    sunset = np.pi * daylight_h / 24
    angle = np.clip(np.linspace(-np.pi, np.pi, DAY_MIN // step_min + 1), -sunset, sunset)
    shares = np.diff(np.sin(angle) - angle * np.cos(sunset))
    return np.asarray(np.maximum(shares, 0) / shares.sum() * panel_wh / 1000 * 60 / step_min)


def design_day_kw(case: Case, day: Day) -> Array:
    """One panel's power in each minute of a design day."""
    if day.panel_wh and day.daylight_h:
        return clear_sky_kw(day.panel_wh, day.daylight_h)
    assert case.weather is not None
    days = case.weather.panel_kw[np.equal(case.weather.months, day.month)]
    return np.repeat(days.mean(axis=0), case.pumps.step_min)


def clear_year(case: Case) -> Weather:
    """A constructed year with no clouds, which passes smoothly from one design day to the next."""
    days = sorted(case.days.values(), key=lambda day: day.month)
    marks = [_PLAIN_YEAR.index(date(2023, day.month, 15)) for day in days]
    marks, days = [marks[-1] - 365, *marks, marks[0] + 365], [days[-1], *days, days[0]]
    place = np.interp(np.arange(365), marks, np.arange(len(days)))
    eased = place // 1 + (1 - np.cos(np.pi * (place % 1))) / 2
    energy, hours = (
        np.interp(eased, np.arange(len(days)), [getattr(day, key) for day in days])
        for key in ("panel_wh", "daylight_h")
    )
    power = [clear_sky_kw(*pair, case.pumps.step_min) for pair in zip(energy, hours, strict=True)]
    dates = [f"{day:%m-%d}" for day in _PLAIN_YEAR]
    return Weather(dates, np.array(power), "a constructed year with no clouds")


def read_weather(table: WeatherFile, panel: SolarArray, step_min: int) -> Weather:
    """Every whole day of the file that a `[weather]` table names."""
    array_kw = table.array_kw
    try:
        source = as_source(table.model_dump(exclude={"array_kw"}, exclude_unset=True))
    except ValueError as error:
        raise InputError(f"weather {error}.") from None
    grid, dates, unit = _survey(source, step_min)
    if array_kw is None and not source.pv:
        if unit != "W/m2" and not _has_irradiance(source):
            raise InputError(
                f"weather: {source.file} gives no irradiance. If it gives an array's power, set "
                "weather.array_kw to that array's peak power."
            )
        source = source.model_copy(update={"pv": Panels(**panel.model_dump(exclude={"count"}))})
    power = np.maximum(source.on(grid, "kW", name="weather"), 0)
    power *= panel.peak_kw / array_kw if array_kw else 1.0
    steps = DAY_MIN // step_min
    # The centre of the day's energy is noon, whatever clock the file keeps.
    centre = np.angle(power @ np.exp(2j * np.pi * (np.arange(power.size) + 0.5) / steps))
    power = np.roll(power, round(steps * (0.5 - centre / (2 * np.pi) % 1)))
    return Weather(dates, power.reshape(-1, steps), Path(table.file).name)


def _has_irradiance(source: Source) -> bool:
    try:
        return not source.column and _open(source, "irradiance").unit == "W/m2"
    except InputError:
        return False


def _open(source: Source, column: str | None) -> Any:
    options = source.model_dump(include=_READING)
    return read(str(source.file), column, timezone=source.timezone, unit=source.unit, **options)


def _survey(source: Source, step_min: int) -> tuple[TimeGrid, list[str], str | None]:
    """The grid of a file's whole days, their dates, and the file's unit."""
    try:
        series = _open(source, source.column)
    except InputError as error:
        raise InputError(f"weather: {as_keys(str(error))}") from None
    steps, count = DAY_MIN // step_min, int(series.edges[-1] - series.edges[0]) // DAY
    if series.step_s > 3600 or not count:
        raise InputError(
            f"weather: {source.file} must hold whole days, in steps of an hour or less."
        )
    if series.calendar != "dated" or source.year:
        days = _PLAIN_YEAR[: count if series.calendar == "undated" else 365]
        grid = TimeGrid(days[0], step_min * 60, steps * len(days), source.timezone)
        return grid, [f"{day:%m-%d}" for day in days], series.unit
    # A file that starts at a local midnight may start on the eve in UTC.
    first = as_datetime(int(series.edges[0]) + DAY // 2).date()
    dates = [str(first + timedelta(day)) for day in range(count)]
    return TimeGrid(series.start, step_min * 60, steps * count), dates, series.unit
