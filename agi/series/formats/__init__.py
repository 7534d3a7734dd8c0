"""Recognises a file's kind by its content."""

from pathlib import Path

from agi.files import read_text
from agi.series.sheet import Hints, Sheet
from agi.series.tables.layout import table_in
from agi.series.tables.plain import sheet_of


def open_sheet(path: Path, hints: Hints) -> Sheet:
    """The rows of a file."""
    return sheet_of(table_in(read_text(path, 1000), hints), hints)
