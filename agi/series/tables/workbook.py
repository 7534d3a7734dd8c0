"""An xlsx workbook, whose cells are written out as text and read as any other table."""

import io
import logging
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from agi.errors import InputError
from agi.files import read_bytes
from agi.series.reading.sheet import Hints, Sheet
from agi.series.tables.cells import Cells
from agi.series.tables.layout import NoTableError, Table, table_of
from agi.series.tables.limits import MAX_COLUMNS, MAX_MB
from agi.series.units import folded

MAX_SHEETS = 500
MAX_SHEET_ROWS = 1 << 20
"""As in Excel."""
MAX_WORKBOOK_CELLS = 10_000_000
_TAGS_PER_CELL = 3
"""The cell, its value, and its formula or its share of the row."""
_ROWS_PER_MESSAGE = 100_000


def read_workbook(path: Path, hints: Hints, reader: Callable[[Table, Hints], Sheet]) -> Sheet:
    """What `reader` makes of the sheet that the user named, or of the only one with a series."""
    found: dict[str, tuple[Sheet, Hints]] = {}
    errors: dict[str, InputError] = {}
    for name, cells in read_sheets(read_bytes(path, MAX_MB), hints.sheet, MAX_MB).items():
        own = replace(hints, notes=[], warnings=[])
        try:
            found[name] = reader(table_of(cells, own), own), own
        except InputError as error:
            errors[name] = error
    faults = {name: e for name, e in errors.items() if not isinstance(e, NoTableError)}
    found = {
        k: v for k, v in found.items() if len(v[0].times.starts) > 1 and v[0].channels
    } or found
    if not found:
        name, cause = next(iter((faults or errors).items()))
        formulas = "" if faults else " A formula has a value only once a spreadsheet has saved it."
        raise InputError(f"sheet {name!r}: {cause}{formulas}")
    if len(found) + len(faults) > 1:
        names = ", ".join(map(repr, [*found, *faults]))
        raise InputError(f"has tables on several sheets. Pick one with --sheet: {names}.")
    ((name, (sheet, own)),) = found.items()
    hints.notes.extend(own.notes)
    hints.warnings.extend(own.warnings)
    return replace(sheet, format=f"{sheet.format}, sheet {name!r}")


def cell_text(value: object) -> str:
    """A typed value as text that can be read in only one way."""
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 could be a thousand
    if isinstance(value, datetime):
        if value.year > 1900:
            return _rounded(value).isoformat(" ")
        value = value - datetime(1899, 12, 31)  # how 24:00 comes back
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _rounded(moment: datetime) -> datetime:
    """Times that were filled down a column drift by milliseconds."""
    if 20_000 < moment.microsecond < 980_000 or moment.year > 9000:
        return moment
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def read_sheets(data: bytes, asked: str | None, limit_mb: float) -> dict[str, Cells]:
    """The cells of the sheet that was asked for, or of every visible one."""
    try:
        _check_archive(zipfile.ZipFile(io.BytesIO(data)), limit_mb)
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [s for s in book.worksheets if s.sheet_state == "visible"]
            if asked is not None:
                sheets = [s for s in book.worksheets if folded(s.title) == folded(asked)]
            if not sheets:
                names = ", ".join(map(repr, book.sheetnames))
                raise InputError(f"has no such sheet. Give --sheet one of: {names}.")
            return _cells_of(sheets)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise InputError(f"is a damaged workbook: {str(error)[:120]}. Save it again.") from None


def _check_archive(archive: zipfile.ZipFile, limit_mb: float) -> None:
    """Count what the archive holds before any of it is parsed."""
    members = archive.infolist()
    # An archive yields no more than the sizes that it declares.
    if sum(member.file_size for member in members) > limit_mb * 1e6:
        raise InputError(f"unpacks to more than the limit of {limit_mb:g} MB. Save it as CSV.")
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise InputError("is an archive, and no .xlsx workbook. Unpack it, or save it as xlsx.")
    tags = sheets = 0
    for member in members:
        with archive.open(member) as file:
            while block := file.read(1 << 20):
                tags += block.count(b"<") - block.count(b"</")
                if member.filename.endswith("workbook.xml"):
                    sheets += block.count(b"sheetId=")
                _check_counts(sheets, 0, tags // _TAGS_PER_CELL)


def _check_counts(sheets: int, rows: int, cells: int) -> None:
    for count, most, what in (
        (sheets, MAX_SHEETS, "sheets"),
        (rows, MAX_SHEET_ROWS, "rows on a sheet"),
        (cells, MAX_WORKBOOK_CELLS, "cells in a workbook"),
    ):
        if count > most:
            raise InputError(f"has more than the limit of {most:,} {what}. Save it as CSV.")


def _cells_of(sheets: list[Any]) -> dict[str, Cells]:
    """A workbook need not store its empty rows and cells, so they are counted as they come."""
    found, count = {}, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = []
        for row in sheet.iter_rows(values_only=True):
            kept = row[:MAX_COLUMNS]
            if len(row) > MAX_COLUMNS and row[MAX_COLUMNS:].count(None) < len(row) - MAX_COLUMNS:
                kept = (*kept, "more")  # so that the table is refused for its width
            rows.append([cell_text(value) for value in kept])
            count += len(row) or 1
            if len(rows) > MAX_SHEET_ROWS or count > MAX_WORKBOOK_CELLS:
                _check_counts(0, len(rows), count)
            if len(rows) % _ROWS_PER_MESSAGE == 0:
                logging.getLogger("agi").info("Reading %r: %d rows", sheet.title, len(rows))
        found[sheet.title] = Cells.of(rows)
    return found
