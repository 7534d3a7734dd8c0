"""`agi simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.outputs import MAX_VALUES, check_writable
from agi_cli.summaries import range_table

if TYPE_CHECKING:
    from agi import Plant
    from agi.settings import Scenario
    from powerflow import OperatingPoint
    from timedomain import CollapseError, Run

EXAMPLE = "agi simulate segria --event 0.1:pv.p_kw=0 --out run.csv"

Events = Annotated[
    list[str] | None,
    typer.Option(
        "--event",
        metavar="TIME:PATH=VALUE",
        help="A step 0.1:pv.p_kw=0, a ramp 0.1..2:pv.p_kw=0, or a record 0:pv.p_kw=@file.csv. "
        "Repeatable.",
    ),
]
Until = Annotated[
    float | None,
    typer.Option(
        "--until", metavar="SECONDS", help="End of the run. Default: the scenario's, or 5."
    ),
]
Step = Annotated[
    float | None,
    typer.Option(
        "--step", metavar="SECONDS", help="Output step. Default: the scenario's, or 0.001."
    ),
]
Signals = Annotated[
    list[str] | None,
    typer.Option("--signal", metavar="NAME", help="A signal to keep. Repeatable. Default: all."),
]
ScenarioName = Annotated[
    str | None,
    typer.Option("--scenario", metavar="NAME", help="Run a scenario of the case; --event adds."),
]
Tolerance = Annotated[
    float, typer.Option("--tolerance", help="Error of a step, over each variable's rating.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FILE", help="Write the run: .csv, COMTRADE .cfg or .cff, or MATLAB .mat."
    ),
]
Waveforms = Annotated[
    bool, typer.Option("--waveforms", help="Add three-phase voltages and currents to the file.")
]


def command(
    case: Case,
    events: Events = None,
    until_s: Until = None,
    step_s: Step = None,
    signals: Signals = None,
    scenario: ScenarioName = None,
    tolerance: Tolerance = 1e-6,
    out: Out = None,
    waveforms: Waveforms = False,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Run the non-linear model through some events.

    A run that collapses is written as far as it came, and the exit status is 1.
    """
    import powerflow
    import timedomain
    from timedomain.events import parse_event

    plant = load_plant(case, changes, tuning)
    stored = _scenario(plant, scenario)
    # A record in a case lies beside the case; one on the command line, in the working folder.
    parsed = [parse_event(text, plant.folder, plant.settings.timezone) for text in stored.events]
    parsed += [parse_event(text, None, plant.settings.timezone) for text in events or ()]
    until_s = stored.until_s if until_s is None else until_s
    step_s = stored.step_s if step_s is None else step_s
    point = powerflow.solve(plant)
    _check_signals(point, signals or [])
    columns = len(signals or point.equilibrium.system.signals)
    if waveforms:
        columns += _count_waveforms(point, step_s, out)
    if out is not None:
        _check_file(out, until_s, step_s, columns)
    collapse = None
    try:
        run = timedomain.simulate(
            point,
            until_s,
            step_s,
            parsed,
            tolerance=tolerance,
            cold_start=stored.cold_start,
            progress=console.progress("Running", until_s, "s"),
        )
    except timedomain.CollapseError as error:
        run, collapse = error.run, error
    files = run.save(out, signals or None, waveforms=waveforms) if out is not None else []
    _show(run, collapse, signals or point.main_signals, files, as_json)
    if collapse is not None:
        console.fail(str(collapse), 1)
        raise typer.Exit(1)


def _scenario(plant: Plant, name: str | None) -> Scenario:
    from agi.errors import InputError, suggest
    from agi.settings import Scenario

    if name is None:
        return Scenario()
    if name not in plant.scenarios:
        known = suggest(name, plant.scenarios)
        raise InputError(f"--scenario {name}: the case has no such scenario. {known}")
    return plant.scenarios[name]


def _check_signals(point: OperatingPoint, names: list[str]) -> None:
    from agi.errors import InputError, suggest

    system = point.equilibrium.system
    keys = [f"{name}.{key}" for name, slot in system.slots.items() for key in slot.kernel.position]
    known = ["time_s", *system.signals, *system.names, *keys]
    for name in names:
        if name not in known:
            raise InputError(f"--signal {name}: there is no such signal. {suggest(name, known)}")


def _count_waveforms(point: OperatingPoint, step_s: float, out: Path | None) -> int:
    """How many columns the waveforms take. Refuses them where they cannot be written."""
    from agi import InputError
    from timedomain.export.waveforms import PHASES, check_step, three_phase

    if out is None:
        raise InputError("--waveforms adds to a file. Name one, as in --out run.cfg.")
    if not point.ac_buses:
        raise InputError("--waveforms: the plant has no AC bus.")
    check_step(point, step_s)
    return len(PHASES) * len(three_phase(point))


def _check_file(out: Path, until_s: float, step_s: float, columns: int) -> None:
    from agi import InputError
    from timedomain.export.formats import files_of

    for file in files_of(out):
        check_writable(file)
    if step_s > 0 and until_s / step_s * columns > MAX_VALUES:
        raise InputError(
            f"{until_s:g} s at {step_s:g} s of {columns} signals is more than {MAX_VALUES:,} "
            "values in one file. Take a longer --step, or choose signals with --signal."
        )


def _show(
    run: Run, collapse: CollapseError | None, signals: list[str], files: list[Path], as_json: bool
) -> None:
    ranges, violations, end_s = range_table(run, signals), run.violations(), run.time_s[-1]
    keys = [column.key for column in ranges.columns[1:]]
    data = {
        "case": run.point.plant.name,
        "end_s": end_s,
        "samples": len(run.time_s),
        "steps": run.steps,
        "signals": {row[0]: dict(zip(keys, row[1:], strict=True)) for row in ranges.rows},
        "actions": run.actions,
        "violations": violations,
        "collapse": collapse and {"time_s": collapse.time_s, "cause": collapse.cause},
        "file": files[0] if files else None,
        "files": files,
    }
    if collapse is not None:
        data |= {"error": str(collapse), "status": 1}
    text = [
        f"Ran to {end_s:.6g} s in {run.steps} steps.",
        *map(str, run.actions),
        *(map(str, violations) if violations else ["No voltage or current limit is broken."]),
        "",
        str(ranges),
        *(["", f"Wrote {' and '.join(map(str, files))}."] if files else []),
    ]
    console.answer(data, text, as_json)
