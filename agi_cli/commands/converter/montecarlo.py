"""`agi montecarlo`."""

from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.reports.findings import Finding, listed
from agi_cli.sweeps.options import Out, Scheduler, Seed, by_path, tolerance
from agi_cli.sweeps.report import Report, Targets, given_options

EXAMPLE = "agi montecarlo segria --tolerance grid.scr=20% --tolerance grid.xr=3:12"


def command(
    case: Case,
    tolerances: Annotated[
        list[str],
        typer.Option(
            "--tolerance", metavar="PATH=10%", help="A share either way, or LOW:HIGH. Repeatable."
        ),
    ],
    samples: Annotated[int, typer.Option("--samples", help="How many plants to draw.")] = 1000,
    normal: Annotated[
        bool,
        typer.Option("--normal", help="Draw normally, with each tolerance at 3 deviations."),
    ] = False,
    damping: Annotated[
        float | None,
        typer.Option("--damping", help="The damping to keep. By default limits.damping_min."),
    ] = None,
    seed: Seed = 0,
    out: Out = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Count the failures among plants drawn within tolerances."""
    from functools import partial

    import smallsignal
    from agi.parallel.spreading import cluster
    from agi_cli.sweeps.points import judge_points, point_data, point_table, short_table
    from smallsignal.sweeps.plots import bars

    asked = by_path("--tolerance", tolerances, tolerance)
    plant = load_plant(case, changes, tuning)
    targets = Targets.of(out, "samples.csv")
    with cluster(scheduler) as executor:
        found = smallsignal.monte_carlo(
            plant,
            asked,
            samples,
            distribution="normal" if normal else "uniform",
            damping=damping,
            seed=seed,
            executor=executor,
            progress=console.progress("Monte Carlo", samples, "samples"),
        )
    drawn, influence = found.samples, found.influence()
    correlation = "Rank correlation with the least damping"
    ranked = listed(f"{path} {share:+.2f}" for path, share in influence.items())
    ranges = ", ".join(f"{path} from {a:.4g} to {b:.4g}" for path, (a, b) in found.ranges.items())
    report = Report(
        "Monte Carlo study",
        str(found),
        not found.failures,
        [
            *judge_points(drawn, found.damping),
            Finding("info", "Influence", "plots", f"{correlation}: {ranked}."),
        ],
        {"Least damping": found.plot, "Influence": partial(bars, influence, correlation)},
        point_table(drawn),
        f"Drawn independently and {'normally' if normal else 'uniformly'} with seed {seed}: "
        f"{ranges}. The flow is solved again for every sample.",
        *short_table(drawn, always_worst=True),
    )
    written = targets.write(report, plant, given_options(changes, tuning))
    data = {
        "case": plant.name,
        "samples": samples,
        "seed": seed,
        "damping": found.damping,
        "failures": found.failures,
        "unsolved": len(drawn.reasons),
        "failure_rate": found.failure_rate,
        "interval": found.interval,
        "influence": influence,
        "worst": point_data(drawn, drawn.worst()) if drawn.solved.any() else None,
        "files": targets.files,
    }
    console.answer(data, [report.headline, "", *map(str, report.findings), *written], as_json)
