"""The page of a screening: its verdict, the calendar of margins, and the cures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from agi.devices import Converter
from agi.files import write_file
from agi_cli.reports.figures import Picture, picture
from agi_cli.reports.page import render
from agi_cli.screen import verdict
from agi_cli.screen.conduct import Outcome, Proof
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.delivery import PAGE
from hydro.coupling import Screening
from hydro.coupling.checks import CHECKS, MARGINS
from hydro.coupling.plots import calendar_height, damping_by_draw, draw_curves

_WIDTH, _HEIGHT = 6.0, 2.8
_MOST_ROWS = 24


def write_report(outcome: Outcome, out: Path, given: Sequence[str], files: Sequence[Path]) -> Path:
    """One self-contained page."""
    first, final, retuned = outcome.first, outcome.final, outcome.retuned
    plans = {outcome.first_name: first} | ({"safe": final} if outcome.replaced else {})
    limits = outcome.replanned.limits if outcome.replanned else {}
    cured = {"retuned": retuned.screening} if retuned and retuned.cures else {}
    size = _WIDTH, _HEIGHT
    page = render(
        "screen.html",
        case=first.case,
        given=given,
        headline=verdict.headline(outcome),
        passed=not final.unstable,
        findings=verdict.findings(outcome),
        calendars={name: _calendars(screening) for name, screening in plans.items()},
        plans=verdict.plan_table(outcome),
        powers=[
            picture("Power in each period", partial(draw_curves, plans, limits), size),
            picture("Damping against power", partial(damping_by_draw, plans | cured), size),
        ],
        failures=_failures(first),
        unstable=first.unstable,
        first_name=outcome.first_name,
        proof=outcome.proof and verdict.proved(outcome, outcome.proof),
        runs=_runs(outcome, outcome.proof) if outcome.proof else [],
        gains=_gains(retuned.gains) if retuned and cured else None,
        files=[path.name for path in files],
        worst=first.worst(),
    )
    return write_file(out / PAGE, page)


def _calendars(screening: Screening) -> list[Picture]:
    size = _WIDTH, calendar_height(screening)

    def draw(check: str, ax: Axes) -> None:
        screening.plot(ax, check=check).set_title("", loc="left")

    def caption(check: str) -> str:
        if count := (screening.failing[check] | screening.failing["flow"]).sum():
            return f"{CHECKS[check]}: {count} fail{'s' * int(count == 1)}"
        least = np.fmin.reduce(screening.margins[check])
        said = "not run" if np.isnan(least) else f"least margin {least:.3f}"
        return f"{CHECKS[check]}: {said}"

    return [picture(caption(check), partial(draw, check), size) for check in MARGINS]


def _failures(screening: Screening) -> Table:
    columns = [
        Column("period", "Period", ".0f"),
        Column("when", "Starts"),
        Column("draw_kw", "Drawn (kW)", ".0f"),
        Column("reason", "Why it fails"),
    ]
    periods = (~screening.passed).nonzero()[0][:_MOST_ROWS].tolist()
    rows: list[list[Cell]] = [
        [k, screening.when(k), screening.draw_kw[k], screening._explained(k)] for k in periods
    ]
    return Table(columns, rows)


def _runs(outcome: Outcome, proof: Proof) -> list[Picture]:
    trials = {outcome.first_name: proof.first, "safe": proof.replacement}
    name, converter = next(iter(proof.first.run.point.plant.find(Converter).items()))
    signals = {"power": f"{name}.p_kw", "AC voltage": f"{converter.ac_bus}.v_pu"}
    return [
        picture(f"The {plan} plan: {what}", partial(trial.run.plot, signal), (_WIDTH, 2.2))
        for plan, trial in trials.items()
        if trial
        for what, signal in signals.items()
    ]


def _gains(gains: dict[str, tuple[float, float]]) -> Table:
    columns = [Column("gain", "Gain"), *(Column(k, k.title(), ".4g") for k in ("before", "after"))]
    return Table(columns, [[path, *values] for path, values in gains.items()])
