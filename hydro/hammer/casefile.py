"""Reads a rising main from a case of its own, a ride-through case or a converter case."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import agi
from agi.casefile import BUNDLED, FORMAT, Tables, parse_document, read_tables
from agi.devices.dc.pump_drive import PumpDrive
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.validation import build
from hydro.casefile import anchored
from hydro.hammer.rising_main import Pipe, Pump, RisingMain, tables_of
from hydro.system import Heading

DEFAULT_CASE = "hammer-segria"
Changes = Mapping[str, Any] | None


def load(
    case: PathLike = DEFAULT_CASE, changes: Changes = None, drive: str | None = None
) -> RisingMain:
    """The pump and the pipe of a case.

    Of a converter case it takes the `pump_drive` named `drive`, or the only one, at its rated
    point. Changes to `pipe.*` then give what that device does not state, such as `pipe.rating_m`.
    """
    path = locate(case)
    tables = read_case(path)
    if "pipe" not in tables and any("bus" in table for table in tables.values()):
        plant, name = load_drive(case, changes, drive)
        tables = tables_of(plant[name]) | {"case": {"title": plant.settings.title}}
        changes = {key: value for key, value in (changes or {}).items() if key.startswith("pipe.")}
    with blamed_on(case):
        tables = amended(tables, changes)
        if "clouds" not in tables:
            refuse_others(tables, ["case", "pump", "pipe"])
        heading = build(Heading, "case", tables.get("case", {}))
        pipe = build(Pipe, "pipe", tables.get("pipe", {}))
        pump = build(Pump, "pump", tables.get("pump", {}))
        return RisingMain(pump, pipe, path.stem, heading.title, heading.description)


def load_drive(case: PathLike, changes: Changes, drive: str | None) -> tuple[agi.Plant, str]:
    """A converter case, and the name of the drive in it that is meant."""
    own = {key: value for key, value in (changes or {}).items() if not key.startswith("pipe.")}
    plant = agi.load(case, own)
    names = list(plant.find(PumpDrive))
    if not names:
        raise InputError(f'{case}: has no device of kind = "pump_drive", and so no pipe.')
    if drive not in names and (drive or len(names) > 1):
        raise InputError(f"{case}: name one pump_drive with --drive. {suggest(drive or '', names)}")
    return plant, drive or names[0]


def locate(case: PathLike, others: Path = BUNDLED) -> Path:
    """The file that a path or a bundled name stands for."""
    if not Path(case).is_file():
        for path in Path(__file__).parents[1].glob("*/cases/*.toml"):
            if path.stem == str(case):
                return path
    return agi.casefile.locate(case, bundled=others)


def read_case(path: Path, others: Path = BUNDLED) -> Tables:
    """The tables of a file, which may extend a bundled case of these studies or of `others`."""
    base = path
    for _ in range(16):
        parent = parse_document(base, FORMAT).get("extends")
        if not isinstance(parent, str):
            break
        beside = base.parent / parent
        base = beside if beside.is_file() else locate(parent, others)
    return read_tables(
        path, bundled=base.parent if base.parent.name == "cases" else others, anchor=anchored
    )


def amended(tables: Tables, changes: Changes) -> Tables:
    """Tables with new values at `table.key` paths. None unsets a key or removes a table."""
    result = {name: dict(table) for name, table in tables.items()}
    for path, value in (changes or {}).items():
        name, dot, key = path.partition(".")
        if dot and value is not None:
            result.setdefault(name, {})[key] = value
        elif value is not None:
            raise InputError(f"{path!r} is not a path: write table.key, as in pump.p_kw.")
        elif name not in result:
            raise InputError(f"{path}: there is no table {name!r}. {suggest(name, result)}")
        elif not dot:
            del result[name]
        elif result[name].pop(key, None) is None:
            raise InputError(f"{path} is not set. {suggest(key, result[name])}")
    return result


def refuse_others(tables: Tables, known: list[str]) -> None:
    """Refuse a table that the study does not read."""
    for name in tables:
        if name not in known:
            raise InputError(f"[{name}] is not a table of this study. {suggest(name, known)}")


@contextmanager
def blamed_on(case: PathLike) -> Iterator[None]:
    """Name the case in any complaint about input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
