"""Any table of times and numbers."""

import re
from collections.abc import Callable
from functools import cache, partial

from agi.series.clock import Array
from agi.series.reading.columns import role_of, words
from agi.series.reading.sheet import Channel, Hints, Sheet
from agi.series.tables.calendars import unfolded
from agi.series.tables.layout import EMPTY, NUMBER, Table, kind_of
from agi.series.tables.numbers import numbers, unit_beside
from agi.series.tables.times.columns import TimeColumns
from agi.series.tables.times.timing import times_of
from agi.series.tables.times.zones import zone_in
from agi.series.units import unit_in, unit_named

_CALENDAR = r"year|month|day|hour|minute|second|doy|week|weekday|ano|mes|dia|hora|minuto|periodo?"


def sheet_of(table: Table, hints: Hints, name: str = "table", zone: str | None = None) -> Sheet:
    """The times and the numeric columns of a table, in `zone` unless it states another."""
    table = unfolded(table, hints)
    said = re.search(r"(?im)(?:time ?zone|zona horaria|times? (?:are )?in)\b(.*)", table.title)
    timing = TimeColumns(table, hints, zone or (zone_in(said[1]) if said else None))
    times = times_of(timing)
    shared_unit = cache(lambda: _unit_of_column(table) or _unit_of_title(table))
    channels = [
        _channel(table, index, hints, shared_unit)
        for index, kind in enumerate(table.kinds)
        if index not in timing.used and (kind == NUMBER or _fills_later(table, index, hints))
    ]
    for each in channels:
        if re.fullmatch(_CALENDAR, words(each.name)) or _is_row_number(table, each, timing.used):
            each.role = "aside"
    return Sheet(name, times, channels, lines=table.rows + 1)


def _channel(table: Table, index: int, hints: Hints, shared: Callable[[], str | None]) -> Channel:
    """One column, in the unit of its cells, its header, or else the one that all columns share."""
    name = table.names[index]
    unit = unit_in(name) or shared()
    first = table.cells.column(index, table.rows[:50])
    if unit_beside(first):
        unit = unit_beside(table.column(index))
    return Channel(name, unit, partial(_values, table, index, hints), role_of(name, unit))


def _values(table: Table, index: int, hints: Hints) -> Array:
    others = [k for k, kind in enumerate(table.kinds) if kind == NUMBER and k != index]
    return numbers(table.column(index), hints, table.separator, lambda: map(table.column, others))


def _fills_later(table: Table, index: int, hints: Hints) -> bool:
    """Whether a column that is empty at the top has numbers further down."""
    if table.kinds[index] != EMPTY or words(table.names[index]) in map(words, hints.where):
        return False
    return any(
        kind_of(shape) == NUMBER for shape, _ in table.cells.column(index, table.rows).shapes
    )


def _is_row_number(table: Table, each: Channel, timing: list[int]) -> bool:
    """A first column with no name, ahead of the times, as pandas and R write."""
    return each.name == "column 1" and min(timing, default=0) > 0


def _unit_of_column(table: Table) -> str | None:
    index = table.find("units?|unidad(es)?|uom")
    texts = [] if index is None else table.column(index).distinct()
    stated = [(text, rows) for text, rows in texts if text]
    if index is not None and len({unit_named(text) for text, _ in stated}) > 1:
        raise table.column(index).refuse(
            stated[1][1], "is another unit than that above. Keep one with --where."
        )
    return stated[0][0] if stated else None


def _unit_of_title(table: Table) -> str | None:
    if said := re.search(
        r"(?im)^[^\w\n]*+(?:units?|unidad(?:es)?)\b[^\w\n]{0,9}?[: =]++(.{1,20}?)[;, ]*+$",
        table.title,
    ):
        return said[1] if unit_named(said[1]) else None
    stated = re.findall(r"(?:[(\[]|\b[ie]n )([^\s()\[\],;]{2,12})(?:[)\],;]|$)", table.title, re.M)
    found = {text for text in stated if unit_named(text)}
    return found.pop() if len(found) == 1 else None
