"""An xlsx workbook, whose cells are written out as text and read as any other table."""

import io
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from agi.errors import InputError
from agi.files import read_bytes
from agi.series.reading.sheet import Hints, Sheet
from agi.series.tables.cells import Cells
from agi.series.tables.layout import MAX_COLUMNS, NoTableError, Table, table_of
from agi.series.units import folded

_MAX_ROWS = 1 << 20
_MAX_CELLS = 50_000_000


def read_workbook(
    path: Path, hints: Hints, limit_mb: float, reader: Callable[[Table, Hints], Sheet]
) -> Sheet:
    """What `reader` makes of the sheet that the user named, or of the only one with a series."""
    found: dict[str, tuple[Sheet, Hints]] = {}
    errors: dict[str, InputError] = {}
    for name, cells in read_sheets(read_bytes(path, limit_mb), hints.sheet, limit_mb).items():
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
        # An archive yields no more than the sizes that it declares.
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > limit_mb * 1e6:
            raise InputError(f"unpacks to more than the limit of {limit_mb:g} MB. Save it as CSV.")
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise InputError("is an archive, and no .xlsx workbook. Unpack it, or save it as xlsx.")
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
            cells, count = {}, 0
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = []
                for row in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
                    rows.append([cell_text(value) for value in row[:MAX_COLUMNS]])
                    if (count := count + len(row)) > _MAX_CELLS:
                        raise InputError(f"has more than {_MAX_CELLS:,} cells. Save it as CSV.")
                cells[sheet.title] = Cells.of(rows)
            return cells
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        raise InputError(f"is a damaged workbook: {str(error)[:120]}. Save it again.") from None
