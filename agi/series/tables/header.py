"""The names of a table's columns, among the rows above its data."""

import re
from collections import Counter

from agi.series.reading.columns import words
from agi.series.units import unit_named

_LONGEST_TITLE_LINE = 500


def header_in(above: list[list[str]], used: list[int]) -> tuple[list[str], str]:
    """The names of the columns, with their units if those have a row, and the title.

    `used` are the columns that hold data.
    """

    def cover(row: list[str]) -> int:
        filled = [k for k in used if k < len(row) and re.search(r"[^-=_+: ]", row[k])]
        return len(filled) if filled != used[:1] or len(used) == 1 else 0

    candidates = [k for k, row in enumerate(above) if cover(row)]
    names: list[str] = []
    if candidates:
        at = candidates[-1]
        names = list(above[at])
        if (
            len(candidates) > 1
            and cover(above[candidates[-2]]) >= cover(names)
            and _are_units(names)
        ):
            at, units = candidates[-2], names + [""] * len(above[candidates[-2]])
            names = [
                f"{name} ({unit.strip('()[]')})" if _is_unit(unit) else name
                for name, unit in zip(above[at], units, strict=False)
            ]
        names[0] = names[0].lstrip("# ") or names[0]
        above = above[:at]
    return names, "\n".join(" ".join(row).strip()[:_LONGEST_TITLE_LINE] for row in above)


def _is_unit(cell: str) -> bool:
    """Whether a cell under a header gives a unit, a zone or the form of a date."""
    return bool(unit_named(cell) or re.search(r"(?i)[/€$£°]|^[\[(]..+[)\]]$|utc|gmt|^cet", cell))


def _are_units(row: list[str]) -> bool:
    """Whether a row holds units, and is not itself a header such as "date, hour, kWh"."""
    named = any(re.match(r"date|time|fecha|hora|hour|dia|day", words(cell)) for cell in row)
    short = all(len(cell) <= 3 for cell in row[1:]) and row[0] in ("", "-")
    return not named and (short or any(map(_is_unit, row)))


def unique(names: list[str]) -> list[str]:
    """The names, with a count after each that is repeated."""
    counts: Counter[str] = Counter()
    for index, name in enumerate(names):
        counts[name] += 1
        names[index] = name if counts[name] == 1 else f"{name} #{counts[name]}"
    return names
