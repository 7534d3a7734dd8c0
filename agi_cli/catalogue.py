"""The bundled cases of every package, and which kind of study a case is for.

Nothing here imports `hydro`, so a converter command can ask without paying for it.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from agi.casefile import BUNDLED, FORMAT, parse_document, read_tables
from agi.errors import InputError

CONVERTER, WATER, NETWORK = "converter", "water", "network"
_KINDS = {"hydro": WATER, "networks": NETWORK, "hammer": "water-hammer"}
_COMMANDS = {CONVERTER: "study", WATER: "schedule", NETWORK: "schedule", "water-hammer": "hammer"}
_DEEPEST = 16


@dataclass(frozen=True)
class Entry:
    """A case's file, and the kind of study that it describes."""

    path: Path
    kind: str

    @property
    def command(self) -> str:
        """The main command for this kind of case."""
        return _COMMANDS.get(self.kind, self.kind)

    @property
    def title(self) -> str:
        """The title that the file states."""
        if self.path.suffix == ".inp":
            lines = self.path.read_text("utf-8").partition("[TITLE]")[2].partition("[")[0]
            return lines.strip().partition("\n")[0]
        return str(parse_document(self.path, FORMAT).get("case", {}).get("title", ""))


@cache
def bundled() -> dict[str, Entry]:
    """Every bundled case by name. A folder `cases` in a package of `hydro` adds a kind."""
    folders = {BUNDLED: CONVERTER}
    if (spec := find_spec("hydro")) and spec.origin:
        root = Path(spec.origin).parent
        for folder in [root / "cases", *sorted(root.glob("*/cases"))]:
            package = folder.parent.name
            folders[folder] = _KINDS.get(package, package.replace("_", "-"))
    return {
        path.stem: Entry(path, kind)
        for folder, kind in folders.items()
        for path in sorted([*folder.glob("*.toml"), *folder.glob("*.inp")], key=lambda p: p.stem)
    }


def identify(case: str, folder: Path = Path(), depth: int = 0) -> Entry | None:
    """What a path or a bundled name stands for. None if that cannot be told."""
    path = folder / case
    if not os.path.isfile(path):
        return bundled().get(case)
    if path.suffix.lower() == ".inp":
        return Entry(path, NETWORK)
    try:
        document = parse_document(path, FORMAT)
    except InputError:
        return None
    parent = document.get("extends")
    if isinstance(parent, str) and depth < _DEEPEST:
        extended = identify(parent, path.parent, depth + 1)
        return extended and Entry(path, extended.kind)
    kind = _kind_of({name: table for name, table in document.items() if isinstance(table, dict)})
    return Entry(path, kind) if kind else None


def is_water(case: str) -> bool:
    """Whether `hydro.load` is the reader of a case."""
    entry = identify(case)
    return entry is not None and entry.kind == WATER


def refuse_other_kind(case: str, kind: str) -> None:
    """Call when a case fails to load: if it is of another kind, that is the reason to give."""
    entry = identify(case)
    if entry and (entry.kind, kind) == (WATER, CONVERTER) and _has_converter(entry.path):
        raise InputError(
            f"{case} takes its powers from a plan, and this command takes a converter case. For "
            f"that of one period, run: agi screen {case} --period 12"
        ) from None
    if entry and entry.kind != kind:
        raise InputError(
            f"{case} is a {entry.kind} case, and this command takes a {kind} case. "
            f"Run: agi {entry.command} {case}"
        ) from None


def _has_converter(path: Path) -> bool:
    tables = read_tables(path, bundled=bundled()["segria-coupled"].path.parent)
    return any(table.get("kind") == "converter" for table in tables.values())


def _kind_of(tables: dict[str, dict[str, Any]]) -> str | None:
    kinds = {str(table.get("kind")) for table in tables.values()}
    if kinds & {"reservoir", "bus"}:  # with or without its converter
        return WATER
    if kinds & {"ac_bus", "dc_bus"}:
        return CONVERTER
    if "clouds" in tables:
        return "ride-through"
    return "water-hammer" if {"pump", "pipe"} <= set(tables) else None
