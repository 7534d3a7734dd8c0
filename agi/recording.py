"""A recorded series for a run: seconds in the first column, values in the second."""

import csv
import re

from agi.errors import InputError
from agi.files import PathLike, read_text

LIMIT_MB = 100


def read_recording(path: PathLike) -> tuple[list[float], list[float]]:
    """The seconds and values of a two-column table. Rows above the first numbers are its header."""
    lines = read_text(path, LIMIT_MB).splitlines()
    last = next((line for line in reversed(lines) if re.search(r"\d", line)), "")
    separator = next((mark for mark in "\t;" if mark in last), ",")
    seconds: list[float] = []
    values: list[float] = []
    try:
        for line, row in enumerate(csv.reader(lines, delimiter=separator), 1):
            cells = [cell.strip().replace(",", ".") for cell in row if cell.strip()]
            try:
                time, value = map(float, cells)
            except ValueError:
                if cells and seconds:
                    raise InputError(
                        f"{path}, line {line}: expected two numbers, seconds and a value."
                    ) from None
            else:
                seconds.append(time)
                values.append(value)
    except csv.Error as error:
        raise InputError(f"{path}: is not a table: {error}.") from None
    if not seconds:
        raise InputError(f"{path}: has no row of two numbers, seconds and a value.")
    return seconds, values
