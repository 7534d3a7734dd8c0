"""`agi schedule`."""

from typing import Annotated

import typer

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
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find when to pump and what to build, with a proven gap.

    --out writes report.html, plan.csv and plan.xlsx. Ctrl-C keeps the best plan so far.
    Where no plan exists, the status is 1 and the message says why.
    """
    effort = Effort.of(gap, time_limit_s)

    from agi.parallel import cluster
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
