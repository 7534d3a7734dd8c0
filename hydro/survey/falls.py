"""Joins each reservoir to its source, and finds what each fall gives.

The gross energy is eq. 2.1 of AGISTIN deliverable D6.3.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agi.errors import InputError, StudyError, suggest
from agi.series.units import folded
from hydro.components.component import HOUR_S, G
from hydro.survey.reservoirs import Row

MAX_HEAD_M = 9000.0
MWH_PER_M3_M = G / HOUR_S / 1000


@dataclass(frozen=True)
class Store:
    """A reservoir, and the fall from it to its source."""

    system: str
    """Its community; empty if it has none."""
    name: str
    """As in the table."""
    source: str
    """The water that it is filled from and released to."""
    head_m: float
    """Its height above that source."""
    volume_m3: float
    """Its capacity."""
    free_m3: float
    """What is not kept for irrigation."""
    released_m3: float
    """What passes down to its source in one discharge, with the water from above."""
    efficiency: float
    """From water to wire."""
    gross_mwh: float
    """Its full volume, falling to its source with no loss."""
    usable_mwh: float
    """What a turbine on that fall gives."""
    published_mwh: float | None
    """The table's gross energy, if it has one."""


def stores_of(rows: Sequence[Row], efficiency: float, kept_pu: float) -> tuple[Store, ...]:
    """Join each row to its source, and find the discharge that gives most energy."""
    for row in rows:
        _check(row)
    below = _sources(rows)
    heads = {
        k: h for k, row in enumerate(rows) if (h := _head(row, rows, below.get(k))) is not None
    }
    used = {*heads, *below.values()}
    if lone := [row for k, row in enumerate(rows) if row.volume and k not in used]:
        raise InputError(
            f"line {lone[0].line}: {lone[0].name} has a volume but no fall. Give its source or its "
            "head, or name it as the source of another."
        )
    if not heads:
        raise InputError("has no reservoir with both a volume and a fall.")
    free = {
        k: row.volume - (kept_pu * row.volume if row.kept is None else row.kept)
        for k, row in enumerate(rows)
        if row.volume is not None
    }
    worth = {k: MWH_PER_M3_M * h * (rows[k].efficiency or efficiency) for k, h in heads.items()}
    released = _discharge(worth, free, below)
    return tuple(
        Store(
            (row := rows[k]).system,
            row.name,
            rows[below[k]].name if k in below else row.source,
            head,
            row.volume or 0.0,
            free[k],
            released[k],
            row.efficiency or efficiency,
            MWH_PER_M3_M * head * (row.volume or 0.0),
            worth[k] * released[k],
            row.published,
        )
        for k, head in heads.items()
    )


def _check(row: Row) -> None:
    faults = {
        "has no name": not row.name,
        "has a negative volume": (row.volume or 0) < 0,
        "must keep between nothing and its volume": not 0 <= (row.kept or 0) <= (row.volume or 0),
        "has no volume. Only a river has none, and a river has no source or head": (
            row.volume is None and bool(row.source or row.head)
        ),
        "needs an efficiency above 0 and up to 1, or % in the header": (
            row.efficiency is not None and not 0 < row.efficiency <= 1
        ),
    }
    if fault := next((text for text, found in faults.items() if found), None):
        raise InputError(f"line {row.line}: {row.name or 'the row'} {fault}.")


def _sources(rows: Sequence[Row]) -> dict[int, int]:
    """The row that each is filled from: of its own system, or else one that is of no system."""
    named: dict[str, dict[str, int]] = {}
    for k, row in enumerate(rows):
        if (first := named.setdefault(folded(row.name), {}).setdefault(folded(row.system), k)) != k:
            raise InputError(f"line {row.line}: {row.name} is in line {rows[first].line} already.")
    below = {}
    for k, row in enumerate(rows):
        found = named.get(folded(row.source), {})
        if (source := found.get(folded(row.system), found.get(""))) is not None:
            below[k] = source
        elif row.source and row.head is None:
            hint = suggest(row.source, [r.name for r in rows if r.system == row.system])
            raise InputError(
                f"line {row.line}: the source {row.source!r} is not a row of this system. {hint}"
            )
    drained: set[int] = set()
    for k in below:
        path, at = set(), k
        while at in below and at not in drained:
            if at in path:
                raise InputError(f"line {rows[at].line}: {rows[at].name} is filled from itself.")
            path.add(at)
            at = below[at]
        drained |= path
    return below


def _head(row: Row, rows: Sequence[Row], source: int | None) -> float | None:
    head = row.head
    if head is None and source is not None:
        if row.level is None or (level := rows[source].level) is None:
            raise InputError(f"line {row.line}: give the levels of {row.name} and of its source.")
        head = row.level - level
    if head is not None and not 0 <= head <= MAX_HEAD_M:
        raise InputError(
            f"line {row.line}: {row.name} lies {head:g} m above its source, and must lie 0 to "
            f"{MAX_HEAD_M:g} m above. Name the water that it would be released to."
        )
    return head


def _discharge(
    worth: dict[int, float], free: dict[int, float], below: dict[int, int]
) -> dict[int, float]:
    """The volume through each fall. No reservoir gains or loses more than its free volume."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import lil_array

    places, scale = {k: place for place, k in enumerate(free)}, max(*free.values(), 1.0) / 1e4
    losses = lil_array((len(free), len(worth)))
    for column, k in enumerate(worth):
        losses[places[k], column] = 1.0
        if below.get(k) in places:
            losses[places[below[k]], column] = -1.0
    limits = np.array(list(free.values())) / scale
    gains = np.array(list(worth.values())) / MWH_PER_M3_M
    best = milp(-gains, constraints=LinearConstraint(losses.tocsr(), -limits, limits))
    if best.x is None:
        raise StudyError(f"The discharge was not solved: {best.message}")
    return dict(zip(worth, (best.x * scale + 0.0).tolist(), strict=True))
