"""Reads any file of a known kind into a series."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import get_args

import numpy as np

from agi.errors import InputError
from agi.files import PathLike
from agi.series import clock, units
from agi.series.clock import HOUR, Array, Mask
from agi.series.formats import open_sheet
from agi.series.reading.columns import choose
from agi.series.reading.folder import joined
from agi.series.reading.periods import Periods, arrange
from agi.series.reading.sheet import Channel, DateOrder, Decimal, Duplicates, Hints, Sheet, Stamp
from agi.series.resampling import Fill
from agi.series.series import Series

_SENTINELS = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, -9900, -9999, -9999.9, -9999.99),
    *(-32768, -99999, -999999, 999.9, 9999, 9999.9, 99999, 999999),
)


def read(
    path: PathLike,
    column: str | None = None,
    *,
    timezone: str | None = None,
    unit: str | None = None,
    fill: Fill | None = None,
    stamp: Stamp | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    where: Mapping[str, str | int] | None = None,
    missing: Sequence[str | float] | None = None,
    duplicates: Duplicates | None = None,
    cumulative: bool = False,
    step_s: float | None = None,
) -> Series:
    """One column of a file, or of a folder of files, whose kind is recognised from its content.

    The series is in UTC, and in kW, W/m2, EUR/MWh, m3/h, m/s or degC where the unit is known.

    column: a header, or a word of one. Default: the format's main column.
    timezone: of times that state none. Default: UTC, with a warning.
    unit: the one in which the values are written, in place of what the file says.
    fill: the rule for gaps. Default: they stay, as NaN.
    stamp: where in its period a row's time lies.
    date_order, decimal: settle 03/04/2024 and 1,234.
    sheet: the name of a workbook's sheet.
    where: keeps the rows that have these values in these columns.
    missing: the words and numbers that mark a missing value, in place of the usual sentinels.
    duplicates: the rule for rows at one time that disagree. Default: that time has no value.
    cumulative: the values are a meter's running total.
    step_s: the length of a period, for a table that does not show it.

    Long workbooks and folders log their progress, and what was assumed is logged as a warning.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "flow.csv")).write_bytes(b"hour;L/s\\n1;2,5\\n2;5,0")
    ...     flow = read(path)
    >>> flow.values.tolist(), flow.unit
    ([9.0, 18.0], 'm3/h')
    """
    hints = Hints(
        *(column, timezone, unit, stamp, date_order, decimal, sheet, where or {}, missing),
        *(duplicates, cumulative, step_s),
    )
    series = read_with(path, hints)
    return series if fill is None else series.fill(fill)


def read_with(path: PathLike, hints: Hints) -> Series:
    """The series of a file. Messages name the file, and what was assumed is logged."""
    _check(hints)
    try:
        if os.path.isdir(path):
            series = joined(Path(path), hints, _read_file, _assembled)
        else:
            series = _read_file(Path(path), hints)
    except InputError as error:
        if str(error).startswith(str(Path(path))):
            raise
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{Path(path)}{joint}{error}") from None
    for warning in dict.fromkeys(hints.warnings):
        logging.getLogger("agi").warning("%s: %s", path, warning)
    return series


def _read_file(path: Path, hints: Hints) -> Series:
    return _assembled(open_sheet(path, hints), hints)


def _check(hints: Hints) -> None:
    choices = {
        "stamp": Stamp,
        "date_order": DateOrder,
        "decimal": Decimal,
        "duplicates": Duplicates,
    }
    for key, kind in choices.items():
        if getattr(hints, key) not in (None, *get_args(kind)):
            raise InputError(
                f"--{key.replace('_', '-')} {getattr(hints, key)!r} is not known. "
                f"Choose from: {', '.join(get_args(kind))}."
            )
    if hints.step_s is not None and not 1e-6 <= hints.step_s <= 4e7:
        raise InputError(f"--step-s {hints.step_s:g} must be above zero, and at most a year.")
    if hints.unit is not None:
        units.required(hints.unit)
    clock.zone(hints.timezone or "UTC")


def _assembled(sheet: Sheet, hints: Hints) -> Series:
    channel, times = choose(sheet, hints.column), sheet.times
    raw = channel.load()
    stated = hints.unit or channel.unit
    unit = units.unit_named(stated or "")
    marks = _sentinels(raw, channel, hints)
    if marks.any():
        shown = ", ".join(f"{mark:g}" for mark in np.unique(raw[marks]))
        hints.notes.append(f"Taken to mark a missing value: {shown}. See --missing.")
        raw = np.where(marks, np.nan, raw)
    if np.isnan(raw).all():
        raise InputError(f"the column {channel.name!r} has no values. Pick another with --column.")
    _refuse_skipped(sheet, raw)
    periods = arrange(times, hints)
    merged, conflicts = periods.merged(raw, hints.duplicates)
    _report_conflicts(conflicts, len(merged) - int(np.isnan(merged).sum()) + conflicts, hints)
    if hints.cumulative:
        merged = _increments(merged, periods, unit)
    elif unit and unit.amount:
        _note_amounts(merged, stated, unit, hints)
    weather = {}
    for other in sheet.channels if channel.role in ("ghi", "poa") else ():
        if other.role in ("dni", "dhi", "temperature", "wind") and other.role not in weather:
            with suppress(InputError):  # a column that was not asked for refuses no file
                weather[other.role] = _companion(other, periods, hints)
    return Series(
        periods.edges,
        periods.spread(_converted(merged, periods, unit)),
        channel.name,
        unit.base if unit else stated,
        times.calendar,
        times.timezone,
        format=sheet.format,
        columns=tuple(each.name for each in sheet.channels),
        duplicates=periods.duplicates,
        sentinels=int(marks.sum()),
        notes=tuple(dict.fromkeys([*hints.notes, *(w[0].upper() + w[1:] for w in hints.warnings)])),
        site=sheet.site,
        role=channel.role,
        weather=weather,
    )


def _companion(channel: Channel, periods: Periods, hints: Hints) -> Array:
    raw = channel.load()
    raw = np.where(_sentinels(raw, channel, hints), np.nan, raw)
    merged, _ = periods.merged(raw, hints.duplicates)
    return periods.spread(_converted(merged, periods, units.unit_named(channel.unit or "")))


def _converted(values: Array, periods: Periods, unit: units.Unit | None) -> Array:
    if unit is None:
        return values
    if (unit.factor, unit.shift) != (1, 0):
        values = values * unit.factor + unit.shift
    return values / (periods.lengths / HOUR) if unit.amount else values


def _sentinels(values: Array, channel: Channel, hints: Hints) -> Mask:
    """The values that stand for "missing": those named, or a usual one far from all the rest."""
    marks: Mask = values == channel.sentinel if channel.sentinel else np.zeros(values.shape, bool)
    if hints.missing is not None:
        for word in hints.missing:
            with suppress(ValueError):
                marks |= values == float(word)
        return marks
    if hints.seconds and len(values) < 20:
        return marks  # the corners of a short record are far apart by design
    usual = np.isin(values, _SENTINELS)
    if not usual.any():
        return marks
    rest = values[~(usual | marks | np.isnan(values))]
    if not rest.size:
        return marks | (values <= -999)
    unit = units.unit_named(hints.unit or channel.unit or "")
    # Markets do clear at -99.99 and at 999.9, and a net load may well be -99.
    signed = unit is None or unit.base in ("EUR/MWh", "kW")
    for mark in np.unique(values[usual]):
        beyond = rest.min() > mark / 2 if mark < 0 else 0 < np.abs(rest).max() < mark / 5
        if beyond and not (signed and -999 < mark < 9999):
            marks |= values == mark
    return marks


def _refuse_skipped(sheet: Sheet, values: Array) -> None:
    """A row at a time that never was is dropped if it is empty."""
    skipped = sheet.times.skipped
    if skipped is not None and (rows := np.flatnonzero(skipped & ~np.isnan(values))).size:
        name = sheet.times.timezone or "UTC"
        place = "" if sheet.lines is None else f"line {sheet.lines[rows[0]]}: "
        raise InputError(
            f"{place}has a value at a time that the clocks of {name} skipped. If the file keeps "
            f"one offset all year, give --timezone {clock.offset_name(clock.standard_offset(name))}"
            " or UTC; if its times end their periods, give --stamp end."
        )


def _report_conflicts(conflicts: int, times: int, hints: Hints) -> None:
    if not conflicts or hints.duplicates:
        return
    if 2 * conflicts > times:
        raise InputError(
            f"has rows that disagree at {conflicts} of its {times} times. Keep one kind of row "
            "with --where COLUMN=VALUE, or give --duplicates first, last or mean."
        )
    hints.warnings.append(
        f"rows at the same time disagree, {conflicts} times in all, and those count as missing. "
        "Give --duplicates first, last or mean; or --timezone, if the clocks went back."
    )


def _increments(totals: Array, periods: Periods, unit: units.Unit | None) -> Array:
    """What a meter adds from each reading to the next. Across a gap or a reset it is unknown."""
    if unit is None or not unit.amount:
        raise InputError("--cumulative needs an amount, such as kWh or m3. Give --unit.")
    added = np.append(np.diff(totals), np.nan)
    if (slots := periods.slots) is not None:
        added[slots[:-1][(slots[1:] < 0) & (slots[:-1] >= 0)]] = np.nan
    return np.where(added < 0, np.nan, added)


def _note_amounts(values: Array, stated: str | None, unit: units.Unit, hints: Hints) -> None:
    hints.notes.append(f"{stated} in each period became a mean in {unit.base}.")
    rises = np.diff(values[~np.isnan(values)])
    if len(rises) >= 12 and (rises >= 0).all() and 2 * np.count_nonzero(rises) > len(rises):
        hints.warnings.append(
            "the values never fall, like a meter's running total. If they are, give --cumulative."
        )
