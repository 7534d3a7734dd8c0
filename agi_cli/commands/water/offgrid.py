"""`agi offgrid`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out, TimeLimit
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi offgrid off-grid --out offgrid"

Weather = Annotated[
    Path | None,
    typer.Option("--weather", metavar="FILE", help="A weather file to run the year on."),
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
    from agi_cli import catalogue
    from agi_cli.water_studies.off_grid import report
    from hydro import off_grid

    request = Request(case, changes, out, as_json)
    flags = {"weather.file": weather and weather.absolute()}
    loaded, progress = request.load(off_grid.load, catalogue.OFF_GRID, flags=flags), meter()
    designs = (
        off_grid.design(loaded, day, time_limit_s=time_limit_s, progress=progress)
        for day in loaded.days
    )
    request.deliver(report([(design, off_grid.run_year(design)) for design in designs]))
