"""Tables that have their times along two axes, as tables with a row for each period."""

import re
from dataclasses import replace

from agi.errors import InputError
from agi.series.reading.columns import words
from agi.series.reading.sheet import Hints
from agi.series.tables.cells import ZEROS, Cells
from agi.series.tables.layout import NUMBER, TIME, Table, table_of
from agi.series.tables.times.stamps import parts_of

_HOUR = re.compile(r"(?i)(?:h|hora|hour)? ?(\d\d?(?::\d\d){0,2})h?")
_WEEKDAY = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|lun(es)?|mar(tes)?|mie(rcoles)?|jue(ves)?|vie(rnes)?|sab(ado)?|dom(ingo)?"
)


def unfolded(table: Table, hints: Hints) -> Table:
    """The table itself, unless it has a column for each hour or for each day."""
    rows = _from_hour_columns(table) or _from_day_columns(table, hints)
    if not rows:
        return table
    long = table_of(Cells.of(rows), replace(hints, where={}))
    return replace(long, title=table.title, separator=table.separator)


def _from_hour_columns(table: Table) -> list[list[str]]:
    hours = {k: found[1] for k, name in enumerate(table.names) if (found := _HOUR.fullmatch(name))}
    if len(hours) < 23 or TIME not in table.kinds:
        return []
    date = table.kinds.index(TIME)
    rows = [[table.names[date], "hour", "value"]]
    for row in _texts(table):
        rows += ([row[date], hour, row[k]] for k, hour in hours.items() if row[k])
    return rows


def _from_day_columns(table: Table, hints: Hints) -> list[list[str]]:
    if hints.column is not None or table.kinds[0] not in (TIME, NUMBER):
        return []
    if sum(bool(_WEEKDAY.fullmatch(words(name))) for name in table.names[1:]) >= 5:
        raise InputError(
            "has a column for each day of the week. Head each with its date, as in 2026-07-06; "
            "or pick one with --column, which then stands for every day."
        )
    days = [k for k, name in enumerate(table.names) if k and _is_day(name)]
    if len(days) < 2 or _is_day(table.column(0).text(0)):
        return []
    texts = _texts(table)
    rows = [[table.names[k], row[0], row[k]] for k in days for row in texts if row[k]]
    return [["date", table.names[0] or "hour", "value"], *rows]


def _texts(table: Table) -> list[list[str]]:
    return [table.cells.row(index) + [""] * len(table.names) for index in table.rows]


def _is_day(cell: str) -> bool:
    parts = parts_of(cell.encode("utf-8", "replace")[:40].translate(ZEROS))
    return len(parts) == 1 and bool({"d", "a"} & set(parts[0].groupdict()))
