"""Case files: TOML with one table per named component."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from agi.devices.device import Device
from agi.errors import InputError, suggest
from agi.files import PathLike, read_text, write_file
from agi.parameters import Parameters, flatten, kinds
from agi.plant import RESERVED, Plant, assemble_plant, check_plant
from agi.settings import Scenario
from agi.steady_state.network import Network
from agi.tomltext import TooLargeError, parse_toml
from agi.validation import build, choose

FORMAT = 1
MAX_MB = 10
MAX_EXTENDS = 16
DEFAULT_CASE = "segria"
BUNDLED = Path(__file__).with_name("cases")

Tables = dict[str, dict[str, Any]]


def load(case: PathLike = DEFAULT_CASE, changes: Mapping[str, Any] | None = None) -> Plant:
    """Read a case file or a bundled case, with `changes` applied as by `Plant.replace`.

    >>> load("segria", {"grid.scr": 3})["grid.scr"]
    3.0
    """
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"{case!r} is not a case. Give a file's path, or a bundled name.")
    path = locate(case)
    tables = read_tables(path)
    try:
        components = {name: component_from(name, table) for name, table in tables.items()}
        plant = assemble_plant(components, path.stem, path.resolve().parent)
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
    plant = plant.replace(changes) if changes else plant
    try:
        Network(plant)
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
    return plant


def save(plant: Plant, path: PathLike) -> Path:
    """Write a whole case file that loads to the same plant, and return its path.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     load(save(load("segria", {"grid.scr": 3}), Path(folder, "weak.toml")))["grid.scr"]
    3.0
    """
    import tomli_w

    check_plant(plant)
    document: dict[str, Any] = {"format": FORMAT}
    for name, fixed in (("case", plant.settings), ("limits", plant.limits)):
        if table := flatten(fixed, given_only=True):
            document[name] = table
    folders = plant.folder or Path.cwd(), Path(path).resolve().parent
    devices = {name: device.moved(*folders) for name, device in plant.devices.items()}
    components: dict[str, Parameters] = {**devices, **plant.scenarios}
    for name, component in components.items():
        document[name] = {"kind": component.kind, **flatten(component, given_only=True)}
    return write_file(path, tomli_w.dumps(document))


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled converter case.

    >>> "segria-gfl" in bundled_cases()
    True
    """
    paths = sorted(BUNDLED.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: read_tables(path)["case"]["title"] for path in paths}


def locate(case: PathLike, folder: Path = Path(), bundled: Path = BUNDLED) -> Path:
    """The file that `case` stands for: a path from `folder`, or else a bundled name."""
    names = sorted(path.stem for path in bundled.glob("*.toml"))
    path = folder / case
    try:
        found = path.exists() and not path.is_dir()
    except (OSError, ValueError):
        found = False
    if found:
        return path
    if str(case) in names:
        return bundled / f"{case}.toml"
    raise InputError(f"{case}: no such file, and no bundled case. {suggest(str(case), names)}")


def read_tables(
    path: Path,
    extending: tuple[Path, ...] = (),
    bundled: Path = BUNDLED,
    anchor: Callable[[dict[str, Any], Path], dict[str, Any]] = lambda table, folder: table,
) -> Tables:
    """The tables of a case file, laid over those of the case that it extends.

    `anchor` may rewrite each table, given the folder of the file that states it.
    """
    if path.resolve() in extending:
        raise InputError(f"{path}: 'extends' runs in a circle, back to this file.")
    if len(extending) > MAX_EXTENDS:
        raise InputError(f"{path}: 'extends' runs past the limit of {MAX_EXTENDS} files.")
    document = parse_document(path, FORMAT)
    parent, removed = document.pop("extends", None), document.pop("remove", [])
    if not isinstance(parent, str | None) or not isinstance(removed, list):
        raise InputError(f'{path}: write extends = "case" and remove = ["name", ...].')
    tables: Tables = {}
    if parent is not None:
        extended = locate(parent, path.parent, bundled)
        tables = read_tables(extended, (*extending, path.resolve()), bundled, anchor)
    for name in map(str, removed):
        if tables.pop(name, None) is None:
            raise InputError(f"{path}: remove names {name!r}. {suggest(name, tables)}")
    for name, table in document.items():
        if not isinstance(table, dict):
            raise InputError(
                f"{path}: the key {name!r} stands outside any table. Put it under a [component]; "
                "only format, extends and remove come first."
            )
        table = anchor(table, path.resolve().parent)
        # A table that states its kind is whole; one that does not amends the extended case.
        tables[name] = table if "kind" in table else tables.get(name, {}) | table
    return tables


def parse_document(path: Path, readable: int) -> dict[str, Any]:
    """The keys of a TOML file that states the format `readable`."""
    text = read_text(path, MAX_MB)
    try:
        document = parse_toml(text)
    except TooLargeError as error:
        raise InputError(f"{path}: {error}.") from None
    except ValueError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. {_line_at(text, error)}Write key = value, with "
            "text in straight quotes, / in paths, and numbers with a decimal point."
        ) from None
    version = document.pop("format", None)
    if version is None:
        raise InputError(f"{path}: the first line must be 'format = {readable}'.")
    if type(version) is not int:
        raise InputError(f"{path}: write format = {readable}, a whole number with no quotes.")
    if version != readable:
        raise InputError(
            f"{path}: format = {version!r}, and this release reads format = {readable}. "
            "A later format needs a later release."
        )
    return document


def _line_at(text: str, error: ValueError) -> str:
    found = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")[int(found[1]) - 1 :] if found else []
    return f"That line is {lines[0][:80]!r}. " if lines else ""


def component_from(name: str, table: dict[str, Any]) -> Parameters:
    if name in RESERVED:
        return build(RESERVED[name], name, table)
    keys = dict(table)
    kind = keys.pop("kind", None)
    if kind == Scenario.kind:
        return build(Scenario, name, keys)
    if kind is None:
        raise InputError(
            f"[{name}] has no kind. Add kind = one of: {', '.join(kinds(Device))}, scenario."
        )
    return build(choose(Device, f"{name}.kind", kind), name, keys)
