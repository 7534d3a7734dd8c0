"""How large a table may be. Each limit is checked before the work that it guards."""

from agi.errors import InputError

MAX_MB = 500
"""Of a file, of a folder's files together, and of a workbook once unpacked."""
MAX_ROWS = 30_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 100_000_000
"""Rows times columns, whether or not the cells are filled."""


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is past a limit."""
    for count, most, what in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > most:
            raise InputError(f"has more than the limit of {most:,} {what}. Save a part of it.")
