"""A recorded series for a run: any file that `agi.series` reads, as seconds and values."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from agi.errors import InputError, suggest
from agi.series import clock
from agi.series.clock import DAY, SECOND, Array
from agi.series.reading.reader import read_with
from agi.series.reading.sheet import Hints
from agi.series.series import Series
from agi.series.solar import Panels
from agi.series.source import as_keys

_TEXTS = ("column", "timezone", "unit", "stamp", "date_order", "decimal", "sheet", "duplicates")
_KEYS = (*_TEXTS, "start", "end", "fill", "missing", "step_s", "scale", "peak_kw")
_NIGHT_OFFSET_W_PER_M2 = -50
"""A thermopile reads a little below zero as it cools to the night sky."""


def read_recording(
    text: str, unit: str = "", folder: Path | None = None, timezone: str | None = None
) -> tuple[Array, Array]:
    """The seconds and values in `unit` of "FILE" or "FILE,start=12:00,end=12:10,column=ghi".

    The path starts from `folder`. Dated rows count from the first of them, or from `start`.
    """
    name, *options = re.split(r", *(?=\w+=)", text)
    path = (folder or Path()) / name
    keys: dict[str, Any] = dict(option.strip().split("=", 1) for option in options)
    try:
        for key in keys.keys() - _KEYS:
            raise InputError(f"{key!r} is not an option of a record. {suggest(key, _KEYS)}")
        keys |= {k: _number(k, keys[k]) for k in ("step_s", "scale", "peak_kw") if k in keys}
        series = _series(path, keys, unit, timezone)
        return _window(series, keys.get("start"), keys.get("end"), keys.get("scale", 1.0))
    except InputError as error:
        message = as_keys(str(error))
        raise InputError(message if str(path) in message else f"{path}: {message}") from None


def _series(path: Path, keys: dict[str, Any], unit: str, timezone: str | None) -> Series:
    # A run counts seconds from its own start, so a file with no zone needs no warning.
    given: dict[str, Any] = {"timezone": timezone or "UTC"}
    given |= {k: keys[k] for k in (*_TEXTS, "step_s") if k in keys}
    missing = [keys["missing"]] if "missing" in keys else None
    if "peak_kw" in keys or unit.startswith("W/m"):
        given.setdefault("column", "irradiance")
    series = read_with(path, Hints(**given, missing=missing, seconds=True))
    if "fill" in keys:
        series = series.fill(keys["fill"])
    if "peak_kw" in keys:
        if keys["peak_kw"] <= 0:
            raise InputError("peak_kw must be above zero.")
        series = Panels(peak_kw=keys["peak_kw"]).power(series)
    elif series.unit == "W/m2" and unit == "kW":
        raise InputError("holds irradiance. To make power of it, add the array's ,peak_kw=300.")
    series = series.to(unit) if unit else series
    if unit.startswith("W/m"):
        series.values[(series.values < 0) & (series.values > _NIGHT_OFFSET_W_PER_M2)] = 0
    return series


def _window(
    series: Series, start: str | None, end: str | None, scale: float
) -> tuple[Array, Array]:
    """The rows from `start` to `end`, with values at both on the straight lines between rows."""
    times = series.edges[:-1]
    first = 0 if series.calendar == "undated" and times[0] >= 0 else int(times[0])
    low = first if start is None else _time(series, start)
    high = int(series.edges[-1]) if end is None else _time(series, end)
    if not first <= low < high <= series.edges[-1]:
        raise InputError(
            f"covers {series.span}, and the window is {series._when(low)} to {series._when(high)}."
        )
    rows = slice(max(np.searchsorted(times, low, "right") - 1, 0), np.searchsorted(times, high) + 1)
    seconds, values = (times[rows] - low) / SECOND, series.values[rows]
    if (gaps := np.flatnonzero(np.isnan(values))).size:
        raise InputError(
            f"has a gap at {series._when(times[rows][gaps[0]])}. Add ,fill=linear, or pick a "
            "window with ,start= and ,end=."
        )
    knots = np.unique(np.clip(seconds, 0, (high - low) / SECOND))
    return knots, np.interp(knots, seconds, values) * scale


def _time(series: Series, text: str) -> int:
    """A date and time, a time of day on the file's clock, or seconds into the file."""
    name, dated = series.timezone or "UTC", series.calendar in ("dated", "typical year")
    if re.fullmatch(r"\d{1,9}(\.\d*)?", text):
        return int(series.edges[0]) * dated + round(float(text) * SECOND)
    if found := re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", text):
        of_day = (int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)) * SECOND
        if not dated:
            return of_day
        # The day of the second row, since a file stamped at its periods' ends starts just before.
        midnight = clock.to_wall(series.edges[1:2], name) // DAY * DAY
        return int(clock.from_wall(midnight + of_day, name)[0][0])
    if series.calendar == "typical year":
        year = clock.as_datetime(series.edges[len(series) // 2]).year
        text = re.sub(r"^\d{4}", str(year), text)
    return clock.instant(text, name)


def _number(key: str, text: str) -> float:
    if not re.fullmatch(r"[-+]?(\d{1,15}\.?\d*|\.\d+)([eE][-+]?\d)?", text):
        raise InputError(f"{key}={text} is not a number.")
    return float(text)
