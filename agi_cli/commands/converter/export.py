"""`agi export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, SampleTime, TuningFile, load_plant
from agi_cli.outputs import check_writable

EXAMPLE = "agi export segria --format c --out gains.h"


class Format(StrEnum):
    """The forms that a tuning can be written in."""

    JSON = "json"
    CSV = "csv"
    MATLAB = "matlab"
    C = "c"


def command(
    case: Case,
    form: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="Default: by the ending of FILE."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Default: standard output.")
    ] = None,
    sample_time_s: SampleTime = 1e-4,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Write the gains, with units and discrete coefficients."""
    import powerflow
    import smallsignal

    plant = load_plant(case, changes, tuning)
    if out is not None:
        check_writable(out)
    gains = smallsignal.tuning(powerflow.solve(plant), sample_time_s=sample_time_s)
    for warning in gains.warnings:
        console.warn(warning)
    data = {"case": plant.name, "file": out, "warnings": gains.warnings}
    if out is None:
        text = gains.text((form or Format.JSON).value)
        console.answer(data | {"text": text}, text.splitlines(), as_json)
    else:
        gains.save(out, format=form.value if form else None)
        console.answer(data, [f"Wrote {out}."], as_json)
