"""`agi replay`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.water import inputs
from agi_cli.water.options import Out, load_system

EXAMPLE = "agi replay segria-sud plan/plan.xlsx"


class Mark(StrEnum):
    """The decimal marks."""

    POINT = "point"
    COMMA = "comma"


def command(
    case: Case,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="An edited plan.csv or plan.xlsx of the case.")
    ],
    out: Out = None,
    decimal: Annotated[
        Mark | None, typer.Option("--decimal", help="For numbers that do not show their mark.")
    ] = None,
    prices: inputs.Prices = None,
    demand: inputs.Demand = None,
    start: inputs.Start = None,
    hours: inputs.Hours = None,
    timezone: inputs.Timezone = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Price an edited plan, and list every limit that it breaks.

    Give the files, dates and --set with which the plan was made.
    The status is 1 if it breaks any. --out writes report.html and results.csv.
    """
    from agi_cli.water.plan import answer, files
    from agi_cli.water.plan.conduct import Outcome
    from hydro.plans.planfile import load_plan

    own = inputs.Inputs(prices, demand, start, hours, timezone)
    system = load_system(case, changes, own)
    for warning in system.warnings:
        console.warn(warning)
    outcome = Outcome(load_plan(system, plan, decimal=decimal.value if decimal else None))
    written = []
    if out is not None:
        from agi_cli.water.plan.report import write_report

        check_writable(out / files.REPORT)
        # The file that was read stays as its editor left it.
        if (out / files.RESULTS).resolve() != plan.resolve():
            written.append(files.write_results(outcome.plan, out))
        given = [plan.name, *own.given, *(f"--set {change}" for change in changes or ())]
        written.append(write_report(outcome, out, given, written))
    answer.show(outcome, written, as_json)
    if outcome.plan.breaches:
        raise typer.Exit(1)
