"""Numbers with either decimal mark, thousands separators, and a unit beside them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agi.series.clock import Array, Ints
from agi.series.reading.sheet import Decimal, Hints
from agi.series.tables.cells import Column, Rows
from agi.series.units import folded, unit_named

_NOTHING = {
    *("", "-", "--", "---", "–", "—", "?", ".", "..", "...", "*", "na", "n/a", "n.a.", "nan"),
    *("null", "none", "nil", "n/e", "nd", "n/d", "n.d.", "s/d", "missing", "no data", "sin datos"),
    *(
        "#n/a",
        "#n/d",
        "#nv",
        "#value!",
        "#¡valor!",
        "#div/0!",
        "#¡div/0!",
        "#ref!",
        "#num!",
        "<na>",
    ),
    *("\\n", "nat", "-nan"),
}
_MINUS = r"-|\xe2\x88\x92|\xe2\x80\x93"
_SPACE = r"[ \t]|\xc2\xa0|\xe2\x80[\xaf\x89\x8b]"
_MONEY = r"\xe2\x82\xac|\$|\xc2\xa3|EUR"
_GROUP = rf"{_SPACE}|'|\xe2\x80\x99"
PAD = rf"""(?:{_SPACE}|["'=])*"""
_NUMBER = re.compile(
    (
        rf"{PAD}(?P<open>\()?(?P<sign>{_MINUS}|\+)?(?:{_SPACE})?(?:(?:{_MONEY})(?:{_SPACE})?)?"
        rf"(?P<later>{_MINUS})?(?P<digits>[.,]?0(?:[0.,]|(?:{_GROUP})(?=000(?!0)))*)"
        rf"(?:[eE](?P<down>[-+])?(?P<power>0{{1,3}}))?(?P<after>-(?![^ \"]))?"
        rf"(?:{_SPACE})?(?P<unit>[^0\s\"):/.,-][^\")]{{0,14}}?)??(?(open)\)){PAD}"
    ).encode()
)


@dataclass(frozen=True)
class Shape:
    """Where the parts of a number lie in its cell."""

    digits: tuple[int, ...]
    marks: tuple[tuple[Decimal, int], ...]
    """Each decimal mark under which the cell is a number, with the count of decimals."""
    negative: bool
    power: tuple[int, ...]
    down: bool
    unit: tuple[int, int] | None


def is_nothing(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return folded(text).strip("\"' \u200b") in _NOTHING


@lru_cache(maxsize=4096)
def shape_of(shape: bytes) -> Shape | None:
    """How to read the cells of one shape, or None if they are not numbers."""
    found = _NUMBER.fullmatch(shape)
    if found is None:
        return None
    unit = (found["unit"] or b"").decode("utf-8", "replace").strip()
    money = unit.upper() in ("€", "$", "£", "EUR")
    if unit and not money and not any(unit_named(unit.replace("0", digit)) for digit in "23"):
        return None
    text = re.sub(rb"[^0.,]+", b" ", found["digits"]).decode()
    marks: list[tuple[Decimal, int]] = []
    options: tuple[tuple[Decimal, str, str], ...] = (("point", r"\.", ","), ("comma", ",", r"\."))
    for name, mark, group in options:
        whole = rf"0*|0{{1,3}}(?:[ {group}]000)+|0{{1,2}}(?:[{group}]00)+[{group}]000"
        if parts := re.fullmatch(rf"(?:{whole})(?:{mark}(0*))?", text):
            marks.append((name, len(parts[1] or "")))
    if not marks:
        return None
    signs = [sign for key in ("open", "sign", "later", "after") if (sign := found[key])]
    if len(signs) > 1:
        return None
    return Shape(
        tuple(k for k in range(*found.span("digits")) if shape[k] == 48),
        tuple(marks),
        signs not in ([], [b"+"]),
        tuple(range(*found.span("power"))),
        found["down"] == b"-",
        found.span("unit") if unit and not money else None,
    )


def shown_marks(column: Column) -> dict[Decimal, Rows]:
    """Each decimal mark that some cell can only have, with such cells."""
    shown: dict[Decimal, Rows] = {}
    for text, rows in column.shapes:
        shape = shape_of(text)
        if shape is None:
            continue
        if len(shape.marks) == 1:
            shown.setdefault(shape.marks[0][0], rows)
        elif _is_unsure(shape) and (column.matrix[rows, shape.digits[0]] == 48).any():
            # No one writes thousands as 0,350.
            shown.setdefault(max(shape.marks, key=lambda mark: mark[1])[0], rows)
    return shown


def unit_beside(column: Column) -> str | None:
    """The unit that is written after the numbers, if any."""
    found: dict[object, str] = {}
    for text, rows in column.shapes:
        if (shape := shape_of(text)) and shape.unit:
            name = column.matrix[rows][0, slice(*shape.unit)].tobytes().decode("utf-8", "replace")
            found.setdefault(unit_named(name), name)
            if len(found) > 1:
                raise column.refuse(rows, "is in another unit than the cells above. Use one.")
    return next(iter(found.values()), None)


def numbers(
    column: Column,
    hints: Hints,
    separator: str = "",
    neighbours: Callable[[], Iterable[Column]] = tuple,
) -> Array:
    """The values of a column, with NaN where a cell says that it has none."""
    values = np.full(len(column), np.nan)
    words = {folded(str(word)) for word in hints.missing or ()}
    shapes = []
    for text, rows in column.shapes:
        if shape := shape_of(text):
            shapes.append((shape, rows))
        elif not is_nothing(text.decode("utf-8", "replace")):
            for cell, some in Column(column.matrix[rows], column.lines[rows]).distinct():
                if folded(cell) not in words:
                    raise column.refuse(
                        np.arange(len(column))[rows][some],
                        "is not a number. Correct it, or name it with --missing.",
                    )
    mark = hints.decimal or _decimal_mark(column, shapes, hints, separator, neighbours)
    for shape, rows in shapes:
        decimals = dict(shape.marks).get(mark)
        if decimals is None:
            raise column.refuse(rows, f"is not a number with a decimal {mark}. See --decimal.")
        for piece in column.pieces(rows):
            values[piece] = _values(column, piece, shape, decimals)
    if (huge := (values > 1e30) | (values < -1e30)).any():
        raise column.refuse(np.flatnonzero(huge), "is too large to be a measurement.")
    return values


def whole_numbers(column: Column) -> Ints:
    """The values of a column of counts."""
    values = numbers(column, Hints(decimal="point"))
    if (wrong := (values != np.round(values)) | (np.abs(values) > 1e6)).any():
        raise column.refuse(np.flatnonzero(wrong), "is not a small whole number.")
    return values.astype(np.int64)


def _is_unsure(shape: Shape) -> bool:
    return len({decimals for _, decimals in shape.marks}) > 1


def _decimal_mark(
    column: Column,
    shapes: list[tuple[Shape, Rows]],
    hints: Hints,
    separator: str,
    neighbours: Callable[[], Iterable[Column]],
) -> Decimal:
    shown = shown_marks(column)
    if len(shown) == 2:
        first, second = shown
        raise column.refuse(
            shown[second], f"has a decimal {second}, and other cells have a {first}. Use one."
        )
    unsure = [(shape, rows) for shape, rows in shapes if _is_unsure(shape)]
    if shown or not unsure:
        return next(iter(shown), "point")
    around = {mark for other in neighbours() for mark in shown_marks(other)}
    if len(around) == 1:
        return around.pop()
    # A workbook has no separator. Its true numbers are never in doubt, so this one is typed text.
    if separator not in (";", "") and all(dict(shape.marks)["point"] for shape, _ in unsure):
        if separator != ",":
            cell = column.text(int(np.arange(len(column))[unsure[0][1]][0]))
            hints.warnings.append(
                f"the point in {cell} is taken as decimal. If it marks thousands, give "
                "--decimal comma."
            )
        return "point"
    raise column.refuse(
        unsure[0][1],
        "may have a decimal mark or a thousands separator, and no other number shows which. "
        "Give --decimal comma or --decimal point.",
    )


def _values(column: Column, rows: Rows, shape: Shape, decimals: int) -> Array:
    # Up to 15 digits the quotient of two exact numbers is the nearest float, as `float` gives.
    if len(shape.digits) <= 18:
        values: Array = column.integers(rows, shape.digits).astype(float)
    else:
        digits = np.ascontiguousarray(column.matrix[rows][:, shape.digits])
        values = digits.view(f"S{len(shape.digits)}").ravel().astype(float)
    power = np.asarray(-decimals)
    if shape.power:
        power = power + column.integers(rows, shape.power) * (-1 if shape.down else 1)
    with np.errstate(over="ignore"):
        scale = 10.0 ** np.minimum(np.abs(power), 308)
        values = np.where(power < 0, values / scale, values * scale)
    if shape.negative:
        values = 0.0 - values  # and -0.0 is plain zero
    return np.asarray(values, float)
