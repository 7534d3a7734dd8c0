"""Reads a user's table of reservoirs, from CSV or a workbook."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from agi.errors import InputError
from agi.files import PathLike, read_bytes, read_text
from agi.series.reading.columns import words
from agi.series.reading.sheet import Decimal, Hints
from agi.series.tables.cells import Cells, Column
from agi.series.tables.layout import HEAD_ROWS
from agi.series.tables.numbers import is_nothing, numbers, unit_beside
from agi.series.tables.workbook import read_sheets

MAX_ROWS = 20_000
MAX_MB = 20
_HEADERS = {
    "name": "name|reservoir|reservoir name|nombre|balsa|embalse",
    "system": "system|community|irrigation community|sistema|comunidad",
    "source": "source|filled from|origen",
    "volume": "volume|capacity|volumen|capacidad",
    "kept": "kept|kept volume|reserva",
    "level": "(average |mean )?(level|altitude|elevation)|cota|altitud",
    "head": "head|height|lift|desnivel",
    "efficiency": "efficiency|rendimiento",
    "published": "published|published energy",
}
_VOLUME = {"": 1.0, "m3": 1.0, "dam3": 1e3, "hm3": 1e6}
_LENGTH = {"": 1.0, "m": 1.0, "masl": 1.0, "msnm": 1.0, "ft": 0.3048}
_UNITS = {
    "volume": _VOLUME,
    "kept": _VOLUME,
    "level": _LENGTH,
    "head": _LENGTH,
    "efficiency": {"": 1.0, "pu": 1.0, "%": 0.01},
    "published": {"": 1.0, "mwh": 1.0, "kwh": 1e-3},
}
_WITH_UNIT = re.compile(r"(?P<number>.{0,40}[0-9])\s{0,3}(?P<unit>[A-Za-z.\s^]{1,10}[3³]?|%)")

Header = dict[str, tuple[int, str]]
"""The place and the unit of each column that is read."""


@dataclass(frozen=True)
class Row:
    """A reservoir, or with no volume a river. A number that is not given is None."""

    line: int
    name: str
    system: str = ""
    source: str = ""
    volume: float | None = None
    kept: float | None = None
    level: float | None = None
    head: float | None = None
    efficiency: float | None = None
    published: float | None = None


def read_file(path: PathLike, decimal: Decimal | None) -> list[Row]:
    """The rows of a CSV file, or of the first sheet of a workbook that has the columns."""
    data = read_bytes(path, MAX_MB)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a locked workbook. Save it as .xlsx or as CSV.")
    text = None if data.startswith(b"PK\x03\x04") else read_text(path, MAX_MB)
    try:
        if text is not None:
            return read_rows(text, decimal)
        return _rows(((cells, "") for cells in read_sheets(data, None, MAX_MB).values()), decimal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_rows(text: str, decimal: Decimal | None) -> list[Row]:
    """The rows of a delimited text."""
    return _rows(((Cells.split(text, mark), mark) for mark in "\t;|,"), decimal)


def _rows(sheets: Iterable[tuple[Cells, str]], decimal: Decimal | None) -> list[Row]:
    for cells, separator in sheets:
        for at in range(min(len(cells), HEAD_ROWS)):
            if header := _header(cells.row(at)):
                return _below(cells, at, header, separator, Hints(decimal=decimal))
    raise InputError(
        "has no header with the columns name, volume_m3, and either head_m or level_m and source."
    )


def _header(row: list[str]) -> Header | None:
    header: Header = {}
    twice = []
    for index, cell in enumerate(row):
        text = words(cell.replace("%", " percent")).lstrip("# ")
        for key, pattern in _HEADERS.items():
            unit = r"(?: (?:in |en )?(?P<unit>\w{1,7}|(?:h|da)?m 3))?" if key in _UNITS else ""
            if found := re.fullmatch(f"(?:{pattern}){unit}", text):
                named = found.groupdict().get("unit") or ""
                twice += [cell] * (key in header)
                header[key] = index, named.replace(" ", "").replace("percent", "%")
                break
    if not ({"name", "volume"} <= header.keys() and header.keys() & {"level", "head"}):
        return None
    if twice:
        raise InputError(f"the column {twice[0]!r} repeats another. Keep or rename one of them.")
    for key, (index, unit) in header.items():
        if key in _UNITS and unit not in _UNITS[key]:
            known = ", ".join(filter(None, _UNITS[key]))
            raise InputError(f"the column {row[index]!r} must be in one of: {known}.")
    return header


def _below(cells: Cells, at: int, header: Header, separator: str, hints: Hints) -> list[Row]:
    titles, texts = cells.row(at), {}
    if len(cells) > 5 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows.")
    for line in range(at + 1, len(cells)):
        row = cells.row(line)
        if _is_data(row + [""] * len(titles), titles, header):
            if separator == "," and any(row[len(titles) :]):
                raise InputError(
                    f"line {line + 1}: has more cells than the header. If a comma has split a "
                    "number or a name, save the file with semicolons."
                )
            texts[line] = row + [""] * len(titles)
    if not 0 < len(texts) <= MAX_ROWS:
        raise InputError(f"has {len(texts):,} rows below its header, and needs 1 to {MAX_ROWS:,}.")
    columns, factors = {}, {}
    for key in (key for key in header if key in _UNITS):
        index, unit = header[key]
        columns[key], factors[key] = _bare(key, unit, {n: row[index] for n, row in texts.items()})
    values = {key: _numbers(key, factors[key], columns, separator, hints) for key in columns}
    read = {index for index, _ in header.values()}
    if others := [title for index, title in enumerate(titles) if title and index not in read]:
        hints.warnings.append(f"these columns are not read: {', '.join(others[:12])}.")
    for warning in hints.warnings:
        logging.getLogger("agi").warning("In the table of reservoirs, %s", warning)

    def text(row: list[str], key: str) -> str:
        return row[header[key][0]] if key in header else ""

    return [
        Row(
            line + 1,
            text(row, "name"),
            text(row, "system"),
            "" if is_nothing(text(row, "source")) else text(row, "source"),
            **{key: column[k] for key, column in values.items()},
        )
        for k, (line, row) in enumerate(texts.items())
    ]


def _is_data(row: list[str], titles: list[str], header: Header) -> bool:
    """Not a blank row, a comment, a note, a repeated header or a total."""
    filled = [cell for cell in row if cell.strip("-=: \x1a")]
    if len(filled) < 2 or row[: len(titles)] == titles or row[0].startswith("# "):
        return False
    placed = "source" in header and not is_nothing(row[header["source"][0]])
    return placed or words(filled[0]) not in ("total", "totals", "sum", "suma", "grand total")


def _bare(key: str, unit: str, cells: dict[int, str]) -> tuple[Column, list[float]]:
    """A column without the units in its cells, and each cell's factor. `unit` is the header's."""
    known = _UNITS[key]
    pairs = {line: _split(cell, known) for line, cell in cells.items()}
    if not unit and (other := next((own for _, own in pairs.values() if known[own] != 1), None)):
        for line, (number, own) in pairs.items():
            if not own and not is_nothing(number):
                raise InputError(
                    f"line {line + 1}: the {key} {number[:40]!r} has no unit, and others are in "
                    f"{other}. Give it one, or state one in the header."
                )
    alone = Cells.of([number, "."] for number, _ in pairs.values())
    column = Column(alone.column(0, np.arange(len(pairs))).matrix, np.array(list(pairs)) + 1)
    return column, [known[own or unit] for _, own in pairs.values()]


def _split(cell: str, known: Mapping[str, float]) -> tuple[str, str]:
    """The number in a cell, and the known unit after it, if any."""
    if found := _WITH_UNIT.fullmatch(cell):
        unit = re.sub(r"[\s.^]", "", found["unit"]).lower().replace("³", "3")
        if unit and unit in known:
            return found["number"], unit
    return cell, ""


def _numbers(
    key: str, factors: list[float], columns: dict[str, Column], separator: str, hints: Hints
) -> list[float | None]:
    try:
        found = numbers(columns[key], hints, separator, columns.values)
    except InputError as error:
        raise InputError(str(error).replace(", or name it with --missing", "")) from None
    if beside := unit_beside(columns[key]):
        known = ", ".join(filter(None, _UNITS[key]))
        raise InputError(f"a cell of {key} is in {beside}, and must be in one of: {known}.")
    return [None if math.isnan(value) else value for value in (found * factors).tolist()]
