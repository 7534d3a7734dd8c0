"""`agi survey`."""

from typing import Annotated

import typer

from agi_cli.options import Changes, Json
from agi_cli.water.options import Out
from agi_cli.water_studies.delivery import Request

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
    from agi_cli import catalogue
    from agi_cli.water_studies.survey import report
    from hydro import survey

    request = Request(case, changes, out, as_json)
    loaded = request.load(survey.load, catalogue.SURVEY, flags={"survey.decimal": decimal})
    request.deliver(report(survey.assess(loaded)))
