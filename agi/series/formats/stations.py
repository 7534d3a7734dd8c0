"""Weather files: EnergyPlus's EPW, NOAA's SURFRAD and NREL's MIDC."""

import re
from functools import partial

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import HOUR, MINUTE, Array, Ints
from agi.series.formats.pvgis import stated
from agi.series.reading.periods import usual_step
from agi.series.reading.sheet import Channel, Hints, Sheet, Times
from agi.series.series import Site
from agi.series.tables.cells import Cells
from agi.series.tables.layout import Table
from agi.series.tables.numbers import numbers, whole_numbers
from agi.series.tables.plain import sheet_of
from agi.series.tables.times.stamps import dates
from agi.series.tables.times.zones import typical_year

# Under pvlib's names: the unit, the role, the column in EPW with the value that stands for none
# there, and the column in SURFRAD, which its flag follows.
_WEATHER = {
    "ghi": ("W/m2", "ghi", 13, 9999, 8),
    "dni": ("W/m2", "dni", 14, 9999, 12),
    "dhi": ("W/m2", "dhi", 15, 9999, 14),
    "temp_air": ("degC", "temperature", 6, 99.9, 38),
    "wind_speed": ("m/s", "wind", 21, 999, 42),
    "relative_humidity": ("%", "", 8, 999, 40),
    "liquid_precipitation_depth": ("mm", "", 33, 999, None),
}
_EPW_HEAD_ROWS, _SURFRAD_WIDTH, _SURFRAD_NONE = 8, 48, -9999.9
_DEGREES = r"(-?[0-9]+\.?[0-9]*)"
_SURFRAD_HEAD = re.compile(rf".*\n *{_DEGREES} +{_DEGREES} +-?\d+ +m\b.*\n *\d{{4}} +\d+ +\d+ ")


def epw(text: str) -> Sheet:
    """Hours 1 to 24 end their periods, on the standard time that the first line states."""
    cells = Cells.split(text.replace('"', " "), ",")
    filled = np.flatnonzero(cells.widths > 1)
    filled = filled[cells.column(0, filled).matrix.any(axis=1)]
    head, rows = [cells.row(k) for k in filled[:_EPW_HEAD_ROWS]], filled[_EPW_HEAD_ROWS:]
    try:
        # A place's name may hold commas, so count from the end of its line.
        latitude, longitude, ahead_h, _ = map(float, [cell for cell in head[0] if cell][-4:])
        per_hour = int(head[7][2])
        sound = rows.size and abs(ahead_h) <= 14 and per_hour > 0 and 60 % per_hour == 0
    except (ValueError, IndexError):
        sound = False
    if not sound:
        raise InputError(
            "is a damaged EPW file. It needs eight lines above its rows: the first ends with the "
            "latitude, longitude, zone and height, and the last gives the rows in each hour."
        )
    days, hour = _dates(cells, rows, (0, 1, 2)), _counts(cells, rows, 3, range(1, 25))
    comments, step = "\n".join(",".join(row) for row in head), HOUR // per_hour
    offset_h = stated(comments, "irradiance time offset")
    # PVGIS states the local zone, and writes the same rows in UTC as in its CSV.
    ahead = 0 if offset_h is not None or "ECMWF/ERA" in comments else round(ahead_h * 60) * MINUTE
    since = (hour - 1) * HOUR + np.arange(len(hour)) % per_hour * step
    if (np.diff(days + since) == step).all():
        times = Times(days + since - ahead, timezone=clock.offset_name(ahead))
    else:
        times = typical_year(*clock.civil(days)[1:], since, clock.offset_name(ahead))
    times.lengths = step
    channels = [
        Channel(name, unit, partial(_values, cells, rows, index), role, missing)
        for name, (unit, role, index, missing, _) in _WEATHER.items()
    ]
    site = Site(latitude, longitude, None if offset_h is None else 3600 * (1 + offset_h))
    return Sheet("EPW", times, channels, "ghi", site)


def is_surfrad(head: str) -> bool:
    """Whether a text starts with a station's name, and then its place and elevation."""
    return _SURFRAD_HEAD.match(head) is not None


def surfrad(text: str) -> Sheet:
    """A station's day in UTC. A time ends its period, and the flag 1 marks a bad value."""
    cells = Cells.split(text, " ")
    filled = np.flatnonzero(cells.column(0, np.arange(len(cells))).matrix.any(axis=1))
    place, rows = _SURFRAD_HEAD.match(text[:2000].lstrip().lower()), filled[2:]
    assert place is not None
    if not rows.size or (odd := rows[cells.widths[rows] != _SURFRAD_WIDTH]).size:
        line = f"line {odd[0] + 1}: " if rows.size else ""
        raise InputError(f"{line}is damaged: a SURFRAD row has {_SURFRAD_WIDTH} numbers.")
    ends = _dates(cells, rows, (0, 2, 3)) + _counts(cells, rows, 4, range(24)) * HOUR
    ends += _counts(cells, rows, 5, range(60)) * MINUTE

    def flagged(index: int) -> Array:
        bad = _values(cells, rows, index + 1) == 1
        return np.where(bad, _SURFRAD_NONE, _values(cells, rows, index))

    channels = [
        Channel(name, unit, partial(flagged, index), role, _SURFRAD_NONE)
        for name, (unit, role, _, _, index) in _WEATHER.items()
        if index is not None
    ]
    step = usual_step(ends) or MINUTE
    # Every station lies in the west, and the files differ in the sign that they give to that.
    site = Site(float(place[1]), -abs(float(place[2])))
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


def _values(cells: Cells, rows: Ints, index: int) -> Array:
    return numbers(cells.column(index, rows), Hints(decimal="point"))


def _counts(cells: Cells, rows: Ints, index: int, allowed: range) -> Ints:
    column = cells.column(index, rows)
    counts = whole_numbers(column)
    if (wrong := np.flatnonzero((counts < allowed[0]) | (counts > allowed[-1]))).size:
        raise column.refuse(wrong, f"is not from {allowed[0]} to {allowed[-1]}.")
    return counts


def _dates(cells: Cells, rows: Ints, columns: tuple[int, int, int]) -> Ints:
    days, wrong = dates(*(whole_numbers(cells.column(k, rows)) for k in columns))
    if wrong.any():
        raise InputError(f"line {rows[wrong][0] + 1}: has no possible date.")
    return days
