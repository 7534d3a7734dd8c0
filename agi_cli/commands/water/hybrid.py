"""`agi hybrid`."""

from typing import Annotated

import typer

from agi_cli import console
from agi_cli.hybrid.waiting import waiting
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.water.options import Effort, Out, TimeLimit, load_system

EXAMPLE = "agi hybrid genil-pv --out year"


def command(
    case: Case = "genil-pv",
    objective: Annotated[
        str | None,
        typer.Option(
            "--objective", metavar="NAME", help="cash, pump-import, hydropower, battery or import."
        ),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(
            "--front", metavar="POINTS", min=2, max=50, help="Trace hydropower against grid energy."
        ),
    ] = None,
    genetic: Annotated[
        bool, typer.Option("--nsga", help="Search that front with NSGA-II too.")
    ] = False,
    population: Annotated[
        int, typer.Option("--population", metavar="N", min=4, max=10_000, help="Of NSGA-II.")
    ] = 250,
    generations: Annotated[
        int, typer.Option("--generations", metavar="N", min=1, max=100_000, help="Of NSGA-II.")
    ] = 10,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Of NSGA-II.")] = 0,
    out: Out = None,
    time_limit_s: TimeLimit = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Run a year of sun, wind and pumped storage, at best and by rule.

    --out writes report.html, optimal.csv and rule.csv. Demand that cannot be served is an answer.
    """
    from agi_cli.hybrid import year as report
    from hydro import hybrid
    from hydro.hybrid.layout import layout_of
    from hydro.hybrid.objectives import chosen

    limit = Effort.of(None, time_limit_s).time_limit_s
    system = load_system(case, changes)
    if out is not None:
        check_writable(out / report.REPORT)
    chosen(layout_of(system), objective)  # to refuse a wrong one before the front is traced
    front = None
    if points or genetic:
        front = hybrid.front(
            system,
            points or 5,
            genetic=genetic,
            population=population,
            generations=generations,
            seed=seed,
            time_limit_s=limit,
            progress=waiting("The front"),
        )
    best = hybrid.optimise(system, objective, time_limit_s=limit, progress=waiting("The best year"))
    rule = hybrid.follow_rule(system, objective, progress=waiting("The rule"))
    study = report.Study(best, rule, front)
    given = [f"--set {change}" for change in changes or ()]
    files = [] if out is None else report.write(study, out, given)
    text = [report.headline(study), "", *map(str, report.findings(study)), ""]
    written = [f"\nReport: {file}" for file in files[-1:]]
    console.answer(
        report.data(study) | {"files": files}, [*text, report.totals(study), *written], as_json
    )
