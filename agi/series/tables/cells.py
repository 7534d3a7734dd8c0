"""The cells of a table, as offsets into its bytes.

A column of a million cells has only a few *shapes*: its texts with every digit turned to 0. Each
shape is understood once, in Python, and its digits are then read for all of its rows by numpy.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from agi.errors import InputError
from agi.series.clock import Ints

Bytes = NDArray[np.uint8]
Rows = Ints | slice

WIDTH = 72
"""The most bytes of a cell that count. The longest range of two times fits."""

_NEWLINE, _QUOTE, _UNIT_SEPARATOR = 10, 34, "\x1f"
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_PLAIN = str.maketrans("\n\r\x1f\0", "    ")


class Cells:
    """Rows of cells, split at a separator outside quotes."""

    def __init__(self, text: str, separator: str) -> None:
        self._data = text.encode("utf-8", "replace") + b"\n" + bytes(WIDTH)
        self._bytes = np.frombuffer(self._data, np.uint8)
        ends = np.flatnonzero((self._bytes == ord(separator)) | (self._bytes == _NEWLINE))
        self.well_quoted = True
        if separator != _UNIT_SEPARATOR and b'"' in self._data:
            quotes = np.flatnonzero(self._bytes == _QUOTE)
            ahead = self._bytes[quotes[::2] - 1]
            opens = np.isin(ahead, [0, _NEWLINE, _QUOTE, 32, ord("="), ord(separator)])
            self.well_quoted = len(quotes) % 2 == 0 and bool(opens.all())
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        self._bounds = np.append(-1, ends)
        self._firsts = np.append(0, np.flatnonzero(self._bytes[ends] == _NEWLINE) + 1)
        self.widths = np.diff(self._firsts)
        """The number of cells in each row."""

    @classmethod
    def split(cls, text: str, separator: str) -> "Cells":
        """The cells of a text. A space as separator stands for any run of white space."""
        if separator == " ":
            return cls.of(line.split() for line in text.split("\n"))
        cells = cls(text, separator)
        if cells.well_quoted:
            return cells
        return cls.of(split_line(line, separator) for line in text.split("\n"))

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]]) -> "Cells":
        """The cells of rows that are already split."""
        lines = (
            _UNIT_SEPARATOR.join(c if c.isprintable() else c.translate(_PLAIN) for c in row)
            for row in rows
        )
        return cls("\n".join(lines), _UNIT_SEPARATOR)

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, row: int, most: int = 2000) -> list[str]:
        """The texts of one row."""
        first = self._firsts[row]
        bounds = self._bounds[first : first + min(self.widths[row], most) + 1].tolist()
        return [_text(self._data[a + 1 : b]) for a, b in pairwise(bounds)]

    def column(self, index: int, rows: Ints) -> "Column":
        """One cell of each of some rows. A row that is too short gives an empty one."""
        there = self.widths[rows] > index
        at = np.where(there, self._firsts[rows] + index, 0)
        starts = self._bounds[at] + 1
        sizes = np.minimum(np.where(there, self._bounds[at + 1] - starts, 0), WIDTH)
        width = max(8, -(-int(sizes.max(initial=0)) // 8) * 8)
        matrix = sliding_window_view(self._bytes, width)[starts]
        shortest = int(sizes.min(initial=width))
        matrix[:, shortest:] *= np.arange(shortest, width, dtype=np.uint8) < sizes[:, None]
        return Column(matrix, rows + 1)


class Column:
    """One cell of each row, padded with zero bytes, and the line on which each stands."""

    def __init__(self, matrix: Bytes, lines: Ints) -> None:
        self.matrix, self.lines = matrix, lines

    def __len__(self) -> int:
        return len(self.matrix)

    def text(self, row: int) -> str:
        """The text of one cell."""
        return _text(self.matrix[row].tobytes().rstrip(b"\0"))

    def refuse(self, rows: Rows, problem: str) -> InputError:
        """An error about the first of some rows."""
        row = int(np.arange(len(self))[rows][0])
        return InputError(f"line {self.lines[row]}: {self.text(row)!r} {problem}")

    @cached_property
    def shapes(self) -> list[tuple[bytes, Rows]]:
        """Each shape with its rows, in the order in which they first appear."""
        zeroed = np.frombuffer(self.matrix.tobytes().translate(_ZEROS), np.uint8)
        return list(_groups(zeroed.reshape(self.matrix.shape)))

    def distinct(self) -> list[tuple[str, Rows]]:
        """Each text with its rows."""
        return [(_text(cell), rows) for cell, rows in _groups(self.matrix)]

    def integers(self, rows: Rows, places: Iterable[int]) -> Ints:
        """The number that the digits at some places of a cell spell, for rows of one shape."""
        part = self.matrix[rows]
        number, zero = np.zeros(len(part), np.int64), 0
        for place in places:
            number *= 10
            number += part[:, place]
            zero = 10 * zero + 48
        return number - zero


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _text(cell: bytes) -> str:
    text = cell.decode("utf-8", "replace").strip()
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1].replace('""', '"')
    return " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())


def _groups(matrix: Bytes) -> Iterator[tuple[bytes, Rows]]:
    """Each distinct row of a matrix, with the places at which it stands."""
    if not len(matrix):
        return
    words = np.ascontiguousarray(matrix).view(np.uint64)
    left: Rows = slice(None)
    # A few passes take out the common shapes faster than a sort would.
    for _ in range(8):
        same = words[:, 0] == words[0, 0]
        for k in range(1, words.shape[1]):
            same &= words[:, k] == words[0, k]
        if same.all():
            yield words[0].tobytes().rstrip(b"\0"), left
            return
        left = np.arange(len(words)) if isinstance(left, slice) else left
        yield words[0].tobytes().rstrip(b"\0"), left[same]
        words, left = words[~same], left[~same]
    order = np.lexsort(words.T)
    changes = np.flatnonzero((words[order[1:]] != words[order[:-1]]).any(axis=1)) + 1
    for group in sorted(np.split(order, changes), key=lambda rows: int(rows[0])):
        yield words[group[0]].tobytes().rstrip(b"\0"), np.asarray(left)[group]
