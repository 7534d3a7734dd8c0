"""The bundled cases of every package, and which kind of study a case is for.

Nothing here imports `hydro`, so a converter command can ask without paying for it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from agi.casefile import BUNDLED, FORMAT, Tables, parse_document
from agi.errors import InputError
from agi.files import read_text

CONVERTER, WATER, COUPLED, NETWORK = "converter", "water", "coupled", "pipe network"
HYBRID, FEEDBACK, RIDE_THROUGH, HAMMER = "hybrid", "feedback", "ride-through", "water hammer"
SERVICES, SURVEY, AIR_VESSEL, OFF_GRID = "grid services", "storage survey", "air vessel", "off-grid"
SCHEDULED = WATER, HYBRID, COUPLED
"""The kinds that `hydro.load` reads."""
_DEEPEST = 16


@dataclass(frozen=True)
class Kind:
    """The main command for a kind of case, and the module whose `load(case, changes)` reads it."""

    command: str
    reader: str | None


KINDS = {
    CONVERTER: Kind("study", "agi"),
    WATER: Kind("schedule", "hydro"),
    HYBRID: Kind("hybrid", "hydro"),
    COUPLED: Kind("screen", "hydro.coupling"),
    NETWORK: Kind("schedule", None),
    FEEDBACK: Kind("feedback", "hydro.feedback"),
    RIDE_THROUGH: Kind("ridethrough", "hydro.ride_through"),
    HAMMER: Kind("hammer", "hydro.hammer"),
    SERVICES: Kind("services", "hydro.services"),
    SURVEY: Kind("survey", "hydro.survey"),
    AIR_VESSEL: Kind("vessel", "hydro.air_vessel"),
    OFF_GRID: Kind("offgrid", "hydro.off_grid"),
}


@dataclass(frozen=True)
class Entry:
    """A case's file and its kind. `library` holds the bundled case that it is, or extends."""

    path: Path
    kind: str
    title: str
    library: Path


@cache
def bundled() -> dict[str, Path]:
    """Every bundled case by name: those of `agi`, and of each folder `cases` within `hydro`."""
    folders = [BUNDLED]
    if (spec := find_spec("hydro")) and spec.origin:
        root = Path(spec.origin).parent
        folders += [root / "cases", *sorted(root.glob("*/cases"))]
    return {
        path.stem: path
        for folder in folders
        for path in sorted([*folder.glob("*.toml"), *folder.glob("*.inp")], key=lambda p: p.stem)
    }


def identify(case: str, among_files: bool = True) -> Entry | None:
    """What a path or a bundled name stands for. None if that cannot be told."""
    try:
        if (path := _find(case, Path()) if among_files else bundled().get(case)) is None:
            return None
        if path.suffix.lower() == ".inp":
            title = read_text(path, 200).partition("[TITLE]")[2].partition("[")[0].strip()
            return Entry(path, NETWORK, title.partition("\n")[0], path.parent)
        tables, files = _outline(path)
    except InputError:
        return None
    library = next((file.parent for file in files if file in bundled().values()), BUNDLED)
    kind, title = _kind_of(tables), str(tables.get("case", {}).get("title", ""))
    return Entry(path, kind, title, library) if kind else None


def is_water(case: str) -> bool:
    """Whether a case can be scheduled as a water system."""
    entry = identify(case)
    return entry is not None and entry.kind in SCHEDULED


def refuse_other_kind(case: str, *kinds: str) -> None:
    """Call when a case fails to load: if it is of none of `kinds`, that is the reason to give."""
    entry = identify(case)
    if entry and entry.kind not in kinds:
        one = (entry.kind, kinds[0]) == (COUPLED, CONVERTER)
        raise InputError(
            f"{case} is {_a(entry.kind)} case, where {_a(kinds[0])} case is needed. "
            f"Run: agi {KINDS[entry.kind].command} {case}"
            + " --period 12, which writes that period of its plan as one."
            * one
        ) from None


@contextmanager
def expecting(case: str, *kinds: str) -> Iterator[None]:
    """If a case fails to load because it is of none of `kinds`, say that."""
    try:
        yield
    except InputError:
        refuse_other_kind(case, *kinds)
        raise


def _a(kind: str) -> str:
    return f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"


def _find(case: str, folder: Path) -> Path | None:
    return folder / case if os.path.isfile(folder / case) else bundled().get(case)


def _outline(first: Path) -> tuple[Tables, list[Path]]:
    """The tables of a case and of those that it extends, unchecked, and their files."""
    tables: Tables = {}
    files: list[Path] = []
    path: Path | None = first
    while path and len(files) <= _DEEPEST:
        files.append(path)
        document = parse_document(path, FORMAT)
        for name, table in document.items():
            if isinstance(table, dict):
                tables[name] = table | tables.get(name, {})
        parent = document.get("extends")
        path = _find(parent, path.parent) if isinstance(parent, str) else None
    return tables, files


def _kind_of(tables: Tables) -> str | None:
    kinds = {str(table.get("kind")) for table in tables.values()}
    own = {name for name, table in tables.items() if "kind" not in table}
    if "reservoir" in kinds and "converter" in kinds:
        return COUPLED
    if kinds & {"ac_bus", "dc_bus"}:
        return CONVERTER
    if kinds & {"reservoir", "bus"}:
        return FEEDBACK if "feedback" in own else HYBRID if "dispatch" in kinds else WATER
    if "vessel" in own:
        return AIR_VESSEL
    if {"pumps", "demand"} <= own:
        return OFF_GRID
    if "action" in kinds or "survey" in own:
        return SURVEY if "survey" in own else SERVICES
    if "clouds" in own:
        return RIDE_THROUGH
    return HAMMER if {"pump", "pipe"} <= own else None
