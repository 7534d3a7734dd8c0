"""Schedules a network, and shows the answer."""

import time
from collections.abc import Callable
from pathlib import Path

import typer

from agi import series
from agi_cli import console
from agi_cli.networks import verdict
from agi_cli.networks.options import Request
from agi_cli.outputs import check_writable
from hydro.networks import NetworkSchedule, schedule_network
from hydro.networks.result import Operation
from hydro.networks.scheduling import TIME_LIMIT_S

_PROGRESS_EVERY_S = 2.0


def run(
    case: str, out: Path | None, time_limit_s: float | None, request: Request, as_json: bool
) -> None:
    """Write the files, if there is a folder for them, and answer. A broken limit is status 1."""
    from agi_cli.networks.report import NETWORK, REPORT, write_schedule

    if out is not None:
        check_writable(out / NETWORK, case)
    prices, curtailment = (
        path and series.read(path, request.column, timezone=request.timezone)
        for path in (request.prices, request.curtailment)
    )
    schedule = schedule_network(
        case,
        prices=prices,
        curtailment=curtailment,
        start=request.start,
        timezone=request.timezone,
        hours=request.hours,
        min_pressure_m=request.min_pressure,
        max_starts=request.max_starts,
        min_speed=request.min_speed,
        time_limit_s=TIME_LIMIT_S if time_limit_s is None else time_limit_s,
        seed=request.seed or 0,
        progress=_progress("EUR" if curtailment is None else "kWh uncovered"),
    )
    files = [] if out is None else write_schedule(schedule, out, request.given)
    text = [verdict.headline(schedule), "", *map(str, verdict.findings(schedule)), ""]
    if out is None:
        ending = [f"Add --out DIR to write {NETWORK} and a report."]
    else:
        ending = [f"Network: {out / NETWORK}", f"Report: {out / REPORT}"]
    data = _summary(schedule) | {"report": out and out / REPORT, "files": files}
    console.answer(data, [*text, verdict.pump_table(schedule), "", *ending], as_json)
    if not schedule.feasible:
        raise typer.Exit(1)


def _summary(schedule: NetworkSchedule) -> dict[str, object]:
    table = verdict.pump_table(schedule)
    keys = [column.key for column in table.columns]
    return {
        "case": schedule.name,
        "verdict": verdict.headline(schedule),
        **_figures(schedule.plan),
        "bound_eur": schedule.bound_eur,
        "gap": schedule.gap,
        "seconds": schedule.seconds,
        "reported_cost_eur": schedule.reported_cost_eur,
        "hours": schedule.plan._trace.network.duration_s / 3600,
        "stop": schedule.stop,
        "own": schedule.own and _figures(schedule.own),
        "pumps": [dict(zip(keys, row, strict=True)) for row in table.rows],
        "notes": schedule.notes,
    }


def _figures(operation: Operation) -> dict[str, object]:
    keys = "feasible", "cost_eur", "energy_kwh", "uncovered_kwh", "breaches"
    return {key: getattr(operation, key) for key in keys}


def _progress(unit: str) -> Callable[[float, float | None], None]:
    last = time.monotonic()

    def show(seconds: float, best: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_EVERY_S:
            last = time.monotonic()
            state = "no plan within the limits yet" if best is None else f"best {best:.2f} {unit}"
            console.tell(f"Scheduling: {seconds:.0f} s, {state}. Ctrl-C keeps the best plan.")

    return show
