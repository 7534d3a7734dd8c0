"""From what a file's clock shows to instants in UTC."""

import re

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import DAY, HOUR, LEAP_YEAR, MINUTE, PLAIN_YEAR, SECOND, Ints
from agi.series.reading.periods import usual_step
from agi.series.reading.sheet import Hints, Stamp, Times
from agi.series.tables.times.stamps import UNSTATED

_SEASONAL = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}
_NAMED = re.compile(
    r"(?<![a-z])(?:(?P<area>(?:Europe|America|Asia|Africa|Atlantic|Australia|Pacific)/[\w/-]+)"
    r"|(?P<season>[CEW]ET)(?: ?/ ?[CEW]EST)?|(?P<offset>(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?)"
    r"|(?P<fixed>UTC|GMT|(?-i:[ECMPH]ST|AKST)|^(?:[ECMPH]ST|AKST)$))(?![a-z])",
    re.I,
)


def zone_in(text: str) -> str | None:
    """The time zone that a header names.

    >>> zone_in("MTU (CET/CEST)"), zone_in("time_utc"), zone_in("MST")
    ('Europe/Brussels', 'UTC', 'UTC-07:00')
    """
    found = _NAMED.search(text)
    if found is None:
        return None
    if found["fixed"]:
        return clock.offset_name(clock.ABBREVIATIONS[found["fixed"].upper()] * HOUR)
    return _SEASONAL[found["season"].upper()] if found["season"] else found[0]


def zone_for(stated: str | None, hints: Hints) -> str:
    """The zone that the file states, or else the user's, or else UTC with a warning."""
    if stated is None and hints.timezone is None:
        hints.warnings.append("the times state no zone, and are taken as UTC. Give --timezone.")
    return stated or hints.timezone or "UTC"


def from_clock(
    wall: Ints, offsets: Ints | None, stated: str | None, stamp: Stamp | None, hints: Hints
) -> Times:
    """The periods of rows that are stamped with a clock's readings, and perhaps its offsets."""
    step = round(hints.step_s * SECOND) if hints.step_s else usual_step(wall)
    if offsets is not None and step == HOUR and wall[0] % HOUR == offsets[0] % HOUR == HOUR // 2:
        stamp = stamp or "start"  # whole hours of UTC, as at +05:30, and no middles
    stamp = hints.stamp or stamp or _likely_stamp(wall, step, hints)
    if offsets is not None and (offsets != UNSTATED).all():
        name = stated or _zone_of_offsets(wall, offsets, hints)
        times = Times(wall - offsets, timezone=name)
        times.starts -= _lead(times.starts, step, stamp)
        return times
    name = zone_for(stated, hints)
    if stamp != "start" and step and step >= DAY:
        wall, stamp = wall - _lead(wall, step, stamp), "start"
    starts, skipped = clock.from_wall(wall, name)
    if offsets is not None:
        given = offsets != UNSTATED
        starts, skipped = np.where(given, wall - offsets * given, starts), skipped & ~given
    if stamp == "end" and step and offsets is None:
        # Some files name the end of a period by the clock that held during it.
        other, never = clock.from_wall(wall - step, name)
        if (
            np.sum(np.diff(other) == step) - never.sum()
            > np.sum(np.diff(starts) == step) - skipped.sum()
        ):
            starts, skipped, stamp = other, never, "start"
    starts -= _lead(starts, step, stamp)
    return Times(starts, timezone=name, skipped=skipped if skipped.any() else None)


def from_ordinals(days: Ints, ordinals: Ints, lengths: Ints | int, name: str) -> Times:
    """The periods that are numbered from 1 at each midnight, on days of 23, 24 or 25 hours."""
    sizes = np.broadcast_to(lengths, days.shape)
    dates, firsts, which = np.unique(days, return_index=True, return_inverse=True)
    midnights, nexts = (clock.from_wall(dates + later, name)[0] for later in (0, DAY))
    starts = midnights[which] + (ordinals - 1) * sizes
    skipped = np.zeros(len(days), bool)
    for k in np.flatnonzero(nexts - midnights != DAY):
        rows, size = np.flatnonzero(which == k), int(sizes[firsts[k]])
        if ordinals[rows].max() != DAY // size:
            continue
        # The day's numbers run to 24 as on any other, so they follow the clock's face.
        rows = rows[np.argsort(ordinals[rows], kind="stable")]
        if len(rows) * size == nexts[k] - midnights[k] and size == HOUR:
            starts[rows] = midnights[k] + np.arange(len(rows)) * size
        else:
            rows.sort()
            starts[rows], skipped[rows] = clock.from_wall(
                days[rows] + (ordinals[rows] - 1) * size, name
            )
    if (late := np.flatnonzero((ordinals < 1) | (starts >= nexts[which]) & ~skipped)).size:
        day = clock.iso(days[late[0]])[:10]
        raise InputError(
            f"has a period {ordinals[late[0]]} on {day}, a day of "
            f"{(nexts - midnights)[which[late[0]]] / HOUR:g} hours in {name}. Give the --timezone "
            "of the file's clock, such as Europe/Madrid."
        )
    return Times(starts, "dated", name, lengths, skipped if skipped.any() else None)


def typical_year(month: Ints, day: Ints, since_midnight: Ints, name: str) -> Times:
    """The periods of a year whose months may come from several, on a zone's winter time."""
    year = LEAP_YEAR if ((month == 2) & (day == 29)).any() else PLAIN_YEAR
    ahead = clock.standard_offset(name)
    starts = clock.day_of(year, month, day) + since_midnight - ahead
    return Times(starts, "typical year", clock.offset_name(ahead))


def _zone_of_offsets(wall: Ints, offsets: Ints, hints: Hints) -> str:
    """A zone that has the stated offsets, so that days and months can be told."""
    if (offsets == offsets[0]).all():
        return clock.offset_name(int(offsets[0]))
    some = slice(None, None, len(wall) // 500 + 1)
    for name in filter(None, (hints.timezone, *_SEASONAL.values())):
        if (clock.to_wall(wall[some] - offsets[some], name) == wall[some]).all():
            return name
    return "UTC"


def _lead(times: Ints, step: int | None, stamp: Stamp) -> Ints | int:
    """How long before its stamp each period starts."""
    if stamp == "start":
        return 0
    if step is None:
        raise InputError("has one time only, so its step is unknown. Give --step-s.")
    if step < 28 * DAY:
        return step if stamp == "end" else step // 2
    year, month, _ = clock.civil(times - (stamp == "end"))
    return times - clock.day_of(year, month, 1)


def _likely_stamp(wall: Ints, step: int | None, hints: Hints) -> Stamp:
    if step is None or not 5 * MINUTE <= step <= HOUR:
        return "start"
    if wall[0] % step == step // 2 and (wall % step == step // 2).all():
        hints.warnings.append(
            "the times lie halfway through the step, and are taken as the middles of their "
            "periods. If they are not, give --stamp start or --stamp end."
        )
        return "middle"
    if wall.min() % DAY == step and wall.max() % DAY == 0:
        hints.warnings.append(
            "the times run from one step after midnight to midnight, and are taken as the starts "
            "of their periods. If they are the ends, give --stamp end."
        )
    return "start"
