"""`agi sensitivity`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.reports.findings import Finding, listed
from agi_cli.sweeps.options import Out, Scheduler
from agi_cli.sweeps.report import Report, Targets, given_options
from agi_cli.tables import Cell, Column, Table

if TYPE_CHECKING:
    from smallsignal.sweeps.sensitivities import Sensitivities

EXAMPLE = "agi sensitivity segria-published --set storage.c_f=0.2"

_ROWS = 15


def command(
    case: Case,
    paths: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="PATH", help="By default every numeric key. Repeatable."),
    ] = None,
    mode: Annotated[
        int | None,
        typer.Option("--mode", help="Its row in 'agi eig', from 0. By default the critical one."),
    ] = None,
    out: Out = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Rank the keys by how far they move a mode."""
    import smallsignal
    from agi.parallel.spreading import cluster

    plant = load_plant(case, changes, tuning)
    targets = Targets.of(out, "sensitivity.csv")
    progress = console.progress("Sensitivities", len(paths or plant.parameters()), "keys")
    with cluster(scheduler) as executor:
        found = smallsignal.sensitivities(plant, paths, executor=executor, progress=progress)
    k = found.critical if mode is None else mode
    table = _table(found, k)
    report = _report(found, k, table, paths is not None)
    written = targets.write(report, plant, given_options(changes, tuning))
    keys = [column.key for column in table.columns]
    data = {
        "case": plant.name,
        "mode": vars(found.modes[k]) | {"states": found.modes[k].states, "position": k},
        "keys": [dict(zip(keys, row, strict=True)) for row in table.rows],
        "skipped": found.skipped,
        "files": targets.files,
    }
    console.answer(data, [*report.lines(), *written], as_json)


def _table(found: Sensitivities, k: int) -> Table:
    ranking, damping = found.ranking(k), found.damping(k)
    effect = "Damping for +1 %" if found.modes[k].imag else "Real part for +1 %"
    columns = [
        Column("path", "Key"),
        Column("value", "Value", ".5g"),
        Column("per_percent", effect, ".3g"),
        Column("d_real", "d real / d key", ".5g"),
        Column("d_imag", "d imag / d key", ".5g"),
        Column("d_damping", "d damping / d key", ".5g"),
    ]
    rows: list[list[Cell]] = []
    for path, change in ranking.items():
        slope = found.derivatives[path].item(k)
        rows.append([path, found.values[path], change, slope.real, slope.imag, damping[path]])
    return Table(columns, rows)


def _report(found: Sensitivities, k: int, table: Table, named: bool) -> Report:
    mode = found.modes[k]
    name = f"mode at {mode.frequency_hz:.3g} Hz" if mode.imag else "real mode"
    text = (
        f"The {name} has damping {mode.damping:.3g} and real part {mode.real:.4g} 1/s. "
        f"Its states: {', '.join(mode.states)}."
    )
    effects = {path: effect for path, effect in found.ranking(k).items() if abs(effect) > 1e-12}
    leading = ", ".join(list(effects)[:3]) or "none of these keys"
    headline = f"The {name} moves most with {leading}."
    moves = [
        f"{'raise' if (effect > 0) == bool(mode.imag) else 'lower'} {path}"
        for path, effect in effects.items()
        if path in found.gains
    ]
    aim = "damp it" if mode.imag else "make it decay faster"
    advice = f"To {aim} by the gains: {', '.join(moves[:4])}." if moves else ""
    holds = mode.neutral or mode.damping > found.plant.limits.damping_min
    notes = [f"The first {_ROWS} of {len(table.rows)} keys."] * (len(table.rows) > _ROWS)
    if named:
        notes += [f"{path} has no derivative. {why}" for path, why in found.skipped.items()]
    elif found.skipped:
        notes.append(f"Unset, a switch, or adding states: {listed(found.skipped, 4)}.")
    return Report(
        "Sensitivities",
        headline,
        holds,
        [Finding("pass" if holds else "fail", "Mode", "table", text, advice)],
        {"The keys that move the mode most": partial(found.plot, mode=k)},
        table,
        "Each derivative includes the shift of the operating point, and holds for small changes. "
        "A key that is zero has a derivative, but a share of it is nothing, so it ranks last.",
        Table(table.columns, table.rows[:_ROWS]),
        notes,
    )
