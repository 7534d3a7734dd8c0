"""`agi services`."""

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi services services-segria --out services"


def command(
    case: Case = "services-segria", out: Out = None, changes: Changes = None, as_json: Json = False
) -> None:
    """Find which grid services a plant qualifies for.

    CASE names a converter case and its actions. To start one: agi new services-segria FILE
    """
    from agi_cli import catalogue
    from agi_cli.water_studies.services import report
    from hydro import services

    request = Request(case, changes, out, as_json)
    loaded = request.load(services.load, catalogue.SERVICES)
    request.deliver(report(services.assess(loaded, progress=meter())))
