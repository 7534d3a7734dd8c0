"""`agi vessel`."""

from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

EXAMPLE = "agi vessel air-vessel-trials --out vessel"


def command(
    case: Case = "air-vessel-trials",
    out: Out = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Fill an air vessel, and find the energy that it stores."""
    from agi_cli.pumping.air_vessel import report
    from hydro import air_vessel

    with expecting(case, "pressure vessel"):
        rig = air_vessel.load(case, dict(map(parse_change, changes or ())))
    prepare(out)
    deliver(report(air_vessel.fill(rig), air_vessel.compare(rig)), out, changes, as_json)
