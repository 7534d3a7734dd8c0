"""`agi new`."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Changes, Json, TuningFile, load_plant, parse_change

EXAMPLE = "agi new segria plant.toml"


def command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A name from 'agi cases', or a file.")
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The case file to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Copy a case to a file that you can edit.

    Start from segria for a converter, and from district for a pumping plan.
    A case that is changed on the way, or names other files, is written whole, without comments.
    """
    from agi.errors import InputError, suggest
    from agi.files import write_file
    from agi_cli import catalogue

    entry = catalogue.identify(name)
    if entry is None and not os.path.isfile(name):
        hint = suggest(name, catalogue.bundled())
        raise InputError(f"{name}: no such file, and no bundled case. {hint}")
    if os.path.isfile(file) and not force:
        raise InputError(f"{file}: exists already. Choose another name, or add --force.")
    if entry is None or entry.kind == catalogue.CONVERTER:
        _copy_plant(name, file, changes, tuning)
    elif tuning:
        raise InputError(f"--tuning is for converter cases, and {name} is a {entry.kind} case.")
    elif entry.kind == catalogue.NETWORK and file.suffix.lower() != ".inp":
        raise InputError(f"{file}: {name} is an EPANET network, so end the name in .inp.")
    else:
        from agi_cli.copying import copy_of

        write_file(file, copy_of(name, entry, dict(map(parse_change, changes or ())), file.parent))
    then = catalogue.KINDS[entry.kind if entry else catalogue.CONVERTER].command
    lines = [f"Wrote {file}. Edit it, then run: agi {then} {file}"]
    console.answer({"case": name, "file": file}, lines, as_json)


def _copy_plant(name: str, file: Path, changes: list[str] | None, tuning: Path | None) -> None:
    import agi
    from agi.casefile import MAX_MB, locate
    from agi.files import read_text, write_file

    plant = load_plant(name, changes, tuning)
    text = read_text(locate(name), MAX_MB)
    has_paths = plant.find(agi.devices.ExternalNetwork)
    if changes or tuning or has_paths or "extends" in tomllib.loads(text):
        agi.save(plant, file)
    else:
        write_file(file, text)
