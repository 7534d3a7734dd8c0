"""`agi economics`."""

from agi_cli.options import Case, Changes, Json
from agi_cli.water import inputs
from agi_cli.water.options import Effort, Gap, Out, TimeLimit
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi economics genil-wind --out life"


def command(
    case: Case = "genil-wind",
    out: Out = None,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    prices: inputs.Prices = None,
    demand: inputs.Demand = None,
    start: inputs.Start = None,
    hours: inputs.Hours = None,
    timezone: inputs.Timezone = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find whether a water case pays, against today's plant.

    For your own PV: agi new district mine.toml, edit it, then add --prices and --demand.
    Gives NPV, IRR, payback, LCOE and the cost of water. --out writes report.html and years.csv.
    """
    import hydro
    from agi_cli import catalogue
    from agi_cli.water_studies.economics import report
    from hydro import economics

    own = inputs.Inputs(prices, demand, start, hours, timezone)
    request = Request(case, changes, out, as_json, own)
    effort, system = Effort.of(gap, time_limit_s), request.load(hydro.load, *catalogue.SCHEDULED)
    result = economics.appraise(
        system, gap=effort.gap, time_limit_s=effort.time_limit_s, progress=meter()
    )
    request.deliver(report(system, result), is_check=False)
