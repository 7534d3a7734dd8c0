"""Dates and times of day as they are written, alone, together, or as a range."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agi.series import clock
from agi.series.clock import DAY, HOUR, MINUTE, SECOND, Ints, Mask
from agi.series.reading.sheet import DateOrder, Hints
from agi.series.tables.cells import Column, Rows, blocks
from agi.series.tables.numbers import PAD
from agi.series.units import folded

Counts = NDArray[np.integer[Any]]

UNSTATED = np.iinfo(np.int64).min
"""In place of an offset from UTC."""

_MONTHS = (
    *("jan ene gen", "feb fev", "mar maer", "apr abr avr", "may mai mag mei", "jun juin giu"),
    *("jul juil lug", "aug ago aou", "sep set", "oct okt out ott", "nov", "dec dic dez des"),
)
_WORD = r"[a-z\x80-\xff]{3,10}"
_DATES = (
    r"(?P<y>0000)[-/. ](?P<m>00?)[-/. ](?P<d>00?)",
    r"(?P<a>00?)(?P<mark>[-/.]) ?(?P<b>00?)(?P=mark) ?(?P<y>0000|00)",
    rf"(?P<d>00?)(?:st|nd|rd|th)?[-/. ]*(?:de )?(?P<name>{_WORD})[-/., ]*(?:de )?(?P<y>0000|00)",
    rf"(?P<name>{_WORD})[. ]+(?P<d>00?)(?:st|nd|rd|th)?,? (?P<y>0000)",
    rf"(?P<y>0000)[-/ ](?P<name>{_WORD})[-/ ](?P<d>00?)",
    r"(?P<y>0000)(?P<m>00)(?P<d>00)(?=[t :_]0)",
    r"(?P<y>0000)[-/](?P<m>00)(?![-/0])",
    r"(?P<m>00?)/(?P<y>0000)",
    rf"(?P<name>{_WORD})[-/. ]+(?P<y>0000)",
)
_CLOCK = r"(?P<h>00?)[:h](?P<i>00)(?::(?P<s>00)(?:[.,](?P<f>0{1,9}))?)?"
_CLOCKS_AFTER_DATE = (
    _CLOCK,
    r"(?P<h>00)(?P<i>00)(?P<s>00)?",
    r"(?P<h>00?)\.(?P<i>00)(?:\.(?P<s>00))?",
    r"(?P<h>00?)",
)
_TAIL = (
    r"(?: ?(?P<half>[ap])\.? ?m\.?| ?h| uhr)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(clock.ABBREVIATIONS).lower()})\)?)?"
)
_OFFSET = r"(?: ?(?P<sign>[+-])(?P<oh>00?)(?::?(?P<om>00))?)?"
_FORMS = [
    re.compile(f"{PAD}{form}{PAD}".encode())
    for form in (
        *(
            rf"(?:{_WORD}[.,]* )??{date}(?:(?:,? +|[t:_]){time}{_TAIL}{_OFFSET})?"
            for time in _CLOCKS_AFTER_DATE
            for date in _DATES
        ),
        _CLOCK + _TAIL,
        r"(?P<h>00?)(?= ?[ap]\.? ?m| ?h)" + _TAIL,
    )
]
_HOURS = re.compile(rf"{PAD}(?P<h>00?) ?h?{PAD}".encode())
_DASH = re.compile(rb" ?(?:-|\xe2\x80\x93| to | a |/) ?")


@dataclass(frozen=True)
class Stamps:
    """The parts of a column's times. A range has those of its end too."""

    days: Ints | None
    """The midnight of each date."""
    clock: Ints | None
    offsets: Ints | None
    end: "Stamps | None" = None


def month_named(name: str) -> int | None:
    """The number of a month named in English or one of the languages around Spain."""
    text = folded(name)
    return next((k for k, m in enumerate(_MONTHS, 1) if text.startswith(tuple(m.split()))), None)


@lru_cache(maxsize=4096)
def parts_of(shape: bytes) -> tuple[re.Match[bytes], ...]:
    """The one time in a shape, or the two of a range; none if it is neither."""
    # Blanks of the same length in bytes keep every digit in its place.
    text = shape.lower().replace(b"\xc2\xa0", b"  ")
    text = re.sub(rb"\xe2\x80\xaf([ap]m)", rb" \1  ", text)
    if b"0" not in text:
        return ()
    if whole := _match(text, 0, len(text)):
        return (whole,)
    for dash in _DASH.finditer(text):
        spans = (0, dash.start()), (dash.end(), len(text))
        first, last = (_match(text, *span) for span in spans)
        if dash[0] != b"/" and not (first or last):
            first, last = (_HOURS.fullmatch(text, *span) for span in spans)
        if first and last:
            return first, last
    return ()


def _match(text: bytes, start: int, end: int) -> re.Match[bytes] | None:
    for form in _FORMS:
        if found := form.fullmatch(text, start, end):
            name = found.groupdict().get("name")
            if name is None or month_named(name.decode("utf-8", "replace")):
                return found
    return None


def stamps(column: Column, hints: Hints, order: DateOrder | None = None) -> Stamps:
    """The times of a column. `order` is what its header or its format says of the dates."""
    groups = [(parts_of(shape), rows) for shape, rows in column.shapes]
    for parts, rows in groups:
        if not parts:
            raise column.refuse(rows, "is not a time. Write times as 2024-06-16 08:00.")
    first = _Fields(column, [(parts[0], rows) for parts, rows in groups])
    order = hints.date_order or first.order(order, hints)
    end = None
    if all(len(parts) == 2 for parts, _ in groups):
        end = _Fields(column, [(parts[1], rows) for parts, rows in groups]).stamps(order)
    start = first.stamps(order)
    return Stamps(start.days, start.clock, start.offsets, end)


class _Fields:
    """The numbers in each time of a column, before it is known which is the day."""

    def __init__(self, column: Column, groups: list[tuple[re.Match[bytes], Rows]]) -> None:
        self.column, size = column, len(column)
        self.year, self.month, self.day = np.zeros((3, size), np.int16)
        self.clock = np.zeros(size, np.int64)
        self.offsets: Ints | None = None
        self.open, self.dated, self.wrong = np.zeros((3, size), bool)
        self.timed = self.dotted = False
        for found, rows in groups:
            for piece in column.pieces(rows):
                self._take(found, piece)

    def _take(self, found: re.Match[bytes], rows: Rows) -> None:
        has = {key: text for key, text in found.groupdict().items() if text}
        part = Column(self.column.matrix[rows], self.column.lines[rows])

        def number(key: str, default: int = 0) -> Ints:
            if key not in has:
                return np.array(default)
            return part.integers(slice(None), range(*found.span(key)))

        if "y" in has:
            self.dated[rows], self.open[rows], self.year[rows] = True, "a" in has, number("y")
            named = month_named(has.get("name", b"").decode("utf-8", "replace"))
            self.month[rows] = named or number("b" if "a" in has else "m")
            self.day[rows] = number("a" if "a" in has else "d", 1)
            self.dotted |= has.get("mark") == b"."
        if "h" in has:
            self.timed = True
            hour, minute, second = number("h"), number("i"), number("s")
            self.wrong[rows] = (
                (hour > (12 if "half" in has else 25)) | (minute > 59) | (second > 60)
            )
            if "half" in has:
                hour = hour % 12 + 12 * (has["half"] == b"p")
            fraction = number("f") * SECOND // 10 ** len(has.get("f", b""))
            self.clock[rows] = hour * HOUR + (minute * MINUTE + (second * SECOND + fraction))
        if not has.keys() & {"sign", "zone"}:
            return
        if self.offsets is None:
            self.offsets = np.full(len(self.column), UNSTATED)
        if "sign" in has:
            ahead = number("oh") * HOUR + number("om") * MINUTE
            self.offsets[rows] = -ahead if has["sign"] == b"-" else ahead
            self.wrong[rows] |= (ahead > 14 * HOUR) | (number("om") > 59)
        else:
            self.offsets[rows] = clock.ABBREVIATIONS[has["zone"].decode().upper()] * HOUR

    def order(self, stated: DateOrder | None, hints: Hints) -> DateOrder:
        """Whether the day or the month comes first, in dates such as 03/04/2024."""
        if not self.open.any():
            return "dmy"
        first, second = self.day[self.open], self.month[self.open]
        if first.max() > 12 or second.max() > 12:
            return "dmy" if np.count_nonzero(first > 12) >= np.count_nonzero(second > 12) else "mdy"
        if stated or self.dotted or (first == second).all():
            return stated or "dmy"
        # Several rows a day, on days that follow each other one way round and not the other.
        orders: tuple[DateOrder, ...] = ("dmy", "mdy")
        days = {order: np.unique(self._days(order)[0]) for order in orders}
        runs = [order for order in orders if (np.diff(days[order]) == DAY).all()]
        if len(runs) == 1 and 1 < len(days["dmy"]) < min(len(self.column), 12):
            hints.warnings.append(
                f"the dates are read as {runs[0]}, since the days then follow each other. "
                "If that is wrong, give --date-order."
            )
            return runs[0]
        raise self.column.refuse(
            np.flatnonzero(self.open & (self.day != self.month)),
            "may have the day or the month first, and no other date shows which. "
            "Give --date-order dmy or --date-order mdy.",
        )

    def _days(self, order: DateOrder) -> tuple[Ints, Mask]:
        year, month, day = self.year, self.month, self.day
        if order == "mdy":
            month, day = np.where(self.open, day, month), np.where(self.open, month, day)
        elif order == "ymd":
            swap = self.open & (year < 100)
            year, day = np.where(swap, day, year), np.where(swap, year, day)
        if year.min() < 100:
            year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        return dates(year, month, day)

    def stamps(self, order: DateOrder) -> Stamps:
        """The times, each checked."""
        days, wrong = None, self.wrong
        if self.dated.any():
            days, impossible = self._days(order)
            wrong = wrong | impossible | ~self.dated
        if wrong.any():
            how = f" as {order}. See --date-order" if self.open.any() else ""
            raise self.column.refuse(np.flatnonzero(wrong), f"is not a possible date or time{how}.")
        return Stamps(days, self.clock if self.timed else None, self.offsets)


def dates(year: Counts, month: Counts, day: Counts) -> tuple[Ints, Mask]:
    """The midnight of each date, and which dates do not exist."""
    wrong = (year < 1800) | (year > 2200) | (month < 1) | (month > 12) | (day < 1) | (day > 31)
    days = np.empty(len(wrong), np.int64)
    for part in blocks(len(wrong)):
        y, m, d = (
            np.where(wrong[part], harmless, given[part])
            for harmless, given in ((2001, year), (1, month), (1, day))
        )
        days[part] = clock.day_of(y, m, d)
        if (late := np.flatnonzero(d > 28)).size:
            wrong[part][late] |= days[part][late] >= clock.day_of(y[late], m[late] + 1, 1)
    return days, wrong
