"""Weather files: EnergyPlus's EPW, NOAA's SURFRAD and NREL's MIDC."""

import io
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import HOUR, MINUTE, Array
from agi.series.formats.pvgis import stated
from agi.series.reading.periods import usual_step
from agi.series.reading.sheet import Channel, Hints, Sheet, Times
from agi.series.series import Site
from agi.series.tables.layout import Table
from agi.series.tables.plain import sheet_of
from agi.series.tables.zones import typical_year

# Under pvlib's names: the unit, the role, and the value that EPW gives when it has none.
_WEATHER = {
    "ghi": ("W/m2", "ghi", 9999),
    "dni": ("W/m2", "dni", 9999),
    "dhi": ("W/m2", "dhi", 9999),
    "temp_air": ("degC", "temperature", 99.9),
    "wind_speed": ("m/s", "wind", 999),
    "relative_humidity": ("%", "", 999),
    "liquid_precipitation_depth": ("mm", "", 999),
}
_PVLIB_ERRORS = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


def epw(text: str) -> Sheet:
    """Hours 1 to 24 end their periods, on the standard time that the first line states."""
    from pvlib.iotools import read_epw

    lines = [line for line in text.split("\n") if line.strip()]
    comments = "\n".join(lines[:8])
    # pvlib splits the first line at every comma, and so at one inside a place's name.
    lines[0] = ",".join(["LOCATION", *"-----", *lines[0].rstrip(", ").split(",")[-4:]])
    try:
        frame, place = read_epw(io.StringIO("\n".join(lines)))
        year, month, day, hour = (frame[k].to_numpy(np.int64) for k in frame.columns[:4])
        ahead, per_hour = round(place["TZ"] * HOUR), int(lines[7].split(",")[2])
        step = HOUR // per_hour
    except (*_PVLIB_ERRORS, ZeroDivisionError) as error:
        raise InputError(f"is a damaged EPW file: {_first_line(error)}.") from None
    if not len(frame) or not 1 <= per_hour <= 60 or not 1800 <= year.min() <= year.max() <= 2200:
        raise InputError("is an EPW file with no rows, or with impossible times.")
    offset_h = stated(comments, "irradiance time offset")
    if offset_h is not None or "ECMWF/ERA" in comments:
        ahead = 0  # PVGIS states the local zone, and writes the same rows in UTC as in its CSV
    since = (hour - 1) * HOUR + np.arange(len(hour)) % per_hour * step
    wall = clock.day_of(year, month, day) + since
    if (np.diff(wall) == step).all():
        times = Times(wall - ahead, timezone=clock.offset_name(ahead))
    else:
        times = typical_year(month, day, since, clock.offset_name(ahead))
    times.lengths = step
    after_s = None if offset_h is None else 3600 * (1 + offset_h)
    channels = [
        Channel(name, unit, partial(_column, frame, name), role, missing)
        for name, (unit, role, missing) in _WEATHER.items()
    ]
    return Sheet(
        "EPW", times, channels, "ghi", Site(place["latitude"], place["longitude"], after_s)
    )


def is_surfrad(head: str) -> bool:
    """Whether a text starts with a station's name, and then its place and elevation."""
    return bool(re.match(r"[^\n]*\n *-?[\d.]+ +-?[\d.]+ +-?\d+ +m\b.*\n *\d{4} +\d+ +\d+ ", head))


def surfrad(path: Path) -> Sheet:
    """A station's day in UTC. A time ends its period, and the flag 1 marks a bad value."""
    from pvlib.iotools import read_surfrad

    try:
        # pvlib takes a name that starts with "ftp" or "http" for an address.
        frame, place = read_surfrad(path.resolve())
        ends = frame.index.as_unit("us").asi8
    except _PVLIB_ERRORS as error:
        raise InputError(f"is a damaged SURFRAD file: {_first_line(error)}.") from None
    channels = []
    for name, (unit, role, _) in _WEATHER.items():
        if name in frame:
            frame.loc[frame[f"{name}_flag"] == 1, name] = -9999.9
            channels.append(Channel(name, unit, partial(_column, frame, name), role, -9999.9))
    step = usual_step(ends) or MINUTE
    # Every station lies in the west, and the files differ in the sign that they give to that.
    site = Site(place["latitude"], -abs(place["longitude"]))
    return Sheet("SURFRAD", Times(ends - step, "dated", "UTC", step), channels, "ghi", site)


def midc(table: Table, hints: Hints) -> Sheet | None:
    """A table whose column of times is headed by its zone, with dates or days of the year."""
    if table.find("[ecmph]st") is None or table.find("date mm dd yyyy|doy") is None:
        return None
    sheet = sheet_of(table, hints, "MIDC")
    names = [c.name for c in sheet.channels if c.role == "ghi" and "global" in c.name.lower()]
    level = [name for name in names if not re.search(r"(?i)\d+-?(deg|south)|normal|uv|extra", name)]
    sheet.main = next(iter(level), None)
    for channel in sheet.channels:
        if channel.role == "ghi" and channel.name not in level:
            channel.role = ""
    return sheet


def _column(frame: Any, name: str) -> Array:
    try:
        return np.asarray(frame[name], float)
    except ValueError as error:
        raise InputError(f"the column {name!r} has a cell that is no number: {error}.") from None


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0][:120].rstrip(". ")
