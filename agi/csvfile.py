"""The text of CSV files, in which a name never acts as a spreadsheet's formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agi.symbolic.system import Array

_ROWS_AT_ONCE = 10_000
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def csv_rows(rows: Iterable[Sequence[str | float | None]]) -> str:
    """Rows of text and numbers, with the numbers in full."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def csv_series(columns: Mapping[str, Array]) -> bytes:
    """Columns of numbers under their names, to ten significant digits."""
    import numpy as np

    row = ",".join(["%.10g"] * len(columns)) + "\n"
    return csv_rows([list(columns)]).encode() + formatted(row, np.column_stack([*columns.values()]))


def formatted(row: str, values: Array) -> bytes:
    """Each row of a matrix, through one %-format."""
    blocks = (values[k : k + _ROWS_AT_ONCE] for k in range(0, len(values), _ROWS_AT_ONCE))
    return b"".join((row * len(block) % tuple(block.ravel().tolist())).encode() for block in blocks)


def _inert(cell: str | float | None) -> str | float | None:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA) else cell
    return float(cell) if isinstance(cell, float) else cell
