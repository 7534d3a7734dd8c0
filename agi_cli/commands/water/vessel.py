"""`agi vessel`."""

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi vessel air-vessel-trials --out vessel"


def command(
    case: Case = "air-vessel-trials",
    out: Out = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Fill an air vessel, and find the energy that it stores."""
    from agi_cli import catalogue
    from agi_cli.water_studies.air_vessel import report
    from hydro import air_vessel

    request = Request(case, changes, out, as_json)
    loaded = request.load(air_vessel.load, catalogue.AIR_VESSEL)
    request.deliver(report(air_vessel.fill(loaded), air_vessel.compare(loaded, progress=meter())))
