"""`agi hammer`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.outputs import check_writable
from agi_cli.pumping.report import Out, deliver, expecting, prepare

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
    from agi_cli.catalogue import CONVERTER, identify
    from agi_cli.pumping.hammer import report
    from hydro import hammer
    from hydro.hammer.casefile import load_drive

    values = dict(map(parse_change, changes or ()))
    with expecting(case, "water hammer", "ride-through", "converter"):
        main = hammer.load(case, values, drive)
    prepare(out)
    if save is not None:
        check_writable(save)
        if (entry := identify(case)) and entry.kind != CONVERTER:
            raise agi.InputError(f"--save writes a converter case, and {case} is not one.")
        plant, name = load_drive(case, values, drive)
    study = hammer.safe_ramp(main, console.progress("Searching", 3, "kinds of ramp"))
    if save is not None:
        ramp_s = study.drive_ramp_s
        agi.save(plant.replace({f"{name}.ramp_s": ramp_s}), save)
        console.tell(f"Wrote {save}, with {name}.ramp_s = {ramp_s:g}.")
    deliver(report(study), out, changes, as_json)
