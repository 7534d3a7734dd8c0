"""Reads `--vary`, `--over` and `--tolerance`. None of it depends on the kind of case."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from agi_cli.options import parse_change, path_and_text

V = TypeVar("V")

Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
]
Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same result.")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="A folder for report.html and the CSV; or one file that ends in .html or .csv.",
    ),
]

MAX_VALUES = 1_000_000
MAX_NUMBER = 1e100
"""Far above any key's range, and the width of a range is still a finite number."""
_DEFAULT_COUNT = 21
_VALUES_FORM = (
    "write PATH=FIRST:LAST:COUNT as in grid.scr=1.5:10:50, or a list as in grid.scr=2,3,5."
)


def by_path(option: str, texts: Iterable[str] | None, read: Callable[[str], V]) -> dict[str, V]:
    """Each "path=text" of a repeated option. `read` raises ValueError with what would be right."""
    from agi import InputError

    found: dict[str, V] = {}
    for text in texts or ():
        path, rest = path_and_text(text)
        if path in found:
            raise InputError(f"{option} names {path} twice. Give it once.")
        try:
            found[path] = read(rest)
        except ValueError as error:
            raise InputError(f"{option} {text[:80]!r}: {error}") from None
    return found


def varied(texts: list[str] | None, *, combined: bool) -> dict[str, list[object]]:
    """The values of each `--vary`. Too many points are refused before any list is made."""
    from smallsignal.sweeps.sweep import check_count

    counts = by_path("--vary", texts, _count).values()
    check_count(math.prod(counts) if combined else max(counts, default=0), len(counts))
    return by_path("--vary", texts, values)


def values(text: str) -> list[object]:
    """Read "FIRST:LAST:COUNT", the same with ":log", or values between commas.

    >>> values("2:4:3"), values("1:100:3:log"), values("0.2,1"), values("admittance,voltage-pi")
    ([2.0, 3.0, 4.0], [1.0, 10.0, 100.0], [0.2, 1], ['admittance', 'voltage-pi'])
    """
    count = _count(text)
    if ":" not in text:
        return [parse_change(f"any.key={word}")[1] for word in text.split(",")]
    import numpy as np

    is_log = text.endswith(":log")
    first, last, *_ = _numbers(text.removesuffix(":log"), (2, 3), _VALUES_FORM)
    if is_log and min(first, last) <= 0:
        raise ValueError("a logarithmic range needs both ends above zero.")
    spaced = (np.geomspace if is_log else np.linspace)(first, last, count)
    # Twelve digits turn 0.30000000000000004 into the 0.3 that was meant.
    return [float(f"{value:.12g}") for value in spaced]


def span(text: str) -> tuple[float, float]:
    """Read "LOW:HIGH"."""
    low, high = _numbers(text, (2,), "write NAME=LOW:HIGH with two numbers, as in grid.scr=2:10.")
    return low, high


def optional_span(text: str) -> tuple[float, float] | None:
    """Read "LOW:HIGH", or nothing."""
    return span(text) if text else None


def tolerance(text: str) -> float | tuple[float, float]:
    """Read "10%" as a share, or "LOW:HIGH".

    >>> tolerance("10%"), tolerance("2:3")
    (0.1, (2.0, 3.0))
    """
    form = "write PATH=10% for a share of the value, or PATH=LOW:HIGH."
    if text.endswith("%"):
        return _numbers(text[:-1].lstrip("±"), (1,), form)[0] / 100
    low, high = _numbers(text, (2,), form)
    return low, high


def _count(text: str) -> int:
    """How many values `values` would give."""
    if ":" not in text:
        if not all(word.strip() for word in text.split(",")):
            raise ValueError(_VALUES_FORM)
        return text.count(",") + 1
    first, last, *rest = _numbers(text.removesuffix(":log"), (2, 3), _VALUES_FORM)
    count = rest[0] if rest else _DEFAULT_COUNT
    if count != int(count) or not 1 + (first != last) <= count <= MAX_VALUES:
        raise ValueError(
            f"the third number counts the values, and is not a step: give 2 to {MAX_VALUES:,}."
        )
    return int(count)


def _numbers(text: str, counts: tuple[int, ...], form: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(":")]
    except ValueError:
        raise ValueError(form) from None
    if len(numbers) not in counts or not all(abs(number) <= MAX_NUMBER for number in numbers):
        raise ValueError(form)
    return numbers
