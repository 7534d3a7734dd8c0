"""Instants as whole microseconds since 1970, and the time zones that clocks follow."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from agi.errors import InputError, suggest

Array = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

PLAIN_YEAR, LEAP_YEAR = 2001, 2004
"""The years in which a typical year is kept, without and with 29 February."""

ABBREVIATIONS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "AKST": -9,
    "HST": -10,
}
"""Hours ahead of UTC."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.I)


@cache
def zone(name: str) -> tzinfo:
    """The zone of a name such as "Europe/Madrid", "UTC" or "UTC+1"."""
    name = name.strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (found := _OFFSET.fullmatch(name)) and int(found[2]) <= 14:
        ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-ahead if found[1] == "-" else ahead)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {key.lower(): key for key in sorted(available_timezones())}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    hint = suggest(name, [key for key in known if "/" in key])
    near = next((key for low, key in known.items() if low.endswith(f"/{name.lower()}")), None)
    near = near or next((key for low, key in known.items() if hint.endswith(f"{low!r}?")), None)
    raise InputError(
        f"{name[:60]!r} is not a time zone. "
        + (f"Did you mean {near!r}?" if near else "Write one such as Europe/Madrid, UTC or UTC+1.")
    )


def offset_name(ahead: int) -> str:
    """The name of the zone that is always this far ahead of UTC."""
    hours, minutes = divmod(abs(ahead) // MINUTE, 60)
    return f"UTC{'-' if ahead < 0 else '+'}{hours:02}:{minutes:02}" if ahead else "UTC"


def standard_offset(name: str) -> int:
    """How far a zone's winter time is ahead of UTC."""
    return min(_offset(zone(name), int(day_of(2021, month, 1))) for month in (1, 7))


def instant(moment: datetime | date | str, zone_name: str = "UTC") -> int:
    """The instant of a date or time. One that states no offset is read on the zone's clock."""
    if isinstance(moment, str):
        try:
            moment = datetime.fromisoformat(moment.strip())
        except ValueError:
            raise InputError(
                f"{moment!r} is not a time. Write it as 2024-06-16 or 2024-06-16T08:00."
            ) from None
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    if not 1800 <= moment.year <= 2200:
        raise InputError(f"The year {moment.year} is not between 1800 and 2200.")
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone(zone_name))
    return (moment - _EPOCH) // timedelta(microseconds=1)


def as_datetime(time: int) -> datetime:
    """An instant as a datetime in UTC."""
    return _EPOCH + timedelta(microseconds=int(time))


def iso(time: int) -> str:
    """An instant as 2024-06-16T08:00:00Z."""
    return as_datetime(time).isoformat().replace("+00:00", "Z")


def day_of(year: Any, month: Any, day: Any) -> Ints:
    """The midnight that starts each date. A day past the month's end runs into the next."""
    months = np.asarray((year - 1970) * 12 + month - 1, np.int64)
    low, high = int(months.min()), int(months.max())
    firsts = np.arange(low, high + 1).astype("M8[M]").astype("M8[D]").astype(np.int64)
    return np.asarray((firsts[months - low] + day - 1) * DAY, np.int64)


def civil(times: Ints) -> tuple[Ints, Ints, Ints]:
    """The year, month and day of each time."""
    days = (times // DAY).astype("M8[D]")
    months = days.astype("M8[M]")
    count = months.astype(np.int64)
    return count // 12 + 1970, count % 12 + 1, (days - months).astype(np.int64) + 1


def to_wall(times: Ints, zone_name: str) -> Ints:
    """What the zone's clocks show at each instant."""
    changes, offsets = _changes(zone_name, times)
    return times + offsets[np.searchsorted(changes, times, side="right")]


def from_wall(wall: Ints, zone_name: str) -> tuple[Ints, Mask]:
    """The instant of each clock reading, and which readings the clocks skipped.

    In the hour that comes twice, readings belong to its second pass once they have stepped back.
    """
    changes, offsets = _changes(zone_name, wall)
    if not changes.size:
        return wall - offsets[0], np.zeros(wall.shape, bool)
    before, after = offsets[:-1], offsets[1:]
    passed = np.searchsorted(changes + np.maximum(before, after), wall, side="right")
    unsure = np.searchsorted(changes + np.minimum(before, after), wall, side="right") > passed
    times, skipped = wall - offsets[passed], np.zeros(wall.shape, bool)
    rows = np.flatnonzero(unsure)
    for change in np.unique(passed[rows]):
        inside = rows[passed[rows] == change]
        if after[change] > before[change]:
            skipped[inside] = True
        elif (back := np.flatnonzero(np.diff(wall[inside]) <= 0)).size:
            times[inside[back[0] + 1 :]] += before[change] - after[change]
    return times, skipped


def _offset(tz: tzinfo, time: int) -> int:
    ahead = as_datetime(time).astimezone(tz).utcoffset() or timedelta()
    return ahead // timedelta(microseconds=1)


def _changes(zone_name: str, times: Ints) -> tuple[Ints, Ints]:
    """The instants at which the zone's offset changes around `times`, and the offsets between."""
    tz = zone(zone_name)
    low, high = int(times.min()) // DAY * DAY - 2 * DAY, int(times.max()) + 2 * DAY
    changes, offsets = [], [_offset(tz, low)]
    for start in () if isinstance(tz, timezone) else range(low, high, 7 * DAY):
        end = start + 7 * DAY
        if _offset(tz, end) != offsets[-1]:
            while end - start > SECOND:
                middle = (start + end) // (2 * SECOND) * SECOND
                start, end = (
                    (middle, end) if _offset(tz, middle) == offsets[-1] else (start, middle)
                )
            changes.append(end)
            offsets.append(_offset(tz, end))
    return np.array(changes, np.int64), np.array(offsets, np.int64)
