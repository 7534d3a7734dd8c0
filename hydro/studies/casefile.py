"""The one reader of the studies' case files. Each study states its tables in a `Schema`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import agi.casefile
from agi.casefile import FORMAT, Tables, parse_document, read_tables
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Parameters
from agi.validation import build
from hydro.casefile import anchored, home_of, is_bundled, libraries
from hydro.source_paths import folded
from hydro.system import Heading

Changes = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Described:
    """What every case says about itself."""

    name: str = "case"
    """That of its file."""
    title: str = ""
    """From its `[case]` table."""
    description: str = ""
    """From its `[case]` table."""

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.title}>" if self.title else f"<Case {self.name}>"


class Kind(NamedTuple):
    """Tables that take any name and state their `kind`."""

    cls: type[Parameters]
    plural: str
    """The field of the case that holds them."""
    most: int


@dataclass(frozen=True)
class Schema:
    """The tables that a study reads, beside `[case]`."""

    library: Path
    """The folder of its bundled cases."""
    tables: Mapping[str, type[Parameters]]
    """Those that have a fixed name."""
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    """Tables that stand for nothing when they are absent. Any other then takes its defaults."""
    others: str = ""
    """What the case's further tables are, if it may have any."""

    def bundled_cases(self) -> dict[str, str]:
        """The name and title of each case in the library."""
        paths = sorted(self.library.glob("*.toml"), key=lambda path: path.stem)
        return {path.stem: self.read(path)[1]["case"]["title"] for path in paths}

    def read(self, case: PathLike) -> tuple[Path, Tables]:
        """The file of a case, and its tables laid over those of the case that it extends."""
        path = base = self._locate(case)
        # The library to extend from is that of the first bundled case on the way.
        for _ in range(16):
            parent = None if is_bundled(base) else parse_document(base, FORMAT).get("extends")
            if not isinstance(parent, str):
                break
            base = self._locate(parent, base.parent)
        library = base.parent if is_bundled(base) else self.library
        return path, read_tables(path, bundled=library, anchor=anchored)

    @contextmanager
    def opened(self, case: PathLike, changes: Changes) -> Iterator[dict[str, Any]]:
        """The `fields` of a changed case. A complaint from within names the case."""
        path, tables = self.read(case)
        with blamed_on(case):
            yield self.fields(path, amended(tables, changes, path))

    def fields(self, path: Path, tables: Tables) -> dict[str, Any]:
        """The checked tables, as the keywords of a `Described` case."""
        left, found = dict(tables), dict[str, Any]()
        for kind, (cls, plural, most) in self.kinds.items():
            names = [name for name, table in left.items() if table.get("kind") == kind]
            if len(names) > most:
                raise InputError(f"has {len(names):,} {plural}, and the limit is {most:,}.")
            found[plural] = {
                name: build(cls, name, _without_kind(left.pop(name))) for name in names
            }
        for name in left:
            if name != "case" and name not in self.tables:
                raise self._unknown(name, left[name])
        for name, cls in self.tables.items():
            if name in left or name not in self.optional:
                found[name] = build(cls, name, left.get(name, {}))
        heading = build(Heading, "case", left.get("case", {}))
        return found | {
            "name": path.stem,
            "title": heading.title,
            "description": heading.description,
        }

    def _unknown(self, name: str, table: Mapping[str, Any]) -> InputError:
        if self.kinds and "kind" in table:
            hint = suggest(str(table["kind"]), self.kinds)
            return InputError(f"{name}.kind = {table['kind']!r} is not known. {hint}")
        kinds = " or ".join(f'"{kind}"' for kind in self.kinds)
        return InputError(
            f"[{name}] is not a table of this study. {suggest(name, ['case', *self.tables])}"
            + f" A table with a name of your own needs kind = {kinds}." * bool(kinds)
        )

    def _locate(self, case: PathLike, folder: Path = Path()) -> Path:
        """A file, or a bundled case of any study. A near miss is sought among this study's."""
        try:
            return agi.casefile.locate(case, folder, self.library)
        except InputError:
            for library in libraries():
                for path in library.glob("*.toml"):
                    if path.stem == str(case):
                        return path
            raise


def amended(tables: Tables, changes: Changes, path: Path) -> Tables:
    """The tables of the file `path`, with new values at `table.key` paths.

    None unsets a key. A bare name with a mapping adds or swaps that table, and with None removes
    it. A `file` is sought beside the case, or for a bundled case in the working folder.
    """
    result = {name: dict(table) for name, table in tables.items()}
    folder = home_of(path)
    changes = folded(changes or {}, lambda name, key: tables.get(name, {}).get(key))
    for place, value in changes.items():
        name, dot, key = place.partition(".")
        value = str(value) if isinstance(value, Path) else value
        value = value.tolist() if hasattr(value, "tolist") else value
        if dot and value is None and key in result.get(name, {}):
            del result[name][key]
        elif dot:
            result.setdefault(name, {}).update(anchored({key: value}, folder))
        elif isinstance(value, Mapping):
            result[name] = anchored(dict(value), folder)
        elif value is not None:
            raise InputError(f"{place!r} is not a path: write table.key, as in pump.p_kw.")
        elif result.pop(name, None) is None:
            raise InputError(f"There is no table {name!r} to remove. {suggest(name, result)}")
    return result


@contextmanager
def blamed_on(place: PathLike) -> Iterator[None]:
    """Name the place in any complaint about input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _without_kind(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key != "kind"}
