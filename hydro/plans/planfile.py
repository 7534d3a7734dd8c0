"""Plans as CSV files and workbooks, for an operator to edit and replay."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np

from agi.csvfile import csv_rows
from agi.errors import InputError, suggest
from agi.files import PathLike, read_bytes, read_text, write_file
from agi.series.reading.sheet import Decimal, Hints
from agi.series.tables.cells import Cells, Column
from agi.series.tables.layout import NUMBER, NoTableError, Table, kind_of, table_in, table_of
from agi.series.tables.numbers import numbers, shape_of
from agi.series.tables.workbook import read_sheets
from agi.series.units import unit_in, unit_named
from hydro.components.component import Array
from hydro.horizon import MAX_STEPS
from hydro.physics.replay import replay
from hydro.plans import decisions
from hydro.plans.plan import Plan
from hydro.plans.workbook import Rows, workbook
from hydro.system import System

SHEET = "Plan"
FORMAT = 1
MAX_MB = 200
MAX_ROWS = 2 * MAX_STEPS
"""With room for titles, totals and blank lines."""
_VERSION = "plan_format"
_TIME = "%Y-%m-%d %H:%M"
_WRITTEN_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
_SAME_DAYS = "Give the case the files and dates with which the plan was made."


def save_plan(plan: Plan, path: PathLike, sheets: Mapping[str, Rows] | None = None) -> Path:
    """Write the decisions as CSV; or as a workbook, with the results and any further `sheets`."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the name of a plan must end in .csv or .xlsx.")
    header, *steps = _rows(plan, plan.decisions)
    rows: Rows = [[*header, _VERSION], *([*row, FORMAT] for row in steps)]
    if suffix == ".csv":
        return write_file(path, csv_rows(rows))
    every = {SHEET: rows, "Results": result_rows(plan), **(sheets or {})}
    return write_file(path, workbook(every))


def result_rows(plan: Plan) -> Rows:
    """A header, then every series and size for each step."""
    return _rows(plan, {**plan.series, **{path: plan.decisions[path] for path in plan.sizes}})


def load_plan(system: System, path: PathLike, *, decimal: Decimal | None = None) -> Plan:
    """Read the decisions of a CSV file or a workbook, and replay them on `system`.

    `decimal` is "point" or "comma", for a file whose numbers do not show which they have.

    >>> import hydro
    >>> plan = hydro.load_plan(hydro.load("district"), "plan.xlsx")  # doctest: +SKIP
    """
    if decimal not in (None, "point", "comma"):
        raise InputError(f"decimal = {decimal!r} must be 'point' or 'comma'.")
    data, hints = read_bytes(path, MAX_MB), Hints(decimal=decimal)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a locked workbook. Save it as .xlsx or as CSV.")
    text = None if data.startswith(b"PK\x03\x04") else read_text(path, MAX_MB)
    try:
        if text is not None and text.count("\n") > MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} lines for a plan.")
        table = table_of(_sheet(data), hints) if text is None else table_in(text, hints)
        _refuse_lost_rows(table)
        _refuse_later_format(table, hints)
        plan = replay(system, _decisions(system, table, hints))
    except NoTableError:
        raise InputError(f"{path}: has no rows of numbers under a header, so no plan.") from None
    except InputError as error:
        message = str(error).replace(", or name it with --missing", "")
        raise InputError(f"{path}: {message}") from None
    hints.warnings.extend(_other_days(system, table))
    known = {_key(name) for name in (*plan.series, *plan.decisions)}
    for name in table.names:
        if "." in name and _key(name) not in known:
            hint = suggest(name, plan.decisions)
            hints.warnings.append(f"the column {name!r} is not part of this case's plan. {hint}")
    for warning in hints.warnings:
        logging.getLogger("agi").warning("%s: %s", path, warning)
    return plan


def _rows(plan: Plan, series: Mapping[str, Array]) -> Rows:
    horizons = plan.system.horizons.values()
    columns: dict[str, Sequence[str | float]] = {"hour": plan["hour"].tolist()}
    if len(horizons) > 1:
        columns["period"] = [h.name for h in horizons for _ in range(h.steps)]
    if all(h.start for h in horizons):
        columns["time_utc"] = [
            f"{h.start + timedelta(hours=step * h.step_h):{_TIME}}"
            for h in horizons
            if h.start
            for step in range(h.steps)
        ]
        if any(h.timezone != "UTC" for h in horizons):
            columns["time_local"] = [
                f"{h.local(step):{_TIME}}" for h in horizons for step in range(h.steps)
            ]
    # Twelve decimals drop a solver's dust, and keep a year's volumes to a fraction of a litre.
    columns |= {name: (np.round(values, 12) + 0.0).tolist() for name, values in series.items()}
    return [list(columns), *zip(*columns.values(), strict=True)]


def _sheet(data: bytes) -> Cells:
    """The sheet named "Plan", or else the first. The others may be many times as large."""
    try:
        sheets = read_sheets(data, SHEET, MAX_MB)
    except InputError:
        sheets = read_sheets(data, None, MAX_MB)
    return next(iter(sheets.values()))


def _key(name: str) -> str:
    """A name without what a spreadsheet or a typist changes in it."""
    text = unicodedata.normalize("NFKC", name).lstrip("'").replace("_", " ")
    return " ".join(text.split()).casefold()


def _place(name: str, names: Sequence[str]) -> int | None:
    if name in names:
        return names.index(name)
    return next((k for k, other in enumerate(names) if _key(other) == _key(name)), None)


def _refuse_lost_rows(table: Table) -> None:
    """A first row whose hour is no number would pass for a header, or for a row of units."""
    below_header = False
    for index in range(table.rows[0]):
        row = table.cells.row(index)
        if below_header and NUMBER in map(kind_of, row):
            raise InputError(f"line {index + 1}: its hour or its time cannot be read. Correct it.")
        below_header |= "hour" in map(_key, row)


def _refuse_later_format(table: Table, hints: Hints) -> None:
    """A table that was made by hand need not state its format."""
    if (index := _place(_VERSION, table.names)) is not None:
        stated = numbers(table.column(index), hints, table.separator)
        if (later := stated[stated > FORMAT]).size:
            raise InputError(
                f"{_VERSION} is {later[0]:g}, and this release reads {FORMAT}. "
                "A later format needs a later release."
            )


def _other_days(system: System, table: Table) -> Iterator[str]:
    """A warning, if the plan states its times as they were written and the case has others."""
    if (index := _place("time_utc", table.names)) is not None:
        cells = ((table.cells.row(row)[index:] or [""])[0] for row in table.rows)
        first = min((cell for cell in cells if _WRITTEN_TIME.fullmatch(cell)), default=None)
        starts = [f"{h.start:{_TIME}}" for h in system.horizons.values() if h.start]
        if first and first not in starts:
            yield f"begins at {first}, and the case does not. {_SAME_DAYS}"


def _factors(column: Column, name: str) -> Array:
    """What turns each cell into its column's unit, where it states another, as in 450 m3/h."""
    factors, wanted = np.ones(len(column)), unit_named(unit_in(name.rpartition(".")[2]) or "")
    for text, rows in column.shapes:
        if (shape := shape_of(text)) and shape.unit:
            for row in np.arange(len(column))[rows]:
                word = column.matrix[row, slice(*shape.unit)].tobytes().decode("utf-8", "replace")
                unit = unit_named(word)
                if not (unit and wanted) or (unit.base, unit.amount) != (
                    wanted.base,
                    wanted.amount,
                ):
                    raise column.refuse(np.array([row]), f"is not in a unit of {name}.")
                factors[row] = unit.factor / wanted.factor
    return factors


def _decisions(system: System, table: Table, hints: Hints) -> dict[str, Array]:
    def values(index: int) -> Array:
        def others() -> Iterable[Column]:
            return map(table.column, range(len(table.names)))

        column = table.column(index)
        found = numbers(column, hints, table.separator, others)
        if (empty := np.flatnonzero(np.isnan(found))).size:
            line, name = column.lines[empty[0]], table.names[index]
            raise InputError(f"line {line}: {name} has no value. Write one, with 0 for off.")
        return found * _factors(column, table.names[index])

    places = {}
    for name, needed in decisions.columns(system).items():
        if (index := _place(name, table.names)) is not None:
            if _place(f"{name} #2", table.names) is not None:
                raise InputError(f"has the column {name!r} twice. Keep one.")
            places[name] = index
        elif needed:
            raise InputError(
                f"has no column {name!r}. Is it a plan of this case? "
                f"Its columns are: {', '.join(table.names[:12])}{', ...' * (len(table.names) > 12)}"
            )
        elif name in system.sizes:
            hints.warnings.append(f"has no column {name!r}, so none of that is built.")
    hour = _place("hour", table.names)
    order = slice(None) if hour is None else _order(system, table, values(hour))
    return {name: values(index)[order] for name, index in places.items()}


def _order(system: System, table: Table, hours: Array) -> list[int]:
    """The row of each step, so that a sorted sheet is read right and a lost row is named."""
    names = list(system.horizons)
    periods = names * len(hours)
    if len(names) > 1:
        if (index := _place("period", table.names)) is None:
            raise InputError(f"has no column 'period', which names one of: {', '.join(names)}.")
        periods = [(table.cells.row(row)[index:] or [""])[0] for row in table.rows]
    rows: dict[tuple[str, float], int] = {}
    for row, (period, hour) in enumerate(zip(periods, hours, strict=False)):
        line = f"line {table.rows[row] + 1}"
        if (index := _place(period, names)) is None:
            raise InputError(f"{line}: there is no period {period!r}. {suggest(period, names)}")
        horizon = system.horizons[names[index]]
        step = round(float(hour) / horizon.step_h, 6)
        if step % 1 or not 0 <= step < horizon.steps:
            raise InputError(
                f"{line}: no step starts at hour {hour:g}. The hours run from 0 to "
                f"{(horizon.steps - 1) * horizon.step_h:g}, in steps of {horizon.step_h:g}. "
                + _SAME_DAYS
            )
        if rows.setdefault((horizon.name, step), row) != row:
            raise InputError(f"{line}: the step at {horizon.when(int(step))} has a row already.")
    steps = [(h, step) for h in system.horizons.values() for step in range(h.steps)]
    for horizon, step in steps:
        if (horizon.name, step) not in rows:
            raise InputError(f"has no row for the step at {horizon.when(step)}. Add it.")
    return [rows[horizon.name, step] for horizon, step in steps]
