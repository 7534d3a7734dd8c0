"""`agi services`."""

from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

EXAMPLE = "agi services services-segria --out services"


def command(
    case: Case = "services-segria", out: Out = None, changes: Changes = None, as_json: Json = False
) -> None:
    """Find which grid services a plant qualifies for.

    CASE names a converter case and its actions. To start one: agi new services-segria FILE
    """
    from agi_cli.potential.services import report
    from hydro import services

    with expecting(case, "grid services"):
        candidate = services.load(case, dict(map(parse_change, changes or ())))
    prepare(out)
    deliver(report(services.assess(candidate)), out, changes, as_json)
