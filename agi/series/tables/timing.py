"""Which columns of a table tell the time, and what time they tell."""

import re
from dataclasses import replace

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import DAY, HOUR, MINUTE, SECOND, Array, Ints
from agi.series.columns import words
from agi.series.periods import usual_step
from agi.series.sheet import DateOrder, Hints, Stamp, Times
from agi.series.tables import zones
from agi.series.tables.cells import Column
from agi.series.tables.layout import NUMBER, TEXT, TIME, Table
from agi.series.tables.numbers import numbers
from agi.series.tables.stamps import Stamps, dates, month_named, stamps

_ZONED = r"( utc| gmt| local| cet| lst)?"
_YEAR, _MONTH = "year|yr|yyyy|ano|anyo|any|jahr|annee", "month|mo|mes|monat|mois"
_DAY, _DOY = "day|dy|dd|dia|tag|jour", "doy|day of (the )?year|jday|julian day"
_HOUR = (
    r"(hours?|hr|hh|h|he|horas?|heure|stunde|ora)"
    rf"( (of (the )?(day|year)|ending|end|beginning|start|h|\d+ \d+))?{_ZONED}"
)
_PERIOD, _MINUTE = "periodo?|interval|settlement period|quarter|qh", "minutes?|min|mn|minuto"
_DATE = r".*\b(date|time|datetime|timestamp|fecha|fechahora|data|datum|zeit|day|dia|epoch|unix)\b.*"
_ELAPSED = {
    SECOND: r"(.* )?(seconds?|secs?|segundos)|((time|t|tiempo|elapsed) )?s",
    1000: r"(time|t|tiempo|elapsed) ms",
    MINUTE: r"((time|t|tiempo|elapsed) )?(min|minutes?|minutos)",
    HOUR: r"(time|t|tiempo|elapsed) (h|hours?|horas)",
}
_END = r"\b(end|ending|to|until|fin|final|hasta|bis|he)\b"
_EXCEL_EPOCH = -25569 * DAY


class Timing:
    """Reads a table's times. `used` then holds the columns that told them."""

    def __init__(self, table: Table, hints: Hints, zone: str | None = None) -> None:
        self.table, self.hints, self.zone = table, hints, zone
        self.used: list[int] = []

    def times(self) -> Times:
        """The period of each row. A table that runs backwards is turned round first."""
        written = self._written()
        dated = [pair for pair in written if pair[1].days is not None]
        clocks = [pair for pair in written if pair[1].days is None]
        if not dated:
            dated = self._numeric_dates()
        if not dated:
            return self._dateless(clocks)
        # Of several columns of times, one that fixes its zone is the safest.
        starts = [pair for pair in dated if not self._is_end(pair[0])] or dated
        index, found = max(
            starts, key=lambda p: bool(self._zone_of(p[0]) or p[1].offsets is not None)
        )
        assert found.days is not None
        if _runs_backwards(found.days, found.clock):
            return self._reversed()
        self.zone = self._zone_of(index) or self.zone
        if found.clock is None or not found.clock.any():
            if clocks:
                index, of_day = clocks[0]
                self.zone = self._zone_of(index) or self.zone
                found = replace(of_day, days=found.days)
            elif (hour := self._hour_column(found.days)) is not None:
                return self._by_hour_number(found.days, hour)
        ends = [end for k, end in dated if k != index and self._is_end(k) and end.clock is not None]
        return self._by_clock(replace(found, end=ends[0]) if ends else found, index)

    def _reversed(self) -> Times:
        self.table.keep(np.arange(len(self.table.rows))[::-1])
        self.hints.notes.append("The rows were put in order of time.")
        self.used.clear()
        return self.times()

    def _take(self, pattern: str, kinds: tuple[str, ...] = (NUMBER,)) -> int | None:
        index = self.table.find(pattern, kinds)
        if index is None or index in self.used:
            return None
        self.used.append(index)
        return index

    def _is_end(self, index: int) -> bool:
        return bool(re.search(_END, words(self.table.names[index])))

    def _zone_of(self, index: int) -> str | None:
        return zones.zone_in(self.table.names[index])

    def _written(self) -> list[tuple[int, Stamps]]:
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

    def _numbers(self, index: int, whole: bool = False) -> Array:
        column = self._filled_down(index)
        others = (k for k, kind in enumerate(self.table.kinds) if kind == NUMBER and k != index)
        values = numbers(
            column, self.hints, self.table.separator, lambda: map(self.table.column, others)
        )
        wrong = ~(np.abs(values) < 1e15) | (whole & (values != np.round(values)))
        if wrong.any():
            raise column.refuse(np.flatnonzero(wrong), f"is not a {self.table.names[index]}.")
        return values

    def _whole(self, index: int) -> Ints:
        if self.table.kinds[index] == NUMBER:
            return self._numbers(index, whole=True).astype(np.int64)
        column = self.table.column(index)
        months = np.zeros(len(column), np.int64)
        for name, rows in column.distinct():
            if (month := month_named(name)) is None:
                raise column.refuse(rows, "is not a month.")
            months[rows] = month
        return months

    def _dates(self, index: int, year: Ints, month: Ints, day: Ints) -> Ints:
        days, wrong = dates(year, month, day)
        if wrong.any():
            raise self.table.column(index).refuse(np.flatnonzero(wrong), "gives no possible date.")
        return days

    def _numeric_dates(self) -> list[tuple[int, Stamps]]:
        """Dates as year, month and day, or as one number: Excel's, Unix's, or 20240616."""
        table = self.table
        if (year := self._take(_YEAR)) is not None:
            years = self._whole(year)
            if (month := self._take(_MONTH, (NUMBER, TEXT))) is not None:
                day = self._take(_DAY)
                in_month = np.ones_like(years) if day is None else self._whole(day)
                days = self._dates(day or month, years, self._whole(month), in_month)
                return [(year, Stamps(days, None, None))]
            if (doy := self._take(f"{_DOY}|{_DAY}")) is not None:
                ones = np.ones_like(years)
                days = self._dates(year, years, ones, ones) + (self._whole(doy) - 1) * DAY
                return [(year, Stamps(days, None, None))]
        index = table.find(_DATE, (NUMBER,))
        if index is None and not table.headed and table.kinds.count(NUMBER) > 1:
            index = table.kinds.index(NUMBER)
        if index is None or self._elapsed_unit(index):
            return []
        self.used.append(index)
        values = self._numbers(index)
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

    def _hour_column(self, days: Ints | None) -> int | None:
        """The column of hours or numbered periods."""
        several = days is not None and len(days) > 1 and not np.diff(days).all()
        for pattern in (_HOUR, *[_PERIOD, "time|tiempo|zeit"] * several):
            if (index := self._take(pattern)) is not None:
                self.zone = self._zone_of(index) or self.zone
                return index
        free = [
            k for k, kind in enumerate(self.table.kinds) if kind == NUMBER and k not in self.used
        ]
        if several and not self.table.headed and len(free) > 1:
            self.used.append(free[0])
            return free[0]
        return None

    def _of_day(self, index: int) -> tuple[Ints, int | None]:
        """A column of hours as times of day; or as ordinals from 1, with each period's length."""
        hours, name = self._numbers(index), words(self.table.names[index])
        if (minute := self._take(_MINUTE)) is not None:
            return self._whole(index) * HOUR + self._whole(minute) * MINUTE, None
        if (hours != np.round(hours)).any():
            fraction = hours.max() <= 1
            return _serial(hours if fraction else hours / 24), None
        whole = hours.astype(np.int64)
        if whole.max() > 100 and whole.max() <= 2400 and (whole % 100 < 60).all():
            return whole // 100 * HOUR + whole % 100 * MINUTE, None
        if whole.min() == 0 or self.hints.stamp == "start" or re.search("beginning|start", name):
            if whole.max() in (47, 95):
                return whole * DAY // (whole.max() + 1), None
            return whole * HOUR, None
        if whole.max() < 24 and not self.hints.stamp and not self._is_end(index):
            self.hints.warnings.append(
                "the hours show neither 0 nor 24, and hour 1 is taken to start at midnight. "
                "If it starts at 01:00, give --stamp start."
            )
        if self.hints.step_s:
            return whole, round(self.hints.step_s * SECOND)
        most = int(whole.max())
        return whole, HOUR if most <= 25 else HOUR // 2 if most <= 50 else HOUR // 4

    def _by_hour_number(self, days: Ints, index: int) -> Times:
        values, length = self._of_day(index)
        if (values < 0).any() or (length is None and values.max() > DAY + HOUR):
            wrong = np.flatnonzero((values < 0) | (values > DAY + HOUR))
            raise self.table.column(index).refuse(wrong, "is not an hour of the day.")
        if length is None:
            return self._by_clock(Stamps(days, values, None), index)
        if _is_typical(days):
            _, month, day = clock.civil(days)
            name = zones.zone_for(self.zone, self.hints)
            return replace(
                zones.typical_year(month, day, (values - 1) * length, name), lengths=length
            )
        return zones.from_ordinals(days, values, length, zones.zone_for(self.zone, self.hints))

    def _by_clock(self, found: Stamps, index: int) -> Times:
        assert found.days is not None
        of_day = np.zeros_like(found.days) if found.clock is None else found.clock
        if _runs_backwards(found.days, of_day):
            return self._reversed()
        wall, end = found.days + of_day, found.end
        stamp: Stamp | None = "start" if end else "end" if self._is_end(index) else None
        if end is None and of_day.max() >= DAY and of_day.min() > 0:
            stamp = "end"
            whole = usual_step(wall) == HOUR and not (of_day % HOUR).any()
            if whole and found.offsets is None and self.hints.stamp in (None, "end"):
                return self._ordinal_hours(found.days, of_day // HOUR)
        if _is_typical(found.days - (of_day == 0)) or _is_typical(found.days):
            name = zones.zone_for(self.zone, self.hints)
            starts = zones.from_clock(wall, None, "UTC", stamp, self.hints).starts
            return zones.typical_year(*clock.civil(starts)[1:], starts % DAY, name)
        times = zones.from_clock(wall, found.offsets, self.zone, stamp, self.hints)
        if end is not None and end.clock is not None:
            spans = (found.days if end.days is None else end.days) + end.clock - wall
            times.lengths = _lengths(spans % DAY if end.days is None else spans)
        return times

    def _ordinal_hours(self, days: Ints, hours: Ints) -> Times:
        name = zones.zone_for(self.zone, self.hints)
        if _is_typical(days):
            return zones.typical_year(*clock.civil(days)[1:], (hours - 1) * HOUR, name)
        return zones.from_ordinals(days, hours, HOUR, name)

    def _elapsed_unit(self, index: int) -> int | None:
        name = words(self.table.names[index])
        return next((unit for unit, form in _ELAPSED.items() if re.fullmatch(form, name)), None)

    def _dateless(self, clocks: list[tuple[int, Stamps]]) -> Times:
        """A typical year, day or week, or a record that counts from its own start."""
        month = self._take(_MONTH, (NUMBER, TEXT))
        day = self._take(_DAY if month is not None else f"{_DAY}|{_DOY}")
        since = self._since_midnight(clocks)
        if month is not None:
            months = self._whole(month)
            ones = np.ones_like(months)
            days = ones if day is None else self._whole(day)
            self._dates(day or month, ones * clock.LEAP_YEAR, months, days)
            if since is None or day is not None:
                name = self.zone or self.hints.timezone or "UTC"
                if since is not None:
                    name = zones.zone_for(self.zone, self.hints)
                return zones.typical_year(months, days, 0 * ones if since is None else since, name)
            if since.max() >= DAY:
                raise InputError("has more than a day for each month. Pick one with --where.")
            return Times((months - 1) * DAY + since, "day by month", self.zone)
        if day is not None:
            days = self._whole(day)
            start = (days - (days.min() > 0)) * DAY
            return Times(start if since is None else start + since % DAY, "undated", self.zone)
        return self._counted() if since is None else Times(since, "undated", self.zone)

    def _since_midnight(self, clocks: list[tuple[int, Stamps]]) -> Ints | None:
        """The start of each row's period, from a clock's readings or a count of hours."""
        ends = False
        if clocks:
            index, found = clocks[0]
            assert found.clock is not None
            self.zone = self._zone_of(index) or self.zone
            since, ends = found.clock, self._is_end(index) or found.clock.max() >= DAY
            ends = ends and since.min() > 0 and found.end is None
        elif (hour := self._hour_column(None)) is not None:
            hours = self._numbers(hour)
            if hours.min() < 0 or hours.max() > 1e6:
                raise InputError(f"has hours from {hours.min():g} to {hours.max():g}.")
            since = np.round(hours * 3600).astype(np.int64) * SECOND
            if (minute := self._take(_MINUTE)) is not None:
                since = since + self._whole(minute) * MINUTE
            ends = since.min() == (usual_step(since) or HOUR)
        else:
            return None
        stamp = self.hints.stamp or ("end" if ends else "start")
        step = usual_step(since) or HOUR
        return since - {"start": 0, "middle": step // 2, "end": step}[stamp]

    def _counted(self) -> Times:
        """Times that count from the start of a record, or rows at a step that the user gives."""
        table, hints = self.table, self.hints
        free = [k for k, kind in enumerate(table.kinds) if kind == NUMBER and k not in self.used]
        unit, index = next(((u, k) for k in free if (u := self._elapsed_unit(k))), (None, 0))
        if unit is None and hints.step_s:
            if (counter := self._take(f"{_PERIOD}|step|t|time")) is not None:
                free.remove(counter)
            step = round(hints.step_s * SECOND)
            return Times(np.arange(len(table.rows)) * step, "undated", None, step)
        if unit is None:
            index = free[0] if free else 0
            bare = not table.headed or words(table.names[index]) in ("t", "time", "tiempo")
            if len(free) < 2 or not (bare or hints.seconds):
                raise InputError(
                    "has no column of times. Head one 'time', 'date', 'hour' or 'seconds', or "
                    "give the --step-s of its rows."
                )
            if not hints.seconds:
                hints.warnings.append(
                    "the first column is taken as seconds. If it is not, head it 'hour' or 'time "
                    "(min)', or give --step-s."
                )
        self.used.append(index)
        counts = self._numbers(index) * (unit or SECOND)
        if np.abs(counts).max() > 100 * 366 * DAY:
            raise InputError(f"has times in {table.names[index]!r} that run past a hundred years.")
        return Times(
            np.round(counts).astype(np.int64), "undated", uneven=unit in (None, SECOND, 1000)
        )


def _runs_backwards(days: Ints, of_day: Ints | None) -> bool:
    steps = np.diff(days if of_day is None else days + of_day)
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))


def _serial(days: Array) -> Ints:
    """Days and their fractions as microseconds. A spreadsheet rounds them, so round back."""
    seconds = days * 86400
    minutes = np.round(seconds / 60) * 60
    near = np.abs(seconds - minutes).max() < 5 and np.ptp(minutes) >= 60 * (len(days) - 1)
    return (minutes if near else np.round(seconds)).astype(np.int64) * SECOND


def _is_typical(days: Ints) -> bool:
    """Whether the rows run once from January to December, with months from several years."""
    jumps = np.flatnonzero(np.abs(np.diff(days)) > 300 * DAY)
    if not 2 <= jumps.size <= 11:
        return False
    month = clock.civil(days[days % DAY == 0])[1]
    return bool(month.size and (np.diff(month) >= 0).all() and len(np.unique(month)) == 12)


def _lengths(spans: Ints) -> Ints | None:
    """The lengths of ranges. One across a change of the clocks is as long as its neighbour."""
    spans = (
        (spans + MINUTE) // (5 * MINUTE) * 5 * MINUTE
        if (spans % HOUR > 58 * MINUTE).any()
        else spans
    )
    if spans.max() >= DAY - HOUR:
        return None
    before, after = np.append(spans[1:2], spans[:-1]), np.append(spans[1:], spans[-2:-1])
    if len(spans) > 1:
        spans = np.where((before == after) & (np.abs(spans - before) == HOUR), before, spans)
    return spans if (spans > 0).all() else None
