"""`agi new`."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Changes, Json, TuningFile, load_plant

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

    A case that is changed on the way, or names other files, is written whole, without comments.
    """
    import agi
    from agi.casefile import LIMIT_MB, locate
    from agi.files import read_text, write_file

    plant = load_plant(name, changes, tuning)
    if os.path.isfile(file) and not force:
        raise agi.InputError(f"{file}: exists already. Choose another name, or add --force.")
    text = read_text(locate(name), LIMIT_MB)
    has_paths = plant.find(agi.devices.ExternalNetwork)
    if changes or tuning or has_paths or "extends" in tomllib.loads(text):
        agi.save(plant, file)
    else:
        write_file(file, text)
    lines = [f"Wrote {file}. Edit it, then run: agi study {file}"]
    console.answer({"case": name, "file": file}, lines, as_json)
