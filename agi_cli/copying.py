"""The content of a copy of any case that is not a converter's."""

import os
import tomllib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import tomli_w

from agi.casefile import FORMAT, MAX_MB, read_tables
from agi.errors import InputError
from agi.files import read_bytes, read_text
from agi_cli.catalogue import KINDS, Entry
from hydro.casefile import anchored
from hydro.studies.casefile import amended


def copy_of(case: str, entry: Entry, changes: Mapping[str, object], folder: Path) -> str | bytes:
    """The file as it is where that will do; else the whole case, for a file in `folder`."""
    if (reader := KINDS[entry.kind].reader) is None:
        if changes:
            raise InputError(f"--set does not apply to a {entry.kind}. Edit the copy.")
        return read_bytes(entry.path, 200)
    import_module(reader).load(case, changes)

    def moved(table: Mapping[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in table.items() if value is not None}
        found = {k: moved(v) if isinstance(v, dict) else v for k, v in given.items()}
        if isinstance(found.get("file"), str):
            found["file"] = _path_from(folder, Path(table["file"]))
        return found

    text = read_text(entry.path, MAX_MB)
    tables = read_tables(entry.path, bundled=entry.library, anchor=anchored)
    document = {"format": FORMAT, **moved(amended(tables, changes, entry.path))}
    return text if document == tomllib.loads(text) else tomli_w.dumps(document)


def _path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()
