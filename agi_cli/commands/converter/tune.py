"""`agi tune`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, SampleTime, TuningFile, load_plant
from agi_cli.outputs import check_writable
from agi_cli.sweeps.options import Scheduler, Seed, by_path, optional_span, span
from agi_cli.sweeps.report import given_options
from agi_cli.tables import Table

EXAMPLE = "agi tune segria --over grid.scr=2:10 --out tuned.toml"


def command(
    case: Case,
    over: Annotated[
        list[str] | None,
        typer.Option("--over", metavar="PATH=LOW:HIGH", help="A range to hold over. Up to four."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The tuned case, if the request is met."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option("--report", metavar="FILE", help="By default --out, ending in .html."),
    ] = None,
    gains: Annotated[
        list[str] | None,
        typer.Option("--gain", metavar="PATH[=LOW:HIGH]", help="Move only these keys. Repeatable."),
    ] = None,
    damping: Annotated[
        float | None,
        typer.Option("--damping", help="The least to accept: 0.1, or the case's limit if higher."),
    ] = None,
    settling_s: Annotated[
        float | None,
        typer.Option(
            "--settling",
            metavar="SECONDS",
            help="Of the slowest mode, to 2 %: 4, or a stable plant's own time if longer.",
        ),
    ] = None,
    bandwidths: Annotated[
        list[str] | None,
        typer.Option(
            "--bandwidth", metavar="LOOP=LOW:HIGH", help="In Hz, as in vsc.sync=1:5. Repeatable."
        ),
    ] = None,
    sample_time_s: SampleTime = 1e-4,
    hold_limits: Annotated[
        bool, typer.Option("--hold-limits", help="Demand the case's limits in the steps too.")
    ] = False,
    steps: Annotated[
        bool, typer.Option("--steps/--no-steps", help="Run the non-linear PV and angle steps.")
    ] = True,
    generations: Annotated[int, typer.Option("--generations", help="Length of the search.")] = 30,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Find the gains with the most damping over ranges of grid and power.

    If none meet the request, the report says why, no case is written, and the status is 1.
    """
    import agi
    import smallsignal
    import timedomain
    from agi.files import write_file
    from agi.parallel.spreading import cluster
    from agi_cli.sweeps.tuned import gain_table, judge, measure_table, measures
    from agi_cli.sweeps.tuned_report import page

    ranges, free = by_path("--over", over, span), by_path("--gain", gains, optional_span)
    bands = by_path("--bandwidth", bandwidths, span)
    plant = load_plant(case, changes, tuning)
    report = _report_path(out, report)
    with cluster(scheduler) as executor:
        tuned = smallsignal.tune(
            plant,
            ranges,
            gains=free or None,
            damping=damping,
            settling_s=settling_s,
            bandwidths_hz=bands,
            sample_time_s=sample_time_s,
            steps=timedomain.try_steps if steps else None,
            hold_limits=hold_limits,
            seed=seed,
            generations=generations,
            executor=executor,
            progress=console.progress("Tuning", generations, "generations"),
        )
    findings = judge(tuned)
    given = [*given_options(changes, tuning), f"--seed {seed}"]
    html = page(tuned, findings, given) if report else ""
    files = [agi.save(tuned.plant, out)] if out and tuned.met else []
    files += [write_file(report, html)] if report else []
    data = {
        "case": plant.name,
        "met": tuned.met,
        "verdict": tuned.headline,
        "min_damping_before": tuned.before.min_damping,
        "min_damping_after": tuned.after.min_damping,
        "gains": {path: {"before": a, "after": b} for path, (a, b) in tuned.gains.items()},
        "before": measures(tuned.before),
        "after": measures(tuned.after),
        "unmet": tuned.unmet,
        "findings": findings,
        "seed": seed,
        "files": files,
    }
    ending = [f"Wrote {path}" for path in files]
    if out is None:
        ending += ["Add --out FILE to write the tuned case."] * tuned.met
    elif not tuned.met:
        ending.append(f"{out} was not written.")
    tables: list[str | Table] = [measure_table(tuned), "", gain_table(tuned), ""]
    console.answer(data, [tuned.headline, "", *map(str, findings), "", *tables, *ending], as_json)
    if not tuned.met:
        if as_json:
            console.tell(str(tuned))
        raise typer.Exit(1)


def _report_path(out: Path | None, report: Path | None) -> Path | None:
    """Where the report goes, once both files are known to be writable."""
    from agi import InputError

    if out:
        check_writable(out)
        report = report or out.with_suffix(".html")
        if report.resolve() == out.resolve():
            raise InputError(f"{out} would hold both the case and the report. End --out in .toml.")
    if report:
        check_writable(report)
    return report
