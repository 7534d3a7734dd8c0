"""The bundled cases of every package, and which kind of study a case is for.

Nothing here imports `hydro`, so a converter command can ask without paying for it.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from agi.casefile import BUNDLED, FORMAT, Tables, parse_document
from agi.errors import InputError
from agi.files import read_text

CONVERTER, WATER, COUPLED, NETWORK = "converter", "water", "coupled", "pipe network"
HYBRID = "hybrid"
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
    COUPLED: Kind("screen", "hydro.coupling.case"),
    NETWORK: Kind("schedule", None),
    "feedback": Kind("feedback", "hydro.feedback.casefile"),
    "ride-through": Kind("ridethrough", "hydro.ride_through.casefile"),
    "water hammer": Kind("hammer", "hydro.hammer.casefile"),
    "grid services": Kind("services", "hydro.services.casefile"),
    "storage survey": Kind("survey", "hydro.survey.casefile"),
    "pressure vessel": Kind("vessel", "hydro.air_vessel.casefile"),
    "stand-alone pumping": Kind("offgrid", "hydro.off_grid.casefile"),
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
    return entry is not None and entry.kind in (WATER, HYBRID, COUPLED)


def refuse_other_kind(case: str, *kinds: str) -> None:
    """Call when a case fails to load: if it is of none of `kinds`, that is the reason to give."""
    entry = identify(case)
    if entry and entry.kind not in kinds:
        one = (entry.kind, kinds[0]) == (COUPLED, CONVERTER)
        raise InputError(
            f"{case} is a {entry.kind} case, where a {kinds[0]} case is needed. "
            f"Run: agi {KINDS[entry.kind].command} {case}"
            + " --period 12, which writes that period of its plan as one."
            * one
        ) from None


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
        return "feedback" if "feedback" in own else HYBRID if "dispatch" in kinds else WATER
    if "vessel" in own:
        return "pressure vessel"
    if {"pumps", "demand"} <= own:
        return "stand-alone pumping"
    if "action" in kinds or "survey" in own:
        return "storage survey" if "survey" in own else "grid services"
    if "clouds" in own:
        return "ride-through"
    return "water hammer" if {"pump", "pipe"} <= own else None
