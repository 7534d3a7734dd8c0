"""The Iberian day-ahead market's daily files, whose periods count from midnight in Madrid."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from agi.errors import InputError
from agi.series.clock import HOUR, Ints
from agi.series.reading.columns import role_of
from agi.series.reading.sheet import Channel, Hints, Sheet
from agi.series.tables.cells import Cells, split_line
from agi.series.tables.numbers import numbers, whole_numbers
from agi.series.tables.times.stamps import dates
from agi.series.tables.times.zones import from_ordinals
from agi.series.units import unit_in

ZONE = "Europe/Madrid"
_QUARTERS_FROM = np.datetime64("2025-10-01", "us").astype(np.int64)
_PERIODS = re.compile(
    r"(?im)^[^;,\t\n]*+([;,\t])[ \"]*+(?:1\W{1,4}2\W{1,4}3|H0?1Q1\W{1,4}H0?1Q2)\"?\1.*"
)
_DELIVERY = re.compile(r'[;,\t][ "]*+(\d\d?)/(\d\d?)/(\d{4})[ "]*+[;,\t]')


def marginal_prices(text: str, hints: Hints) -> Sheet:
    """A marginalpdbc file: year, month, day, period, and Portugal's price and then Spain's."""
    cells = Cells.split(text, next((mark for mark in ";\t" if mark in text), ","))
    rows = np.flatnonzero(cells.widths >= 4)
    rows = rows[(cells.column(1, rows).matrix != 0).any(axis=1)]
    if not rows.size:
        raise InputError("is an OMIE file with no prices.")
    year, month, day, period = (whole_numbers(cells.column(k, rows)) for k in range(4))
    days = _dates(year, month, day)
    _, which = np.unique(days, return_inverse=True)
    most = np.zeros(which.max() + 1, np.int64)
    np.maximum.at(most, which, period)
    # A file that is cut short does not show its periods' length, but its date does.
    cut_short = (most[which] < 23) & (days >= _QUARTERS_FROM)
    lengths = np.where((most[which] > 25) | cut_short, HOUR // 4, HOUR)
    channels = [
        Channel(name, "EUR/MWh", partial(numbers, cells.column(k, rows), hints, ","), name.lower())
        for k, name in ((4, "Portugal"), (5, "Spain"))
    ]
    times = from_ordinals(days, period, lengths, ZONE)
    return Sheet("OMIE", times, channels, "Spain", lines=rows + 1)


def is_report(head: str) -> bool:
    """Whether the start of a text is that of a report with one column for each period."""
    return head.startswith(("omie", "omel")) and _PERIODS.search(head) is not None


def daily_report(text: str, hints: Hints) -> Sheet:
    """A day's report, with a row for each quantity and decimal commas."""
    periods = _PERIODS.search(text)
    # The title has the day of issue in a longer cell, and the day of delivery in one of its own.
    delivery = _DELIVERY.search(text, 0, periods.start() if periods else 0)
    if periods is None or delivery is None:
        raise InputError("is an OMIE report whose title has no day of delivery.")
    labels = list(filter(None, split_line(periods[0], periods[1])[1:]))
    day, month, year = (np.full(len(labels), int(part)) for part in delivery.groups())
    length = HOUR // 4 if len(labels) > 25 or "Q" in labels[0].upper() else HOUR
    ordinals = np.arange(1, len(labels) + 1)
    times = from_ordinals(_dates(year, month, day), ordinals, length, ZONE)
    channels = []
    first = text.count("\n", 0, periods.end()) + 1
    for line, row in enumerate(text[periods.end() :].split("\n")[:200], first):
        name, *values = split_line(row, periods[1]) or [""]
        if name and any(values):
            cells = Cells.of([value] for value in (values + [""] * len(labels))[: len(labels)])
            column = cells.column(0, ordinals - 1)
            column.lines = np.full(len(labels), line)
            load = partial(numbers, column, replace(hints, decimal=hints.decimal or "comma"))
            unit = unit_in(name)
            role = role_of(name, unit) if re.search("(?i)precio|price", name) else ""
            channels.append(Channel(name, unit, load, role))
    prices = [c for c in channels if re.search("(?i)precio|price", c.name) and c.role != "portugal"]
    return Sheet("OMIE", times, channels, prices[0].name if prices else None)


def _dates(year: Ints, month: Ints, day: Ints) -> Ints:
    days, wrong = dates(year, month, day)
    if wrong.any():
        raise InputError(f"has the date {year[wrong][0]}-{month[wrong][0]}-{day[wrong][0]}.")
    return days
