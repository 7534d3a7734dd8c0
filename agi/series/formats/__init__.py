"""Recognises a file's kind by its content."""

import os
import re
from pathlib import Path

from agi.errors import InputError
from agi.files import read_text
from agi.series.formats import exports, omie, pvgis, stations
from agi.series.reading.sheet import Hints, Sheet
from agi.series.tables.layout import Table, table_in
from agi.series.tables.limits import MAX_MB
from agi.series.tables.plain import sheet_of
from agi.series.tables.workbook import read_workbook

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or locked workbook. Save it as .xlsx with no password, or as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export its table as CSV",
}


def open_sheet(path: Path, hints: Hints) -> Sheet:
    """The rows of a file."""
    mark = _first_bytes(path)
    if mark.startswith(b"PK\x03\x04"):
        return read_workbook(path, hints, _from_table)
    for start, kind in _OTHER_KINDS.items():
        if mark.startswith(start):
            raise InputError(f"is {kind}.")
    if hints.sheet is not None:
        raise InputError("is not a workbook, so --sheet does not apply.")
    text = read_text(path, MAX_MB)
    head = text[:2000].lstrip().lower()
    if not head and not text.strip():
        raise InputError("is empty.")
    if head.startswith(("<!doctype", "<html", "<?xml")):
        raise InputError("is a web page or XML. Download the data again, as CSV.")
    if head.startswith(("{", "[{")):
        return pvgis.from_json(text, hints)
    title = re.sub(r"^sep=.\n", "", head).lstrip('"')  # as a spreadsheet may have saved it
    if title.startswith("marginalpdbc"):
        return omie.marginal_prices(text, hints)
    if omie.is_report(title):
        return omie.daily_report(text, hints)
    if head.startswith("location,") and "data periods" in text[:20_000].lower():
        return stations.epw(text)
    if stations.is_surfrad(head):
        return stations.surfrad(text)
    table = table_in(text, hints)
    del text  # so that the columns can have its memory
    return _from_table(table, hints)


def _from_table(table: Table, hints: Hints) -> Sheet:
    known = (pvgis.from_table, exports.ninja, exports.entsoe, exports.esios, exports.meter)
    for reader in (*known, stations.midc):
        if sheet := reader(table, hints):
            return sheet
    return sheet_of(table, hints)


def _first_bytes(path: Path) -> bytes:
    """Nothing of a pipe, which can be read only once, or of a file that cannot be read."""
    try:
        if not os.path.isfile(path):
            return b""
        with open(path, "rb") as file:
            return file.read(4)
    except OSError:
        return b""
