"""`agi check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.outputs import check_writable
from agi_cli.tables import Cell, Column, Table

if TYPE_CHECKING:
    from powerflow import OperatingPoint
    from timedomain import Baseline, Run

EXAMPLE = "agi check segria --baseline steps.json --update"


def command(
    case: Case,
    baseline: Annotated[
        Path | None,
        typer.Option("--baseline", metavar="FILE", help="Default: NAME.baseline.json, here."),
    ] = None,
    update: Annotated[bool, typer.Option("--update", help="Record the baseline.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail also if a parameter has changed.")
    ] = False,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help="Record a scenario. Repeatable."),
    ] = None,
    events: Annotated[
        list[str] | None,
        typer.Option("--event", metavar="TIME:PATH=VALUE", help="Record a run of these events."),
    ] = None,
    until_s: Annotated[
        float | None, typer.Option("--until", metavar="SECONDS", help="Of that run. Default: 5.")
    ] = None,
    signals: Annotated[
        list[str] | None,
        typer.Option("--signal", metavar="NAME", help="Record this signal. Repeatable."),
    ] = None,
    value_pu: Annotated[
        float | None,
        typer.Option("--value-tolerance", metavar="SHARE", help="Of a signal's range: 0.01."),
    ] = None,
    time_s: Annotated[
        float | None, typer.Option("--time-tolerance", metavar="SECONDS", help="Default: 0.001.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="Default: a PNG by the baseline, on failure."),
    ] = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Hold the step responses to a stored baseline.

    --update records the PV and angle steps, or the runs that you name.
    The status is 1 if a signal leaves its band.
    """
    import powerflow
    from agi import InputError
    from timedomain import Baseline
    from timedomain.regression.plots import image_format

    plant = load_plant(case, changes, tuning)
    path = baseline or Path(f"{plant.name}.baseline.json")
    if until_s is not None and not events:
        raise InputError("--until is the length of a run of --event. Add the events.")
    if update:
        check_writable(path)
        old = Baseline.load(path) if path.exists() else None
        runs = _runs(powerflow.solve(plant), old, scenarios or [], events or [], until_s)
        _record(runs, old, path, signals, value_pu, time_s, as_json)
        return
    if scenarios or events or signals:
        raise InputError(
            "The baseline holds its own runs and signals. Add --update to change them."
        )
    if not path.exists():
        raise InputError(f"{path}: there is no such baseline. Record it with --update.")
    if plot is not None:
        image_format(plot)
        check_writable(plot)
    result = Baseline.load(path).check(
        powerflow.solve(plant), strict=strict, value_tolerance_pu=value_pu, time_tolerance_s=time_s
    )
    if plot is not None or result.departures or result.stopped:
        try:
            plot = result.save_plot(plot or path.with_name(f"{path.stem}.failure.png"))
        except InputError as error:  # a folder that is read-only must not hide the verdict
            console.warn(str(error))
    keys = ("run", "signal", "time_s", "size", "actual", "expected", "tolerance", "used_pu")
    data = {
        "case": plant.name,
        "passed": result.passed,
        "baseline": path,
        "departures": [{key: getattr(found, key) for key in keys} for found in result.departures],
        "stopped": result.stopped,
        "changed": {path: {"baseline": a, "now": b} for path, (a, b) in result.changed.items()},
        "plot": plot,
    }
    is_same = result.passed and not result.changed
    advice = [] if is_same else ["If the change is meant, run again with --update."]
    console.answer(data, [str(result), *([f"Plot: {plot}"] if plot else []), *advice], as_json)
    if not result.passed:
        raise typer.Exit(1)


def _runs(
    point: OperatingPoint,
    old: Baseline | None,
    scenarios: list[str],
    events: list[str],
    until_s: float | None,
) -> dict[str, Run]:
    """The runs that are named; else those of the old baseline; else the standard steps."""
    from agi.errors import InputError, suggest
    from agi_cli.study.trials import carry_out, plans
    from timedomain import simulate
    from timedomain.events import parse_event

    runs, known = {}, point.plant.scenarios
    for name in scenarios:
        if name not in known:
            raise InputError(f"There is no scenario {name!r}. {suggest(name, known)}")
        span = known[name].until_s, known[name].step_s
        runs[name] = simulate(point, *span, known[name].events, cold_start=known[name].cold_start)
    if events:
        parsed = [parse_event(event, None, point.plant.settings.timezone) for event in events]
        runs["events"] = simulate(point, 5.0 if until_s is None else until_s, events=parsed)
    if runs:
        return runs
    if old is not None:
        return {name: old._replay(point, name) for name in old._contents.runs}
    for trial in (carry_out(point, plan) for plan in plans(point) if plan.is_standard):
        if trial.collapse:
            raise trial.collapse
        runs[trial.plan.key] = trial.run
    if not runs:
        raise InputError("The plant has no PV and no grid to step. Give --event or --scenario.")
    return runs


def _record(
    runs: dict[str, Run],
    old: Baseline | None,
    path: Path,
    signals: list[str] | None,
    value_pu: float | None,
    time_s: float | None,
    as_json: bool,
) -> None:
    """Write the baseline, with the old one's signals and tolerance unless others are given."""
    from timedomain import Baseline

    if old is not None:
        kept = old._contents
        signals = signals or list({s: None for run in kept.runs.values() for s in run.signals})
        value_pu = kept.tolerance.value_pu if value_pu is None else value_pu
        time_s = kept.tolerance.time_s if time_s is None else time_s
    new = Baseline.record(runs, signals, value_tolerance_pu=value_pu, time_tolerance_s=time_s)
    new.save(path)
    titles = {
        "final": "Final",
        "peak": "Peak",
        "rise_s": "Rise (s)",
        "overshoot_pu": "Overshoot",
        "settling_s": "Settling (s)",
        "steady_error": "Steady error",
    }
    rows: list[list[Cell]] = [
        [name, signal, *map(trace.metrics.get, titles)]
        for name, run in new._contents.runs.items()
        for signal, trace in run.signals.items()
    ]
    numbers = [Column(key, title, ".5g") for key, title in titles.items()]
    table = Table([Column("run", "Run"), Column("signal", "Signal"), *numbers], rows)
    metrics = [dict(zip(["run", "signal", *titles], row, strict=True)) for row in rows]
    data = {"case": new._contents.case, "baseline": path, "metrics": metrics}
    console.answer(data, [table, "", f"Recorded {path}."], as_json)
