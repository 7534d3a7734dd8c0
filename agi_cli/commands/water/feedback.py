"""`agi feedback`."""

from typing import Annotated

import typer

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out, TimeLimit
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi feedback feedback-published --set feedback.demand_factor=1.8"


def command(
    case: Case = "feedback-published",
    out: Out = None,
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="N", help="Of the random demand and faults.")
    ] = None,
    time_limit_s: TimeLimit = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Try feedback control against a wrong forecast and bad sensors.

    Sets it beside the open-loop plan and re-planning every hour. CASE is any water case.
    """
    from agi_cli import catalogue
    from agi_cli.water_studies.feedback import report
    from hydro import feedback

    request = Request(case, changes, out, as_json)
    flags = {"feedback.seed": seed, "feedback.time_limit_s": time_limit_s}
    loaded = request.load(feedback.load, catalogue.FEEDBACK, *catalogue.SCHEDULED, flags=flags)
    request.deliver(report(feedback.compare(loaded, progress=meter())))
