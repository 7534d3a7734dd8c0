"""`agi offgrid`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

EXAMPLE = "agi offgrid off-grid --out offgrid"

Weather = Annotated[
    Path | None,
    typer.Option("--weather", metavar="FILE", help="A weather file to run the year on."),
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="The most for each search.")
]


def command(
    case: Case = "off-grid",
    out: Out = None,
    weather: Weather = None,
    time_limit_s: TimeLimit = 60.0,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Size the panels and battery of pumps with no grid."""
    from agi_cli.pumping.off_grid import report
    from hydro import off_grid

    values = dict(map(parse_change, changes or ()))
    if weather is not None:
        values["weather.file"] = str(weather.absolute())
    with expecting(case, "stand-alone pumping"):
        station = off_grid.load(case, values)
    prepare(out)
    reached, studies = console.progress("Designing", len(station.days), "days"), []
    for day in station.days:
        design = off_grid.design(station, day, time_limit_s=time_limit_s)
        studies.append((design, off_grid.run_year(design)))
        reached(len(studies))
    deliver(report(studies), out, changes, as_json)
