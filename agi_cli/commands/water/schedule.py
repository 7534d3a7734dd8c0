"""`agi schedule`."""

from typing import Annotated

import typer

from agi_cli.networks import options as network
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.sweeps.options import Scheduler
from agi_cli.water.options import DEFAULT_CASE, Effort, Gap, Out, TimeLimit, load_system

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
    prices: network.Prices = None,
    curtailment: network.Curtailment = None,
    column: network.Column = None,
    start: network.Start = None,
    timezone: network.Timezone = None,
    hours: network.Hours = None,
    min_pressure: network.MinPressure = None,
    max_starts: network.MaxStarts = None,
    min_speed: network.MinSpeed = None,
    seed: network.Seed = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find when to pump and what to build, with a proven gap.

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
    others = {"--gap": gap, "--front": points, "--scheduler": scheduler, "--set": changes or None}
    if network.is_network(case, request, others):
        from agi_cli.networks.command import run

        return run(case, out, time_limit_s, request, as_json)

    from agi.parallel.spreading import cluster
    from agi_cli.water import answer, conduct, files

    system = load_system(case, changes)
    if out is not None:
        for name in (files.REPORT, files.PLAN, files.WORKBOOK, files.RESULTS):
            check_writable(out / name)
    written = []
    with cluster(scheduler) as executor:
        outcome = conduct.search(system, effort, executor, points)
        if out is not None:
            # The plan is on disk before the further searches begin.
            written = files.write_plan(outcome, out)
            outcome = conduct.with_references(outcome, effort, executor)
    if out is not None:
        from agi_cli.water.report import write_report

        given = [f"--set {change}" for change in changes or ()]
        written.append(write_report(outcome, out, given, written))
    answer.show(outcome, written, as_json)
