"""`agi feedback`."""

from agi_cli import console
from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

EXAMPLE = "agi feedback feedback-published --set feedback.demand_factor=1.8"


def command(
    case: Case = "feedback-published",
    out: Out = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Try feedback control against a wrong forecast and bad sensors.

    Sets it beside the open-loop plan and re-planning every hour. CASE is any water case.
    """
    from agi_cli.pumping.feedback import report
    from hydro import feedback

    with expecting(case, "feedback", "water"):
        loaded = feedback.load(case, dict(map(parse_change, changes or ())))
    prepare(out)
    reached = console.progress("Re-planning", 100, "%")
    deliver(
        report(feedback.compare(loaded, lambda done: reached(100 * done))), out, changes, as_json
    )
