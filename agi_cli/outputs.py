"""The files that commands write: an early check that they can be, and CSV."""

from __future__ import annotations

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from agi_cli.tables import Cell, Table

if TYPE_CHECKING:
    from agi.symbolic.system import Array
    from timedomain import Run

MAX_VALUES = 50_000_000
"""In one CSV file, which is then about 600 MB."""
_ROWS_AT_ONCE = 10_000
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def check_writable(path: Path) -> None:
    """Refuse a file that could not be written, before the work is done. Leaves nothing behind."""
    from agi import InputError

    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(f"{path}: cannot be written: {reason}. Choose another place.") from None


def file_stem(name: str, taken: Iterable[str] = ()) -> str:
    """A user's name as part of a file name on any system, and unlike those `taken`."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-").lower()[:60] or "unnamed"
    used = set(taken)
    return next(
        s for k in range(len(used) + 1) if (s := f"{stem}-{k + 1}" if k else stem) not in used
    )


def write_table(path: Path, table: Table) -> Path:
    """Write a table as CSV, with its numbers in full."""
    from agi.files import write_file

    return write_file(path, _lines([[column.key for column in table.columns], *table.rows]))


def write_series(path: Path, columns: Mapping[str, Array]) -> Path:
    """Write columns of numbers as CSV, to ten significant digits."""
    import numpy as np

    from agi.files import write_file

    values = np.column_stack(list(columns.values()))
    row = ",".join(["%.10g"] * len(columns)) + "\n"
    parts = [_lines([list(columns)]).encode()]
    for start in range(0, len(values), _ROWS_AT_ONCE):
        block = values[start : start + _ROWS_AT_ONCE]
        parts.append((row * len(block) % tuple(block.ravel().tolist())).encode())
    return write_file(path, b"".join(parts))


def write_run(path: Path, run: Run, signals: Sequence[str] | None = None) -> Path:
    """Write `time_s` and some signals of a run, by default all."""
    return write_series(path, {name: run[name] for name in ["time_s", *(signals or run.signals)]})


def _lines(rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA) else cell
    return float(cell) if isinstance(cell, float) else cell
