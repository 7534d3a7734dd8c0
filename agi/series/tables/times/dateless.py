"""The times of a table with no dates."""

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import DAY, HOUR, MINUTE, SECOND, Ints
from agi.series.reading.columns import words
from agi.series.reading.periods import usual_step
from agi.series.reading.sheet import Times
from agi.series.tables.layout import NUMBER, TEXT, NoTableError
from agi.series.tables.times import zones
from agi.series.tables.times.columns import (
    DAY_NAMES,
    DOY_NAMES,
    MINUTE_NAMES,
    MONTH_NAMES,
    PERIOD_NAMES,
    TimeColumns,
)
from agi.series.tables.times.stamps import Stamps

_LONGEST = 100 * 366 * DAY


def dateless(columns: TimeColumns, clocks: list[tuple[int, Stamps]]) -> Times:
    """A typical year, day or week, or a record that counts from its own start."""
    month = columns.take(MONTH_NAMES, (NUMBER, TEXT))
    day = columns.take(DAY_NAMES if month is not None else f"{DAY_NAMES}|{DOY_NAMES}")
    since = _since_midnight(columns, clocks)
    if month is not None:
        months = columns.whole(month)
        ones = np.ones_like(months)
        days = ones if day is None else columns.whole(day)
        columns.dates(day or month, ones * clock.LEAP_YEAR, months, days)
        if since is None or day is not None:
            name = columns.zone or columns.hints.timezone or "UTC"
            if since is not None:
                name = zones.zone_for(columns.zone, columns.hints)
            return zones.typical_year(months, days, 0 * ones if since is None else since, name)
        if since.max() >= DAY:
            raise InputError("has more than a day for each month. Pick one with --where.")
        return Times((months - 1) * DAY + since, "day by month", columns.zone)
    if day is not None:
        days = columns.whole(day)
        start = (days - (days.min() > 0)) * DAY
        return Times(start if since is None else start + since % DAY, "undated", columns.zone)
    return _counted(columns) if since is None else Times(since, "undated", columns.zone)


def _since_midnight(columns: TimeColumns, clocks: list[tuple[int, Stamps]]) -> Ints | None:
    """The start of each row's period, from a clock's readings or a count of hours."""
    ends = False
    if clocks:
        index, found = clocks[0]
        assert found.clock is not None
        columns.zone = columns.zone_of(index) or columns.zone
        since, ends = found.clock, columns.is_end(index) or found.clock.max() >= DAY
        ends = ends and since.min() > 0 and found.end is None
    elif (hour := columns.hour_column(None)) is not None:
        hours = columns.numbers(hour, 0, 1e6)
        since = np.round(hours * 3600).astype(np.int64) * SECOND
        if (minute := columns.take(MINUTE_NAMES)) is not None:
            since = since + columns.whole(minute) * MINUTE
        ends = since.min() == (usual_step(since) or HOUR)
    else:
        return None
    stamp = columns.hints.stamp or ("end" if ends else "start")
    step = usual_step(since) or HOUR
    return since - {"start": 0, "middle": step // 2, "end": step}[stamp]


def _counted(columns: TimeColumns) -> Times:
    """Times that count from the start of a record, or rows at a step that the user gives."""
    table, hints = columns.table, columns.hints
    free = [k for k, kind in enumerate(table.kinds) if kind == NUMBER and k not in columns.used]
    unit, index = next(((u, k) for k in free if (u := columns.elapsed_unit(k))), (None, 0))
    if unit is None and hints.step_s:
        if (counter := columns.take(f"{PERIOD_NAMES}|step|t|time")) is not None:
            free.remove(counter)
        step = round(hints.step_s * SECOND)
        if step * len(table.rows) > _LONGEST:
            raise InputError(f"runs past a hundred years at a step of {hints.step_s:g} s.")
        return Times(np.arange(len(table.rows)) * step, "undated", None, step)
    if unit is None:
        index = free[0] if free else 0
        bare = not table.headed or words(table.names[index]) in ("t", "time", "tiempo")
        if len(free) < 2 or not (bare or hints.seconds):
            raise NoTableError(
                "has no column of times. Head one 'time', 'date', 'hour' or 'seconds', or "
                "give the --step-s of its rows."
            )
        if not hints.seconds:
            hints.warnings.append(
                "the first column is taken as seconds. If it is not, head it 'hour' or 'time "
                "(min)', or give --step-s."
            )
    columns.used.append(index)
    counts = columns.numbers(index) * (unit or SECOND)
    if np.abs(counts).max() > _LONGEST:
        raise InputError(f"has times in {table.names[index]!r} that run past a hundred years.")
    return Times(np.round(counts).astype(np.int64), "undated", uneven=unit in (None, SECOND, 1000))
