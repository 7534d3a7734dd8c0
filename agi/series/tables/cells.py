"""The cells of a table, as offsets into its bytes.

A column of a million cells has only a few *shapes*: its texts with every digit turned to 0. Each
shape is understood once, in Python, and its digits are then read for all of its rows by numpy.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from agi.errors import InputError
from agi.series.clock import Ints
from agi.series.tables.limits import MAX_COLUMNS, check_size

Bytes = NDArray[np.uint8]
Rows = Ints | slice

WIDTH = 72
"""The most bytes of a number or a time. The longest range of two times fits."""
ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
"""Turns a cell into its shape."""

_NEWLINE, _QUOTE, _UNIT_SEPARATOR = 10, 34, "\x1f"
_BLOCK = 1 << 16
"""Work goes by so many rows: fresh memory for a long table costs more than the sums on it."""
_LONGEST_TEXT = 2000
_CUT = ord("~")
"""Ends a cell that is longer than `WIDTH`, so that its start never passes for a number."""
_PLAIN = str.maketrans("\n\r\x1f\0", "    ")


class Cells:
    """Rows of cells, split at a separator outside quotes."""

    def __init__(self, text: str, separator: str) -> None:
        self._data = bytearray()
        for part in blocks(len(text), 16 * _BLOCK):
            self._data += text[part].encode("utf-8", "replace")
        self._data += b"\n" + bytes(WIDTH)
        self._bytes = np.frombuffer(self._data, np.uint8)
        quoted = separator != _UNIT_SEPARATOR and b'"' in self._data
        self.well_quoted, inside = True, 0
        bounds, firsts, count = [np.array([-1], np.int32)], [np.array([0], np.int32)], 1
        for part in blocks(len(self._bytes), 16 * _BLOCK):
            block = self._bytes[part]
            ends = np.flatnonzero((block == ord(separator)) | (block == _NEWLINE))
            if quoted:
                quotes = np.flatnonzero(block == _QUOTE)
                ahead = self._bytes[part.start + quotes[inside::2] - 1]
                opens = np.isin(ahead, [0, _NEWLINE, _QUOTE, 32, ord("="), ord(separator)])
                self.well_quoted &= bool(opens.all())
                ends = ends[np.searchsorted(quotes, ends) % 2 == inside]
                inside = (inside + len(quotes)) % 2
            bounds.append((part.start + ends).astype(np.int32))
            firsts.append((count + np.flatnonzero(block[ends] == _NEWLINE)).astype(np.int32))
            count += len(ends)
        self.well_quoted &= not inside
        self._bounds, self._firsts = np.concatenate(bounds), np.concatenate(firsts)
        self.widths = np.diff(self._firsts)
        """The number of cells in each row."""

    @classmethod
    def split(cls, text: str, separator: str) -> "Cells":
        """The cells of a text. A space as separator stands for any run of white space."""
        rows = text.count("\n")
        check_size(rows, rows + (text.count(separator) if separator != " " else len(text) // 4))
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

    def row(self, row: int, most: int = 2 * MAX_COLUMNS) -> list[str]:
        """The texts of one row."""
        first = int(self._firsts[row])
        bounds = self._bounds[first : first + min(self.widths[row], most) + 1].tolist()
        return [_text(self._data[a + 1 : min(b, a + _LONGEST_TEXT)]) for a, b in pairwise(bounds)]

    def last_filled(self) -> int:
        """The last row that is not a blank line."""
        end = len(self._data) - WIDTH
        while end and not (tail := self._data[max(end - _BLOCK, 0) : end].rstrip(b" \n")):
            end = max(end - _BLOCK, 0)
        end = max(end - _BLOCK, 0) + len(tail) if end else 0
        return int(self._firsts.searchsorted(self._bounds.searchsorted(np.int32(end)))) - 1

    def check_columns(self) -> None:
        """Refuse a row that has text past the last column. Spreadsheets pad with empty cells."""
        wide = np.flatnonzero(self.widths > MAX_COLUMNS)
        last, end = self._firsts[wide] + MAX_COLUMNS, self._firsts[wide + 1]
        if (filled := wide[self._bounds[end] - self._bounds[last] > end - last]).size:
            raise InputError(
                f"line {filled[0] + 1}: has more than the limit of {MAX_COLUMNS:,} columns. "
                "Save the times and the columns that you need."
            )

    def column(self, index: int, rows: Ints) -> "Column":
        """One cell of each of some rows. A row that is too short gives an empty one."""
        starts, sizes = np.empty(len(rows), np.int32), np.empty(len(rows), np.uint8)
        for part in blocks(len(rows)):
            there = self.widths[rows[part]] > index
            at = np.where(there, self._firsts[rows[part]] + index, 0)
            starts[part] = self._bounds[at] + 1
            sizes[part] = np.minimum(there * (self._bounds[at + 1] - starts[part]), WIDTH + 1)
        width = min(max(8, -(-int(sizes.max(initial=0)) // 8) * 8), WIDTH)
        windows = sliding_window_view(self._bytes, width)
        matrix = np.empty((len(rows), width), np.uint8)
        kept = np.tri(WIDTH + 2, width, -1, np.uint8)
        for part in blocks(len(rows)):
            np.multiply(windows[starts[part]], kept.take(sizes[part], axis=0), out=matrix[part])
        matrix[sizes > WIDTH, -1] = _CUT
        return Column(matrix, np.add(rows, 1, dtype=np.int32))


class Column:
    """One cell of each row, padded with zero bytes, and the line on which each stands."""

    def __init__(self, matrix: Bytes, lines: NDArray[np.integer[Any]]) -> None:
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
        found: dict[bytes, list[tuple[slice, Rows]]] = {}
        for part in blocks(len(self)):
            block = self.matrix[part]
            zeroed = np.frombuffer(block.tobytes().translate(ZEROS), np.uint8)
            for shape, rows in _groups(zeroed.reshape(block.shape)):
                found.setdefault(shape, []).append((part, rows))
        if len(found) == 1:
            return [(shape, slice(None)) for shape in found]
        return [
            (shape, np.concatenate([_numbered(part, rows) for part, rows in parts]))
            for shape, parts in found.items()
        ]

    def pieces(self, rows: Rows) -> Iterator[Rows]:
        """The rows of one shape, a block at a time."""
        if isinstance(rows, slice):
            return blocks(len(self))
        return (rows[part] for part in blocks(len(rows)))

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


def blocks(count: int, size: int = _BLOCK) -> Iterator[slice]:
    """Slices that cover so many rows."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _numbered(block: slice, rows: Rows) -> Ints:
    return np.arange(block.start, block.stop) if isinstance(rows, slice) else block.start + rows


def _text(cell: bytes | bytearray) -> str:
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
