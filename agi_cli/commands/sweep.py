"""`agi sweep`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.sweeps.options import Out, Scheduler, varied
from agi_cli.sweeps.report import Report, Targets, given_options
from agi_cli.water.options import Effort, Gap, TimeLimit, for_water_only

if TYPE_CHECKING:
    from smallsignal.sweeps.sweep import Sweep

EXAMPLE = "agi sweep segria --vary grid.scr=1.5:10:50 --out sweep"

_DRAWN_LOCUS_POINTS = 2000


def command(
    case: Case,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="PATH=FIRST:LAST:COUNT",
            help="Add :log for equal ratios, or give a list, as in grid.scr=2,3,5. Repeatable.",
        ),
    ],
    together: Annotated[
        bool, typer.Option("--together", help="Move the keys in step, not in every combination.")
    ] = False,
    alone: Annotated[
        bool, typer.Option("--alone", help="Water cases: move each key alone, for a spider plot.")
    ] = False,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    signals: Annotated[
        list[str] | None,
        typer.Option("--signal", metavar="NAME", help="A steady value to keep. Repeatable."),
    ] = None,
    out: Out = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Solve the flow and the modes over a grid of values.

    A point that is unstable or has no solution is an answer: status 0.
    A water case is scheduled at each point, for its cost.
    """
    from agi_cli import catalogue

    axes = varied(vary, combined=not (together or alone))
    if catalogue.is_water(case):
        from agi import InputError
        from agi_cli.water.sweep import sweep
        from agi_cli.water.variants import points

        if signals or tuning:
            raise InputError("--signal and --tuning apply to converter cases only.")
        grid = points(axes, alone=alone, together=together)
        sweep(case, grid, changes, Effort.of(gap, time_limit_s), scheduler, out, as_json)
        return

    import smallsignal
    from agi.parallel.spreading import cluster
    from agi_cli.sweeps.points import point_data

    plant = load_plant(case, changes, tuning)
    for_water_only({"--alone": alone, "--gap": gap, "--time-limit": time_limit_s})
    targets = Targets.of(out, "sweep.csv")
    lengths = [len(axis) for axis in axes.values()]
    progress = console.progress("Sweep", lengths[0] if together else math.prod(lengths), "points")
    with cluster(scheduler) as executor:
        swept = smallsignal.sweep(
            plant,
            axes,
            together=together,
            signals=signals or (),
            executor=executor,
            progress=progress,
        )
    report = _report(swept)
    written = targets.write(report, plant, given_options(changes, tuning))
    data = {
        "case": plant.name,
        "unstable": (swept.solved & ~swept.stable).sum(),
        "unsolved": len(swept.reasons),
        "min_damping": swept.min_damping[swept.worst()] if swept.solved.any() else None,
        "points": [point_data(swept, k) for k in range(len(swept))] if as_json else [],
        "files": targets.files,
    }
    console.answer(data, [*report.lines(), *written], as_json)


def _report(swept: Sweep) -> Report:
    from agi_cli.sweeps.points import judge_points, point_table, short_table

    findings = list(judge_points(swept, swept.plant.limits.damping_min))
    shown, notes = short_table(swept)
    is_line = len(swept.shape) == 1
    report = Report(
        "Sweep",
        f"Stable at {swept.stable.sum()} of {len(swept)} points.",
        all(finding.level == "pass" for finding in findings),
        findings,
        {"Least damping" if is_line else "Stability map": swept.plot},
        point_table(swept),
        "The power flow is solved again at every point, and the plant is linearised there.",
        shown,
        notes,
    )
    if is_line and 1 < swept.solved.sum() <= len(swept) <= _DRAWN_LOCUS_POINTS:
        following = console.progress("Root loci", len(swept), "points")
        report.plots["Root loci"] = lambda ax: swept.loci(progress=following).plot(ax)
    return report
