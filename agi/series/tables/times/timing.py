"""The period that each row of a table stands for."""

from dataclasses import replace

import numpy as np

from agi.series import clock
from agi.series.clock import DAY, HOUR, MINUTE, Ints
from agi.series.reading.periods import usual_step
from agi.series.reading.sheet import Stamp, Times
from agi.series.tables.times import zones
from agi.series.tables.times.columns import TimeColumns
from agi.series.tables.times.dateless import dateless
from agi.series.tables.times.stamps import Stamps


def times_of(columns: TimeColumns) -> Times:
    """The period of each row. A table that runs backwards is turned round first."""
    written = columns.written()
    dated = [pair for pair in written if pair[1].days is not None]
    clocks = [pair for pair in written if pair[1].days is None]
    clocks.sort(key=lambda pair: columns.is_end(pair[0]))
    if not dated:
        dated = columns.numeric_dates()
    if not dated:
        return _without_dates(columns, clocks)
    # Of several columns of times, one that fixes its zone is the safest.
    starts = [pair for pair in dated if not columns.is_end(pair[0])] or dated
    index, found = max(
        starts, key=lambda p: bool(columns.zone_of(p[0]) or p[1].offsets is not None)
    )
    assert found.days is not None
    if not columns.turned and _runs_backwards(found.days, found.clock):
        return _reversed(columns)
    columns.zone, start = columns.zone_of(index) or columns.zone, index
    if found.clock is None or not found.clock.any():
        days = found.days
        if clocks:
            index, of_day = clocks[0]
            columns.zone = columns.zone_of(index) or columns.zone
            found = replace(of_day, days=found.days)
        elif (hour := columns.hour_column(days)) is not None:
            return _by_hour_number(columns, days, hour)
    if columns.is_end(index):
        return _by_clock(columns, found, index)
    days_end, clock_end = (_end_among(columns, each, index, start) for each in (dated, clocks))
    if clock_end is not None:
        found = replace(found, end=replace(clock_end, days=days_end.days if days_end else None))
    elif days_end is not None and days_end.clock is not None:
        found = replace(found, end=days_end)
    return _by_clock(columns, found, index)


def _end_among(columns: TimeColumns, found: list[tuple[int, Stamps]], *used: int) -> Stamps | None:
    """The first further column that says when the periods end."""
    return next((end for k, end in found if k not in used and columns.is_end(k)), None)


def _without_dates(columns: TimeColumns, clocks: list[tuple[int, Stamps]]) -> Times:
    times = dateless(columns, clocks)
    if clocks and (end := clocks[0][1].end or _end_among(columns, clocks, clocks[0][0])):
        start = clocks[0][1].clock
        assert start is not None and end.clock is not None
        times.lengths = _lengths((end.clock - start - 1) % DAY + 1)
    return times


def _reversed(columns: TimeColumns) -> Times:
    columns.table.keep(np.arange(len(columns.table.rows))[::-1])
    columns.hints.notes.append("The rows were put in order of time.")
    columns.used.clear()
    columns.turned = True
    return times_of(columns)


def _by_hour_number(columns: TimeColumns, days: Ints, index: int) -> Times:
    values, length = columns.of_day(index)
    if length is None and values.max() > DAY + HOUR:
        wrong = np.flatnonzero(values > DAY + HOUR)
        raise columns.table.column(index).refuse(wrong, "is not an hour of the day.")
    if length is None:
        return _by_clock(columns, Stamps(days, values, None), index)
    if _is_typical(days):
        _, month, day = clock.civil(days)
        name = zones.zone_for(columns.zone, columns.hints)
        return replace(zones.typical_year(month, day, (values - 1) * length, name), lengths=length)
    return zones.from_ordinals(days, values, length, zones.zone_for(columns.zone, columns.hints))


def _by_clock(columns: TimeColumns, found: Stamps, index: int) -> Times:
    assert found.days is not None
    of_day = np.zeros_like(found.days) if found.clock is None else found.clock
    if not columns.turned and _runs_backwards(found.days, of_day):
        return _reversed(columns)
    wall, end = found.days + of_day, found.end
    stamp: Stamp | None = "start" if end else "end" if columns.is_end(index) else None
    if end is None and of_day.max() >= DAY and of_day.min() > 0:
        stamp = "end"
        whole = usual_step(wall) == HOUR and not (of_day % HOUR).any()
        if whole and found.offsets is None and columns.hints.stamp in (None, "end"):
            return _ordinal_hours(columns, found.days, of_day // HOUR)
    if _jumps_years(found.days) and (
        _is_typical(found.days - (of_day == 0)) or _is_typical(found.days)
    ):
        name = zones.zone_for(columns.zone, columns.hints)
        starts = zones.from_clock(wall, None, "UTC", stamp, columns.hints).starts
        return zones.typical_year(*clock.civil(starts)[1:], starts % DAY, name)
    times = zones.from_clock(wall, found.offsets, columns.zone, stamp, columns.hints)
    if end is not None and end.clock is not None:
        spans = (found.days if end.days is None else end.days) + end.clock - wall
        spans = (spans - 1) % DAY + 1 if end.days is None else spans
        times.lengths = _lengths(spans, np.append(np.diff(wall - times.starts), 0))
    return times


def _ordinal_hours(columns: TimeColumns, days: Ints, hours: Ints) -> Times:
    name = zones.zone_for(columns.zone, columns.hints)
    if _is_typical(days):
        return zones.typical_year(*clock.civil(days)[1:], (hours - 1) * HOUR, name)
    return zones.from_ordinals(days, hours, HOUR, name)


def _runs_backwards(days: Ints, of_day: Ints | None) -> bool:
    if of_day is None:
        return bool(np.count_nonzero(days[1:] < days[:-1]) > np.count_nonzero(days[1:] > days[:-1]))
    return _runs_backwards(days + of_day, None)


def _jumps_years(days: Ints) -> bool:
    changes = np.flatnonzero(days[1:] != days[:-1])
    jumps = np.abs(days[changes + 1] - days[changes]) > 300 * DAY
    return 2 <= int(jumps.sum()) <= 11


def _is_typical(days: Ints) -> bool:
    """Whether the rows run once from January to December, with months from several years."""
    if not _jumps_years(days):
        return False
    month = clock.civil(days[days % DAY == 0])[1]
    return bool(month.size and (np.diff(month) >= 0).all() and len(np.unique(month)) == 12)


def _lengths(spans: Ints, shifts: Ints | None = None) -> Ints | None:
    """The lengths of ranges, given how far the clocks are moved between each and the next.

    One across such a change is as long as its neighbours. Whole days follow the calendar.
    """
    spans = (
        (spans + MINUTE) // (5 * MINUTE) * 5 * MINUTE
        if (spans % HOUR > 58 * MINUTE).any()
        else spans
    )
    if spans.min() >= DAY - HOUR:
        return None
    if shifts is not None and len(spans) > 1:
        before, after = np.append(spans[1:2], spans[:-1]), np.append(spans[1:], spans[-2:-1])
        across = (shifts != 0) & (before == after) & ((spans - shifts - before) % DAY == 0)
        spans = np.where(across, before, spans)
    return spans if (spans > 0).all() else None
