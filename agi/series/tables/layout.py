"""Finds the table in a text: its separator, its header, and which rows hold data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agi.errors import InputError
from agi.series.clock import Ints
from agi.series.reading.columns import words
from agi.series.reading.sheet import Hints
from agi.series.tables.cells import WIDTH, ZEROS, Cells, Column, split_line
from agi.series.tables.header import header_in, unique
from agi.series.tables.limits import MAX_COLUMNS, check_size
from agi.series.tables.numbers import is_nothing, shape_of
from agi.series.tables.times.stamps import parts_of
from agi.series.units import folded

HEAD_ROWS = 400
"""The data must begin within this many rows."""

TIME, NUMBER, TEXT, EMPTY = "time", "number", "text", "empty"
_NO_TABLE = "has no rows of a time and a number, and is in none of the known formats."
_TOTAL = re.compile("total|sum|mean|media|average")


class NoTableError(InputError):
    """The cells hold nothing like a series."""


@dataclass
class Table:
    """The data rows of a table, under their names."""

    cells: Cells
    rows: Ints
    names: list[str]
    kinds: list[str]
    title: str
    """What stands above the header."""
    separator: str
    headed: bool
    _columns: dict[int, Column] = field(default_factory=dict)

    def column(self, index: int) -> Column:
        """The cells of one column."""
        if index not in self._columns:
            self._columns[index] = self.cells.column(index, self.rows)
        return self._columns[index]

    def find(self, pattern: str, kinds: Sequence[str] = (TIME, NUMBER, TEXT)) -> int | None:
        """The first column of one of some kinds whose name, in lower-case words, fits a pattern."""
        for index, name in enumerate(self.names):
            if self.headed and self.kinds[index] in kinds and re.fullmatch(pattern, words(name)):
                return index
        return None

    def keep(self, rows: Ints) -> None:
        """Keep only these of the data rows, in this order."""
        self.rows = self.rows[rows]
        self._columns.clear()


def kind_of(cell: str | bytes) -> str:
    """Whether a cell holds a time, a number, other text, or nothing."""
    shape = (cell.encode("utf-8", "replace") if isinstance(cell, str) else cell)[:WIDTH]
    shape = shape.translate(ZEROS)
    if b"0" not in shape:
        return EMPTY if is_nothing(shape.decode("utf-8", "replace")) else TEXT
    return NUMBER if shape_of(shape) else TIME if parts_of(shape) else TEXT


def table_in(text: str, hints: Hints) -> Table:
    """The table of a delimited text."""
    lines = [line[:20_000] for line in text[:400_000].split("\n", HEAD_ROWS)[:HEAD_ROWS]]
    lines = [line for line in lines if line.strip(" \t;,|")]
    lines = lines[:10] + lines[10:][-40:]
    for start in range(20_000, len(text), max(len(text) // 20, 20_000)):
        lines += text[start : start + 2000].split("\n")[1:-1][:1]

    def score(separator: str) -> int:
        rows = ([kind_of(cell) for cell in split_line(line, separator)[:40]] for line in lines)
        return sum(row.count(TIME) + row.count(NUMBER) >= 2 for row in rows)

    scores = {separator: score(separator) for separator in "\t;|,"}
    best = max(scores.values())
    separator = next(mark for mark, count in scores.items() if 2 * count >= best)
    if not best:
        marks = (mark for mark in "\t;," if all(mark in line for line in lines[-3:]))
        separator = next(marks, " " if score(" ") else ";")
    elif (
        separator == ","
        and hints.decimal == "comma"
        and all(kind_of(line) == NUMBER for line in lines[1:])
    ):
        separator = ";"  # one column, of numbers with decimal commas
    return table_of(Cells.split(text, separator), hints, separator)


def table_of(cells: Cells, hints: Hints, separator: str = "") -> Table:
    """The table among some cells, without its titles, footers and blank rows."""
    cells.check_columns()
    head = {k: cells.row(k, MAX_COLUMNS) for k in range(min(len(cells), HEAD_ROWS))}
    head = {k: row for k, row in head.items() if any(row)}
    seen = {k: [] if _is_comment(row) else list(map(kind_of, row)) for k, row in head.items()}
    # A record may begin with a long gap, so rows from all over it have a say too.
    later = range(HEAD_ROWS, len(cells) - 20, max(len(cells) // 60, 1))
    spread = [list(map(kind_of, cells.row(k, MAX_COLUMNS))) for k in later]
    kinds = _column_kinds([*seen.values(), *spread])
    if TIME not in kinds and TEXT not in kinds and not hints.step_s and kinds.count(NUMBER) == 1:
        times = "has numbers, and no times beside them. Give the --step-s of its rows."
        raise NoTableError(times)
    key = kinds.index(TIME) if TIME in kinds else kinds.index(NUMBER)
    first = _first_row(seen, kinds, key)
    above = [row for k, row in head.items() if k < first]
    names, title = header_in(above, [k for k, kind in enumerate(kinds) if kind != EMPTY])
    kinds += [EMPTY] * (len(names) - len(kinds))
    headed = bool(names)
    names += [""] * (len(kinds) - len(names))
    named = len(names) - next((k for k, name in enumerate(reversed(names)) if name), 0)
    names = unique([name or f"column {k}" for k, name in enumerate(names, 1)])
    end = max(cells.last_filled(), first) + 1
    check_size(end - first, (end - first) * len(kinds))
    table = Table(cells, np.arange(first, end), names, kinds, title, separator, headed)
    _drop_other_rows(table, key, hints)
    if separator == "," and headed:
        _refuse_split_numbers(table, named)
    _select(table, hints)
    return table


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "//")) and not is_nothing(row[0])


def _column_kinds(seen: list[list[str]]) -> list[str]:
    """The kind of each column, by the rows that are most like data."""
    rows = [row for row in seen if TIME in row and NUMBER in row]
    plain = [row for row in seen if NUMBER in row]
    if 4 * len(rows) < len(plain):
        rows = [row for row in plain if row.count(NUMBER) > 1] or plain
    if not rows:
        timed = any(TIME in row for row in seen)
        raise NoTableError("has times, and no column of numbers." if timed else _NO_TABLE)
    rows = rows[len(rows) // 3 :]
    kinds = []
    for index in range(max(map(len, rows))):
        counts = Counter(row[index] for row in rows if index < len(row) and row[index] != EMPTY)
        kinds.append(max((NUMBER, TIME, TEXT), key=counts.__getitem__) if counts else EMPTY)
    if NUMBER not in kinds:
        raise NoTableError(_NO_TABLE)
    return kinds


def _first_row(seen: dict[int, list[str]], kinds: list[str], key: int) -> int:
    rows = list(seen.items())
    keyed = [row[key : key + 1] == [kinds[key]] for _, row in rows]
    values = [k for k, kind in enumerate(kinds) if kind == NUMBER and k != key] or [key]
    for k, (index, row) in enumerate(rows):
        full = any(row[v : v + 1] == [NUMBER] for v in values)
        if keyed[k] and (full or keyed[k + 1 : k + 2] == [True]):
            return index
    raise NoTableError(_NO_TABLE)


def _drop_other_rows(table: Table, key: int, hints: Hints) -> None:
    """Take out blank rows, repeated headers, comments and totals. A damaged row is an error."""
    column = table.column(key)
    keep = np.ones(len(column), bool)
    for shape, rows in column.shapes:
        keep[rows] = kind_of(shape) == table.kinds[key]
    if keep.all():
        return
    if not keep.any():
        raise column.refuse(slice(None), f"is too long for a {table.kinds[key]}.")
    last = np.flatnonzero(keep)[-1]
    others = np.flatnonzero(~keep)
    blank = np.ones(len(others), bool)
    for index in range(len(table.kinds)):
        blank &= ~table.cells.column(index, table.rows[others]).matrix.any(axis=1)
    left_out = []
    for at in others[~blank]:
        row = table.cells.row(table.rows[at]) + [""] * len(table.kinds)
        kinds = [kind_of(cell) for cell in row[: len(table.kinds)]]
        like_data = sum(a == b != EMPTY for a, b in zip(kinds, table.kinds, strict=True))
        typed = sum(kind in (TIME, NUMBER) for kind in table.kinds)
        if (
            not row[key]
            and not (at > last and any(_TOTAL.fullmatch(words(cell)) for cell in row[:key]))
            and typed > 2
            and kinds[key + 1 : key + 2] in ([TIME], [NUMBER])
            and (like_data >= 2 and (at < last or keep[at - 1]))
        ):
            keep[at] = True  # a date that is written only on its day's first row
        elif (
            NUMBER in kinds
            and like_data
            and (row[key][:1].isdigit() or at < last)
            and not (_is_comment(row) or _TOTAL.search(folded(" ".join(row))))
        ):
            raise column.refuse(
                np.array([at]), f"is not a {table.kinds[key]} like those above. Correct it."
            )
        elif any(row):
            left_out.append(table.rows[at] + 1)
    if left_out:
        more = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
        hints.notes.append(f"Left out as holding no data: line {left_out[0]}{more}.")
    table.keep(np.flatnonzero(keep))


def _refuse_split_numbers(table: Table, named: int) -> None:
    """With commas both between cells and inside numbers, a row has more cells than names."""
    wide = table.rows[(table.cells.widths > named)[table.rows]]
    extra = table.cells.column(named, wide)
    for shape, rows in extra.shapes:
        if kind_of(shape) == NUMBER:
            raise extra.refuse(
                rows,
                "stands beyond the last header. If a comma has split a number, save the file with "
                "semicolons or decimal points; else name the column.",
            )


def _select(table: Table, hints: Hints) -> None:
    for name, wanted in hints.where.items():
        index = table.find(re.escape(words(name)))
        if index is None:
            raise InputError(
                f"has no column {name!r} for --where. It has: {', '.join(table.names)}."
            )
        keep = np.zeros(len(table.rows), bool)
        texts = []
        for _, rows in table.column(index).distinct():
            texts.append(table.cells.row(table.rows[rows][0])[index : index + 1] or [""])
            keep[rows] = folded(texts[-1][0]).lstrip("0") == folded(str(wanted)).lstrip("0")
        if not keep.any():
            there = ", ".join(text for (text,) in texts[:20])
            raise InputError(f"has no row with {name} = {wanted!r} for --where. It has: {there}.")
        table.keep(np.flatnonzero(keep))
        table.kinds[index] = EMPTY if table.kinds[index] != TIME else TIME
