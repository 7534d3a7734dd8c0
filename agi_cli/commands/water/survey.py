"""`agi survey`."""

from typing import Annotated

import typer

from agi_cli.options import Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

EXAMPLE = "agi survey survey-d63 --out survey"

Source = Annotated[
    str,
    typer.Argument(metavar="TABLE", help="A CSV file, a workbook, or a survey case."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="If the numbers do not show which."),
]


def command(
    case: Source = "survey-d63",
    out: Out = None,
    decimal: Decimal = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Add up the energy that reservoirs could store.

    TABLE has the columns name, volume_m3, and either head_m or level_m and source.
    """
    from agi_cli.potential.survey import report
    from hydro import survey

    values = dict(map(parse_change, changes or ()))
    prepare(out)
    with expecting(case, "storage survey"):
        found = survey.load(case, values | ({"survey.decimal": decimal} if decimal else {}))
    deliver(report(found), out, changes, as_json)
