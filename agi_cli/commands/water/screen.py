"""`agi screen`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.sweeps.options import Scheduler, values
from agi_cli.water import inputs
from agi_cli.water.options import Effort, Gap, Out, TimeLimit
from agi_cli.water_studies.delivery import PAGE, Request

EXAMPLE = "agi screen segria-weak --replan --out screen"


def command(
    case: Case = "segria-coupled",
    out: Out = None,
    replan: Annotated[
        bool,
        typer.Option("--replan", help="Limit what failed and plan again, until a plan passes."),
    ] = False,
    scr: Annotated[
        str | None,
        typer.Option("--scr", metavar="VALUES", help="Further grid strengths: 2,3 or 1.5:5:4."),
    ] = None,
    periods: Annotated[
        list[int] | None,
        typer.Option(
            "--period", metavar="N", help="Write this period, from 0, as a converter case. Repeats."
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="FILE", help="Screen this plan in place of the cheapest."),
    ] = None,
    retune: Annotated[
        bool | None,
        typer.Option("--retune/--no-retune", help="Try other gains. Default: with --replan."),
    ] = None,
    rounds: Annotated[
        int,
        typer.Option("--rounds", min=1, max=100, help="The most new plans that --replan tries."),
    ] = 8,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    scheduler: Scheduler = None,
    prices: inputs.Prices = None,
    demand: inputs.Demand = None,
    start: inputs.Start = None,
    hours: inputs.Hours = None,
    timezone: inputs.Timezone = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Schedule, then check the converter in every period of the plan.

    An unstable period is an answer: status 0. If --replan finds no safe plan, the status is 1.
    """
    effort = Effort.of(gap, time_limit_s)

    from agi import InputError
    from agi.parallel.spreading import cluster
    from agi_cli import catalogue
    from agi_cli.screen import conduct, files, verdict
    from hydro import coupling
    from hydro.plans.planfile import load_plan

    own = inputs.Inputs(prices, demand, start, hours, timezone)
    request = Request(case, changes, out, as_json, own)
    kinds, flags = (catalogue.COUPLED, *catalogue.SCHEDULED), {"screen.scr": _strengths(scr)}
    coupled = request.load(coupling.load, *kinds, flags=flags)
    count = sum(horizon.steps for horizon in coupled.system.horizons.values())
    for period in periods or ():
        if not 0 <= period < count:
            raise InputError(f"--period {period}: the periods run from 0 to {count - 1}.")
    if out is not None or periods:
        check_writable((out or Path()) / PAGE)
        files.check_spared(case, out)
    given = load_plan(coupled.system, plan) if plan else None
    with cluster(scheduler) as executor:
        asked = conduct.Asked(rounds * replan, replan if retune is None else retune, effort)
        outcome = conduct.conduct(coupled, given, asked, executor)
    written = files.write_periods(outcome, periods or [], out or Path())
    if out is not None:
        from agi_cli.screen.report import write_report

        written += files.write_data(outcome, case, plan, out, written)
        options = request.given + [f"--scr {scr}"] * bool(scr)
        written.append(write_report(outcome, out, options, written))
    text = verdict.text(outcome) + [f"Wrote {path}" for path in written]
    text += ["Add --out DIR for the calendar of margins."] * (out is None)
    console.answer(verdict.data(outcome) | {"files": written}, text, as_json)
    if outcome.refusal:
        console.fail(f"No safe plan was found. {outcome.refusal}", 1)
        raise typer.Exit(1)


def _strengths(scr: str | None) -> object:
    from agi import InputError

    try:
        return None if scr is None else values(scr)
    except ValueError:
        raise InputError(
            f"--scr {str(scr)[:40]}: write a list as in 2,3,5, or FIRST:LAST:COUNT as in 1.5:5:4."
        ) from None
