"""`agi boundary`."""

from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.reports.findings import Finding
from agi_cli.sweeps.options import Out, Scheduler, by_path, span
from agi_cli.sweeps.report import Report, Targets, given_options

EXAMPLE = "agi boundary segria-published --over storage.c_f=0.1:20"


def command(
    case: Case,
    over: Annotated[
        list[str], typer.Option("--over", metavar="PATH=LOW:HIGH", help="The key and its range.")
    ],
    damping: Annotated[
        float, typer.Option("--damping", help="The damping to keep; at 0, stability.")
    ] = 0.0,
    points: Annotated[
        int, typer.Option("--points", help="Values in the scan that comes before bisection.")
    ] = 65,
    out: Out = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Find the lowest SCR, the least storage, or any such edge.

    A range that holds everywhere, or nowhere, is an answer: status 0.
    """
    import smallsignal
    from agi import InputError
    from agi.parallel.spreading import cluster
    from agi_cli.sweeps.points import point_table

    (path, ends), *others = by_path("--over", over, span).items()
    if others:
        raise InputError("A boundary is found along one key. For two, map them with 'agi sweep'.")
    plant = load_plant(case, changes, tuning)
    targets = Targets.of(out, "boundary.csv")
    progress = console.progress("Scan", points, "points")
    with cluster(scheduler) as executor:
        found = smallsignal.boundary(
            plant, path, *ends, damping=damping, points=points, executor=executor, progress=progress
        )
    headline, *causes = found.sentences()
    if not found.holds and not found.scan.solved.any():
        causes.append(found.scan.reasons[0])
    report = Report(
        "Boundary",
        headline,
        bool(found.holds),
        [Finding("info", "Edge", "plots", cause) for cause in causes],
        {"Least damping": found.plot},
        point_table(found.scan),
        f"A scan of {points} values brackets each edge, and bisection narrows it to one part in a "
        "million. A window narrower than the scan's step can be missed.",
        point_table(found.scan, range(0, points, max(1, points // 16))),
    )
    written = targets.write(report, plant, given_options(changes, tuning))
    data = {
        "case": plant.name,
        "path": path,
        "damping": damping,
        "value": found.value if found.edges else None,
        "holds": found.holds,
        "edges": [vars(edge) | {"holds_above": edge.holds_above} for edge in found.edges],
        "files": targets.files,
    }
    console.answer(data, [headline, *causes, *written], as_json)
