"""`agi schedule`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli.networks import options as network
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.sweeps.options import Scheduler
from agi_cli.water import inputs
from agi_cli.water.options import DEFAULT_CASE, Effort, Gap, Out, TimeLimit, load_system

if TYPE_CHECKING:
    from hydro import System

EXAMPLE = "agi schedule segria-sud --out plan"

Front = Annotated[
    int | None,
    typer.Option(
        "--front", metavar="POINTS", min=2, max=50, help="Trace cost against emissions, as in 5."
    ),
]


def command(
    case: Case = DEFAULT_CASE,
    out: Out = None,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    points: Front = None,
    scheduler: Scheduler = None,
    prices: inputs.Prices = None,
    demand: inputs.Demand = None,
    start: inputs.Start = None,
    hours: inputs.Hours = None,
    timezone: inputs.Timezone = None,
    curtailment: network.Curtailment = None,
    column: network.Column = None,
    min_pressure: network.MinPressure = None,
    max_starts: network.MaxStarts = None,
    min_speed: network.MinSpeed = None,
    seed: network.Seed = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find when to pump and what to build, with a proven gap.

    For your own plant: agi new district mine.toml, edit it, then add --prices and --demand.
    --out writes report.html, plan.csv and plan.xlsx. Ctrl-C keeps the best plan so far.
    Where no plan exists, the status is 1 and the message says why.
    CASE may be an EPANET .inp file: --out then writes scheduled.inp.
    """
    effort = Effort.of(gap, time_limit_s)
    request = network.Request(
        prices,
        curtailment,
        column,
        start,
        timezone,
        hours,
        min_pressure,
        max_starts,
        min_speed,
        seed,
    )
    others = {"--gap": gap, "--front": points, "--scheduler": scheduler}
    lists = {"--set": changes or None, "--demand": demand or None}
    its_own = replace(request, prices=None, start=None, hours=None, timezone=None)
    if network.is_network(case, its_own, others | lists):
        from agi_cli.networks.command import run

        return run(case, out, time_limit_s, request, as_json)
    own = inputs.Inputs(prices, demand, start, hours, timezone)
    given = [*own.given, *(f"--set {change}" for change in changes or ())]
    _water(load_system(case, changes, own), given, effort, points, scheduler, out, as_json)


def _water(
    system: "System",
    given: list[str],
    effort: Effort,
    points: int | None,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    from agi.parallel.spreading import cluster
    from agi_cli.water.plan import answer, conduct, files

    if out is not None:
        for name in (files.REPORT, files.PLAN, files.WORKBOOK, files.RESULTS):
            check_writable(out / name)
    with cluster(scheduler) as executor:
        outcome = conduct.search(system, effort, executor, points)
        if out is not None:
            outcome = conduct.with_references(outcome, effort, executor)
    written = []
    if out is not None:
        from agi_cli.water.plan.report import write_report

        written = files.write_plan(outcome, out)
        written.append(write_report(outcome, out, given, written))
    answer.show(outcome, written, as_json)
