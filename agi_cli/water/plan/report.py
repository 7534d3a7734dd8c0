"""Writes the report of a plan."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from agi.files import write_file
from agi_cli.reports.figures import Picture, picture
from agi_cli.reports.page import render
from agi_cli.water.plan import tables, verdict
from agi_cli.water.plan.conduct import Outcome
from agi_cli.water.plan.diagram import lay_out
from agi_cli.water.plan.files import REPORT
from hydro import Plan, plots
from hydro.components import Pipe, Reserve, Reservoir
from hydro.components.machines import Machine
from hydro.plots.power import power_layers
from hydro.plots.window import Window
from hydro.storage import RoundTrip

PANEL = (4.5, 3.0)
"""In inches: small enough that its text can be read on a telephone."""
_MOST_PERIODS = 12
_MOST_SHIFTS = 60
_WEEK = 7


def write_report(
    outcome: Outcome, folder: Path, given: Sequence[str], files: Sequence[Path]
) -> Path:
    """`given` are the options that changed the case, and `files` the data to link to."""
    plan, system, front = outcome.plan, outcome.plan.system, outcome.front
    periods = list(plan.periods)[:_MOST_PERIODS]
    stores = [name for name, reservoir in system.find(Reservoir).items() if reservoir.limited]
    running = [name for name in system.find(Machine) if plan[f"{name}.running"].any()]
    storage = outcome.storage
    page = render(
        "schedule.html",
        outcome=outcome,
        system=system,
        given=given,
        files=[path.name for path in files],
        covered=verdict.span(system).removeprefix("over ").removeprefix("for "),
        headline=verdict.headline(outcome),
        findings=verdict.findings(outcome),
        breaches=tables.breach_table(plan),
        timetable=tables.timetable(plan),
        most_shifts=_MOST_SHIFTS,
        diagram=lay_out(plan),
        power=[panel for period in periods for panel in _power_panels(plan, period)],
        left_out=len(plan.periods) - len(periods),
        volumes=[picture(n, partial(plots.reservoir_volume, plan, n), PANEL) for n in stores],
        reservoirs=tables.reservoir_table(plan),
        machines=tables.machine_table(plan),
        on_pipes=bool(system.find(Pipe)),
        curves=[picture(n, partial(plots.operating_points, plan, n), PANEL) for n in running],
        round_trip=tables.round_trip_table(storage) if isinstance(storage, RoundTrip) else None,
        front=tables.front_table(front) if front else None,
        front_plot=front
        and [picture("The front", partial(plots.cost_against_emissions, front), PANEL)],
        totals=tables.totals_table(plan, outcome.rule if isinstance(outcome.rule, Plan) else None),
    )
    return write_file(folder / REPORT, page)


def _power_panels(plan: Plan, period: str) -> Iterator[Picture]:
    """A short period whole; a long one in means, as a calendar, and in its busiest week."""
    window, count = Window.of(plan, period), len(plan.system.find(Machine))
    of = f", {period}" if len(plan.periods) > 1 else ""
    days: tuple[float, float] | None = None
    if window.means:
        yield picture(
            f"Power in {window.means} means{of}",
            partial(plots.power_stack, plan, period=period),
            PANEL,
        )
        calendar = partial(plots.pumping_calendar, plan, period=period)
        yield picture(f"Pumping in every step{of}", calendar, PANEL)
        pumps, each = power_layers(window)[1]["pumps"], round(24 / window.horizon.step_h)
        daily = np.add.reduceat(pumps, np.arange(0, pumps.size, each))
        first = int(np.convolve(daily, np.ones(_WEEK), "valid").argmax())
        days, of = (first, first + _WEEK), f"{of}, in the week of most pumping"
    yield picture(f"Power{of}", partial(plots.power_stack, plan, period=period, days=days), PANEL)
    for name in plan.system.find(Reserve):
        offers = partial(plots.reserve_offers, plan, name, period=period, days=days)
        yield picture(f"Reserve offered by {name}{of}", offers, PANEL)
    if count:
        rows = partial(plots.timetable, plan, period=period, days=days)
        yield picture(f"Who runs when{of}", rows, (PANEL[0], max(PANEL[1], 0.25 * count)))
