"""Water cases: TOML with one table per named component."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import agi.casefile
from agi.casefile import Tables, locate, read_tables
from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import Parameters
from agi.validation import build, choose
from hydro.checks import check_count
from hydro.components import Component
from hydro.system import RESERVED, System, assemble_system, changed

DEFAULT_CASE = "segria-sud"
BUNDLED = Path(__file__).with_name("cases")


def load(case: PathLike = DEFAULT_CASE, changes: Mapping[str, Any] | None = None) -> System:
    """Read a case file or a bundled case, with `changes` applied as by `System.replace`.

    A file that a change names is sought beside the case, or for a bundled case in the working
    folder.

    >>> load("segria-sud", {"study.demand_factor": 1.2})["study.demand_factor"]
    1.2
    """
    path = locate(case, bundled=BUNDLED)
    tables = _tables(path)
    try:
        check_count(len(tables.keys() - RESERVED.keys()))
        if is_coupled(tables):
            from hydro.coupling.case import water_side

            return water_side(tables, changes or {}, path)
        parts = {name: component_from(name, table) for name, table in tables.items()}
        return assemble_system(changed(parts, changes or {}), path.stem, home_of(path))
    except InputError as error:
        raise InputError(f"{case}: {error}") from None


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled water case.

    >>> "district" in bundled_cases()
    True
    """
    paths = sorted(BUNDLED.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: _tables(path)["case"]["title"] for path in paths}


def tables_of(case: PathLike) -> Tables:
    """The tables of a case as they are written, with those of any case that it extends."""
    return _tables(locate(case, bundled=BUNDLED))


def is_coupled(tables: Tables) -> bool:
    """Whether the tables of a case also describe a converter."""
    return any(table.get("kind") == "converter" for table in tables.values())


def libraries() -> list[Path]:
    """The folders of the bundled cases of every study."""
    return [agi.casefile.BUNDLED, BUNDLED, *sorted(BUNDLED.parent.glob("*/cases"))]


def is_bundled(path: Path) -> bool:
    """Whether a case file comes with the package."""
    return path.parent in libraries()


def home_of(path: Path) -> Path:
    """Where a file that a change names is sought: by the case, or else in the working folder."""
    return Path.cwd() if is_bundled(path) else path.resolve().parent


def _tables(path: Path) -> Tables:
    return read_tables(path, bundled=BUNDLED, anchor=anchored)


def anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A table whose files are found from any case that extends this one."""
    found = {k: anchored(v, folder) if isinstance(v, dict) else v for k, v in table.items()}
    if isinstance(found.get("file"), str):
        found["file"] = str(folder / table["file"])
    return found


def component_from(name: str, table: dict[str, Any]) -> Parameters:
    """The component, or the `[case]` or `[study]` table, that a table describes."""
    if name in RESERVED:
        return build(RESERVED[name], name, table)
    keys = dict(table)
    return build(choose(Component, f"{name}.kind", keys.pop("kind", None)), name, keys)
