"""`agi hybrid`."""

from typing import Annotated

import typer

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out, TimeLimit
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi hybrid genil-pv --out year"


def command(
    case: Case = "genil-pv",
    out: Out = None,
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
        bool, typer.Option("--genetic", help="Search that front with NSGA-II too.")
    ] = False,
    population: Annotated[
        int, typer.Option("--population", metavar="N", min=4, max=10_000, help="Of NSGA-II.")
    ] = 250,
    generations: Annotated[
        int, typer.Option("--generations", metavar="N", min=1, max=100_000, help="Of NSGA-II.")
    ] = 10,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Of NSGA-II.")] = 0,
    time_limit_s: TimeLimit = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Run a year of sun, wind and pumped storage, at best and by rule.

    --out writes report.html, optimal.csv and rule.csv. Demand that cannot be served is an answer.
    """
    import hydro
    from agi_cli import catalogue
    from agi_cli.water_studies.hybrid import Study, report
    from hydro import hybrid
    from hydro.hybrid.layout import layout_of
    from hydro.hybrid.objectives import chosen

    request = Request(case, changes, out, as_json)
    system = request.load(hydro.load, catalogue.HYBRID, *catalogue.SCHEDULED)
    chosen(layout_of(system), objective)  # to refuse a wrong one before the front is traced
    front, progress = None, meter()
    if points or genetic:
        front = hybrid.front(
            system,
            points or 5,
            genetic=genetic,
            population=population,
            generations=generations,
            seed=seed,
            time_limit_s=time_limit_s,
            progress=progress,
        )
    best = hybrid.optimise(system, objective, time_limit_s=time_limit_s, progress=progress)
    rule = hybrid.follow_rule(system, objective, progress=progress)
    request.deliver(report(Study(best, rule, front)), is_check=False)
