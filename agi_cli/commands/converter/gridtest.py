"""`agi gridtest`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import DEFAULT_CASE, Case, Changes, Json, TuningFile, load_plant
from agi_cli.outputs import check_writable

EXAMPLE = "agi gridtest segria --out gridtest"


def command(
    case: Case = DEFAULT_CASE,
    limits: Annotated[
        Path | None, typer.Option("--limits", metavar="FILE", help="Your own limits.")
    ] = None,
    new_limits: Annotated[
        Path | None,
        typer.Option("--new-limits", metavar="FILE", help="Copy the limits to edit, and stop."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--only",
            metavar="NAME",
            help="phase_jump, frequency_ramp, scr_step, voltage_step, dip, grid_loss. Repeatable.",
        ),
    ] = None,
    converter: Annotated[
        str | None, typer.Option("--converter", metavar="NAME", help="Default: the largest.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write a report, with the P-Q chart."),
    ] = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Screen for grid-forming behaviour: jumps, ramps, dips, islands.

    These are screening tests, not proof of compliance.
    The status is 1 if one fails.
    """
    if new_limits is not None:
        _copy_limits(new_limits, as_json)
        return
    import powerflow
    import timedomain
    from agi_cli.reports import gridtest as report

    plant = load_plant(case, changes, tuning)
    if out is not None:
        check_writable(out / report.REPORT)
    reached = console.progress("Grid tests", 100, "%")
    result = timedomain.grid_tests(
        powerflow.solve(plant),
        limits=limits,
        converter=converter,
        only=only,
        progress=lambda share: reached(round(100 * share)),
    )
    given = [f"--set {change}" for change in changes or ()]
    given += [f"--{k} {file.name}" for k, file in (("limits", limits), ("tuning", tuning)) if file]
    files = [] if out is None else report.write_grid_tests(result, out, given)
    keys = ("name", "passed", "measured", "limit", "at_least", "unit", "what", "worst", "values")
    data = {
        "case": plant.name,
        "converter": result.converter,
        "passed": result.passed,
        "tests": [{key: getattr(test, key) for key in keys} for test in result.tests],
        "failures": result.failures,
        "files": files,
    }
    failed = [f"\n{finding}" for finding in report.findings(result) if finding.level == "fail"]
    table, written = report.summary_table(result), [f"\nReport: {file}" for file in files[-1:]]
    console.answer(data, [report.headline(result), "", table, *failed, *written], as_json)
    if not result.passed:
        raise typer.Exit(1)


def _copy_limits(path: Path, as_json: bool) -> None:
    from agi import InputError
    from agi.files import write_file
    from timedomain.gridtests.requirements import BUNDLED

    check_writable(path)
    if path.exists():
        raise InputError(f"{path}: exists already. Delete it, or choose another name.")
    write_file(path, BUNDLED.read_bytes())
    console.answer({"files": [path]}, [f"Edit {path}, then pass it with --limits."], as_json)
