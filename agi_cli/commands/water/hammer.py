"""`agi hammer`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.water.options import Out
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi hammer hammer-segria --out hammer"

Drive = Annotated[
    str | None,
    typer.Option("--drive", metavar="NAME", help="Which pump_drive of a converter case."),
]
Save = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE", help="Write a converter case with the safe ramp_s."),
]


def command(
    case: Case = "hammer-segria",
    out: Out = None,
    drive: Drive = None,
    save: Save = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find the shortest ramp that a pipe can bear.

    CASE may also be a ride-through case, or a converter case with a pump_drive.
    """
    import agi
    from agi_cli import catalogue
    from agi_cli.water_studies.hammer import report
    from hydro import hammer
    from hydro.hammer.case import load_drive

    request = Request(case, changes, out, as_json)
    kinds = catalogue.HAMMER, catalogue.RIDE_THROUGH, catalogue.CONVERTER
    loaded = request.load(partial(hammer.load, drive=drive), *kinds)
    if save is not None:
        check_writable(save)
        if (entry := catalogue.identify(case)) and entry.kind != catalogue.CONVERTER:
            raise agi.InputError(f"--save writes a converter case, and {case} is not one.")
        plant, name = request.load(partial(load_drive, drive=drive), catalogue.CONVERTER)
    study = hammer.safe_ramp(loaded, progress=meter())
    if save is not None:
        agi.save(plant.replace({f"{name}.ramp_s": study.drive_ramp_s}), save)
        console.tell(f"Wrote {save}, with {name}.ramp_s = {study.drive_ramp_s:g}.")
    request.deliver(report(study))
