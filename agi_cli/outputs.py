"""The files that commands write: an early check that they can be, and CSV."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from agi_cli.tables import Table

if TYPE_CHECKING:
    from agi.symbolic.system import Array

MAX_VALUES = 50_000_000
"""In one file, which as CSV is then about 600 MB."""


def check_writable(path: Path, *inputs: Path | str | None) -> None:
    """Refuse a file that could not be written, or is one of the `inputs`, before the work is done.

    Leaves nothing behind.
    """
    from agi import InputError

    try:
        if path.exists() and any(p and os.path.exists(p) and path.samefile(p) for p in inputs):
            raise InputError(f"{path}: is to be read, and would be overwritten. Name another.")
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
    from agi.csvfile import csv_rows
    from agi.files import write_file

    return write_file(path, csv_rows([[column.key for column in table.columns], *table.rows]))


def write_series(path: Path, columns: Mapping[str, Array]) -> Path:
    """Write columns of numbers as CSV, to ten significant digits."""
    from agi.csvfile import csv_series
    from agi.files import write_file

    return write_file(path, csv_series(columns))
