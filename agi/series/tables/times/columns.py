"""Finds the columns of a table that tell the time, and reads each."""

import re

import numpy as np

from agi.errors import InputError
from agi.series.clock import DAY, HOUR, MINUTE, SECOND, Array, Ints
from agi.series.reading.columns import words
from agi.series.reading.sheet import DateOrder, Hints
from agi.series.tables.cells import Column
from agi.series.tables.layout import NUMBER, TEXT, TIME, Table
from agi.series.tables.numbers import numbers
from agi.series.tables.times import zones
from agi.series.tables.times.stamps import Stamps, dates, month_named, stamps

_ZONED = r"( (utc|gmt)( \d+){0,2}| local| cet| lst)?"
_HHMM = "[ecmph]st|hhmm"
_YEAR, MONTH_NAMES = "year|yr|yyyy|ano|anyo|any|jahr|annee", "month|mo|mes|monat|mois"
DAY_NAMES, DOY_NAMES = "day|dy|dd|dia|tag|jour", "doy|day of (the )?year|jday|julian day"
_HOUR = (
    r"(hours?|hr|hh|h|he|horas?|heure|stunde|ora)"
    rf"( (of (the )?(day|year)|ending|end|beginning|start|h|\d+ \d+))?{_ZONED}"
)
PERIOD_NAMES, MINUTE_NAMES = (
    "periodo?|interval|settlement period|quarter|qh",
    "minutes?|min|mn|minuto",
)
_DATE = r".*\b(date|time|datetime|timestamp|fecha|fechahora|data|datum|zeit|day|dia|epoch|unix)\b.*"
_ELAPSED = {
    SECOND: r"(.* )?(seconds?|secs?|segundos)|((time|t|tiempo|elapsed) )?s",
    1000: r"(time|t|tiempo|elapsed) ms",
    MINUTE: r"((time|t|tiempo|elapsed) )?(min|minutes?|minutos)",
    HOUR: r"(time|t|tiempo|elapsed) (h|hours?|horas)",
}
_END = r"\b(end|ending|to|until|fin|final|hasta|bis|he)\b"
_EXCEL_EPOCH = -25569 * DAY


class TimeColumns:
    """A table, the zone that it states, and in `used` the columns of times found so far."""

    def __init__(self, table: Table, hints: Hints, zone: str | None = None) -> None:
        self.table, self.hints, self.zone = table, hints, zone
        self.used: list[int] = []
        self.turned = False
        """Whether the rows were turned round, since they ran backwards."""

    def take(self, pattern: str, kinds: tuple[str, ...] = (NUMBER,)) -> int | None:
        """The first column whose name fits, unless it is already used."""
        index = self.table.find(pattern, kinds)
        if index is None or index in self.used:
            return None
        self.used.append(index)
        return index

    def is_end(self, index: int) -> bool:
        """Whether a header says that its times end their periods."""
        return bool(re.search(_END, words(self.table.names[index])))

    def zone_of(self, index: int) -> str | None:
        """The zone that a header names."""
        return zones.zone_in(self.table.names[index])

    def written(self) -> list[tuple[int, Stamps]]:
        """Each column of dates or clock times. Only the first must be faultless."""
        found: list[tuple[int, Stamps]] = []
        for index, name in enumerate(self.table.names):
            if self.table.kinds[index] != TIME:
                continue
            self.used.append(index)
            if found and re.search(r"updat|creat|publi|modifi|issue", words(name)):
                continue
            orders: dict[DateOrder, str] = {"dmy": r"\bdd? mm? [ya]", "mdy": r"\bmm? dd? y"}
            order = next((o for o, form in orders.items() if re.search(form, words(name))), None)
            try:
                found.append((index, stamps(self._filled_down(index), self.hints, order)))
            except InputError:
                if not any(s.days is not None and s.clock is not None for _, s in found):
                    raise
        return found

    def _filled_down(self, index: int) -> Column:
        """A column whose blank cells repeat the one above, as under merged cells."""
        column = self.table.column(index)
        written = column.matrix[:, 0] != 0
        if written.all() or index != self.used[0]:
            return column
        above = np.maximum.accumulate(np.where(written, np.arange(len(column)), 0))
        return Column(column.matrix[above], column.lines)

    def numbers(
        self, index: int, low: float = -1e15, high: float = 1e15, whole: bool = False
    ) -> Array:
        """A column of numbers with no gap, within some bounds."""
        column = self._filled_down(index)
        others = (k for k, kind in enumerate(self.table.kinds) if kind == NUMBER and k != index)
        values = numbers(
            column, self.hints, self.table.separator, lambda: map(self.table.column, others)
        )
        wrong = ~((low <= values) & (values <= high)) | (whole & (values != np.round(values)))
        if wrong.any():
            raise column.refuse(
                np.flatnonzero(wrong), f"is out of place under {self.table.names[index]!r}."
            )
        return values

    def whole(self, index: int, low: int = 0, high: int = 36_600) -> Ints:
        """A column of whole numbers, or of months by name."""
        if self.table.kinds[index] == NUMBER:
            return self.numbers(index, low, high, whole=True).astype(np.int64)
        column = self.table.column(index)
        months = np.zeros(len(column), np.int64)
        for name, rows in column.distinct():
            if (month := month_named(name)) is None:
                raise column.refuse(rows, "is not a month.")
            months[rows] = month
        return months

    def dates(self, index: int, year: Ints, month: Ints, day: Ints) -> Ints:
        """The midnight of each date. An impossible one is blamed on the column `index`."""
        days, wrong = dates(year, month, day)
        if wrong.any():
            raise self.table.column(index).refuse(np.flatnonzero(wrong), "gives no possible date.")
        return days

    def numeric_dates(self) -> list[tuple[int, Stamps]]:
        """Dates as year, month and day, or as one number: Excel's, Unix's, or 20240616."""
        table = self.table
        if (year := self.take(_YEAR)) is not None:
            years = self.whole(year)
            if (month := self.take(MONTH_NAMES, (NUMBER, TEXT))) is not None:
                day = self.take(DAY_NAMES)
                in_month = np.ones_like(years) if day is None else self.whole(day)
                days = self.dates(day or month, years, self.whole(month), in_month)
                return [(year, Stamps(days, None, None))]
            if (doy := self.take(f"{DOY_NAMES}|{DAY_NAMES}")) is not None:
                ones = np.ones_like(years)
                days = self.dates(year, years, ones, ones) + (self.whole(doy, 1, 366) - 1) * DAY
                return [(year, Stamps(days, None, None))]
        index = table.find(_DATE, (NUMBER,))
        if index is None and not table.headed and table.kinds.count(NUMBER) > 1:
            index = table.kinds.index(NUMBER)
        if index is None or self.elapsed_unit(index):
            return []
        self.used.append(index)
        values = self.numbers(index)
        low, high = values.min(), values.max()
        for scale in (1, 100, 10**4, 10**6):
            if 1900_00_00 * scale < low and high < 2100_00_00 * scale:
                date, rest = np.divmod(values.astype(np.int64), scale)
                days, wrong = dates(date // 10**4, date // 100 % 100, date % 100)
                rest *= 10**6 // scale
                time = rest // 10**4 * HOUR + rest // 100 % 100 * MINUTE + rest % 100 * SECOND
                if not wrong.any() and time.max() <= DAY:
                    return [(index, Stamps(days, time if scale > 1 else None, None))]
        for per_second in (1, 1000):
            if 3e8 * per_second < low and high < 5e9 * per_second:
                times = np.round(values * (1000 / per_second)).astype(np.int64) * 1000
                return [(index, Stamps(times // DAY * DAY, times % DAY, np.zeros_like(times)))]
        if low > 20_000 and high < 80_000 and (table.headed or not self.hints.seconds):
            times = _serial(values) + _EXCEL_EPOCH
            self.hints.notes.append("The dates were read as a spreadsheet's serial numbers.")
            return [(index, Stamps(times // DAY * DAY, times % DAY, None))]
        self.used.pop()
        return []

    def hour_column(self, days: Ints | None) -> int | None:
        """The column of hours or numbered periods."""
        several = days is not None and len(days) > 1 and not np.diff(days).all()
        for pattern in (_HOUR, _HHMM, *[PERIOD_NAMES, "time|tiempo|zeit"] * several):
            if (index := self.take(pattern)) is not None:
                self.zone = self.zone_of(index) or self.zone
                return index
        free = [
            k for k, kind in enumerate(self.table.kinds) if kind == NUMBER and k not in self.used
        ]
        if several and not self.table.headed and len(free) > 1:
            self.used.append(free[0])
            return free[0]
        return None

    def of_day(self, index: int) -> tuple[Ints, int | None]:
        """A column of hours as times of day; or as ordinals from 1, with each period's length."""
        hours, name = self.numbers(index, 0, 10_000), words(self.table.names[index])
        if (minute := self.take(MINUTE_NAMES)) is not None:
            return self.whole(index) * HOUR + self.whole(minute, 0, 60) * MINUTE, None
        if (hours != np.round(hours)).any():
            fraction = hours.max() <= 1
            return _serial(hours if fraction else hours / 24), None
        whole = hours.astype(np.int64)
        if re.fullmatch(_HHMM, name) or (100 < whole.max() <= 2400 and (whole % 100 < 60).all()):
            return whole // 100 * HOUR + whole % 100 * MINUTE, None
        if whole.min() == 0 or self.hints.stamp == "start" or re.search("beginning|start", name):
            if whole.max() in (47, 95):
                return whole * DAY // (whole.max() + 1), None
            return whole * HOUR, None
        if whole.max() < 24 and not self.hints.stamp and not self.is_end(index):
            self.hints.warnings.append(
                "the hours show neither 0 nor 24, and hour 1 is taken to start at midnight. "
                "If it starts at 01:00, give --stamp start."
            )
        if self.hints.step_s:
            return whole, round(self.hints.step_s * SECOND)
        most = int(whole.max())
        return whole, HOUR if most <= 25 else HOUR // 2 if most <= 50 else HOUR // 4

    def elapsed_unit(self, index: int) -> int | None:
        """The unit of a column that counts time from a record's start."""
        name = words(self.table.names[index])
        return next((unit for unit, form in _ELAPSED.items() if re.fullmatch(form, name)), None)


def _serial(days: Array) -> Ints:
    """Days and their fractions as microseconds. A spreadsheet rounds them, so round back."""
    seconds = days * 86400
    minutes = np.round(seconds / 60) * 60
    near = np.abs(seconds - minutes).max() < 5 and np.ptp(minutes) >= 60 * (len(days) - 1)
    return (minutes if near else np.round(seconds)).astype(np.int64) * SECOND
