"""The verdict and the report of `agi gridtest`."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from agi.files import write_file
from agi.plotting import COLOURS, axes, draw_limit
from agi_cli.outputs import write_table
from agi_cli.reports.findings import Finding, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from timedomain import capability
from timedomain.gridtests.disturbances import Trial
from timedomain.gridtests.plots import measured_text
from timedomain.gridtests.screening import GridTest, GridTests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from agi_cli.reports.figures import Picture

REPORT = "report.html"

_SECTIONS = {
    "phase_jump": "Phase jumps",
    "frequency_ramp": "Frequency ramps",
    "scr_step": "Steps of grid strength",
    "voltage_step": "Voltage steps",
    "dip": "Voltage dip",
    "grid_loss": "Loss of the grid",
}
_FORMING = "Choose a grid-forming or dual-port control, or lower its virtual reactance."
_ADVICE = {
    "phase-jump": f"{_FORMING} Its angle must also hold for a cycle, which takes stored energy.",
    "inertia": "This takes stored energy, and a control that gives it as the frequency moves. With "
    "dual-port control, add capacitance or lower ki_sync.",
    "voltage-step": _FORMING,
    "fast-current": f"{_FORMING} Leave room below its current limit.",
    "island-voltage": "A grid-forming control must hold the voltage, with power to cover the load.",
    "island-frequency": "Let storage, pump or PV take up the imbalance, or narrow the control's "
    "range of frequency.",
    "damping": "Run 'agi eig' on that grid to see which states swing, and retune their loop.",
    "settling": "Speed up or damp the slowest mode; 'agi eig' names its states.",
    "ride-through": "Mend the damping first, if that fails. A control slips when it asks for more "
    "than its current limit: soften its droop or inertia, or leave more headroom.",
    "overvoltage": "Slow the voltage loop, or keep it from winding up at the current limit.",
    "overcurrent": "Use an inner loop that limits the current, or a larger converter.",
    "dc-overvoltage": "Add storage, or curtail the PV as the DC voltage rises.",
    "dc-undervoltage": "Add storage, or slow the pump as the DC voltage falls.",
}


def headline(result: GridTests) -> str:
    """The verdict in a few words."""
    failed, count = [test.name for test in result.tests if not test.passed], len(result.tests)
    if not failed:
        return f"{result.converter} passes all {count} screening tests."
    return f"{result.converter} fails {len(failed)} of {count} screening tests: {listed(failed)}."


def findings(result: GridTests) -> list[Finding]:
    """One for each test, the failures first."""
    kind_of = {trial.disturbance.name: trial.disturbance.kind for trial in result._trials}
    found = []
    # In an unstable plant the other failures follow from the damping, so that comes first.
    for test in sorted(result.tests, key=lambda test: test.name != "damping" or test.passed):
        reason = result.failures.get(test.worst, "")
        text = f"{test.what}: {measured_text(test)} ({test.worst}); the limit is {_limit(test)}."
        if test.name == "ride-through":
            reasons = [f"In the {name}: {why}" for name, why in result.failures.items()]
            more = [f"{len(reasons)} runs fail in all."] if len(reasons) > 1 else []
            text = " ".join(reasons[:1] + more)
        elif math.isnan(test.measured):
            text += f" {reason}"
        found.append(
            Finding(
                "pass" if test.passed else "fail",
                test.name,
                kind_of.get(test.worst, "tests"),
                text or "No run ends in a collapse, a trip or a slipped pole.",
                "" if test.passed else _ADVICE[test.name],
            )
        )
    return worst_first(found)


def summary_table(result: GridTests) -> Table:
    """Each test at its worst, for a reader."""
    columns = [Column(title.lower(), title) for title in ("Test", "Result", "Measured", "Limit")]
    rows: list[list[Cell]] = [
        [t.name, "pass" if t.passed else "FAIL", measured_text(t), _limit(t), _where(t)]
        for t in result.tests
    ]
    return Table([*columns, Column("worst", "Worst in")], rows)


def write_grid_tests(result: GridTests, folder: Path, given: list[str]) -> list[Path]:
    """Write every value and the capability as CSV, and then the report."""
    from agi_cli.reports.figures import picture
    from agi_cli.reports.page import render

    chart = capability(result.point, converter=result.converter)
    frame = chart.to_frame().reset_index()
    edges = Table([Column(key, key) for key in frame.columns], frame.to_numpy().tolist())
    values = Table(
        [Column(key, key) for key in ("test", "run", "measured", "limit", "unit")],
        [[t.name, run, v, t.limit, t.unit] for t in result.tests for run, v in t.values.items()],
    )
    kinds = {kind: [t for t in result._trials if t.disturbance.kind == kind] for kind in _SECTIONS}
    page = render(
        "gridtest.html",
        result=result,
        plant=result.point.plant,
        given=given,
        colours=COLOURS,
        headline=headline(result),
        findings=findings(result),
        table=summary_table(result),
        margins=[picture("Margins", result.plot, (5.8, 0.8 + 0.25 * len(result.tests)))],
        sections=[(k, _SECTIONS[k], own, _panels(result, own)) for k, own in kinds.items() if own],
        chart=[picture("P-Q capability", chart.plot, (5.8, 5.8))],
    )
    files = [
        write_table(folder / "tests.csv", values),
        write_table(folder / "capability.csv", edges),
    ]
    return [*files, write_file(folder / REPORT, page)]


def _limit(test: GridTest) -> str:
    if test.name == "ride-through":
        return "yes"
    return f"{'at least' if test.at_least else 'at most'} {test.limit:g} {test.unit}".strip()


def _where(test: GridTest) -> str:
    return "" if test.name == "ride-through" and test.passed else test.worst


def _panels(result: GridTests, trials: list[Trial]) -> list[Picture]:
    from agi_cli.reports.figures import picture

    if not any(trial.terminal for trial in trials):
        return []
    kind = trials[0].disturbance.kind
    shown = ["Active power", "Reactive power", "AC voltage", "Current", "DC voltage"]
    shown += ["Frequency"] * (kind in ("frequency_ramp", "grid_loss"))
    settled = [test.values for test in result.tests if test.name == "settling"]
    ends = [
        t.disturbance.ends_s + 2 * max(values.get(t.disturbance.name, math.inf), 0.1)
        for t in trials
        for values in settled
    ]
    end_s = max(ends) if ends and all(map(math.isfinite, ends)) else math.inf
    return [picture(title, partial(_draw, result, trials, title, end_s)) for title in shown]


def _draw(result: GridTests, trials: list[Trial], title: str, end_s: float, ax: Axes) -> None:
    name, limits = result.converter, result.point.plant.limits
    drawn: list[float] = []
    for k, at in enumerate(trial.terminal for trial in trials):
        if at is None:
            continue
        run, nominal = at.run, 1 / at.cycle_s
        strays = [t.limit for t in result.tests if t.name == "island-frequency"]
        values, unit, lines = {
            "Active power": (run[f"{name}.p_kw"], "kW", []),
            "Reactive power": (run[f"{name}.q_kvar"], "kvar", []),
            "AC voltage": (at.rms_voltage, "pu, over a cycle", [result["overvoltage"].limit]),
            "Current": (run[f"{name}.i_pu"], "pu", [limits.i_max_pu]),
            "DC voltage": (
                run[f"{at.converter.dc_bus}.v_pu"],
                "pu",
                [limits.v_dc_min_pu, limits.v_dc_max_pu],
            ),
            "Frequency": (at.frequency, "Hz", [nominal + s * f for f in strays for s in (-1, 1)]),
        }[title]
        some = run.time_s <= end_s
        axes(ax).plot(run.time_s[some], values[some], color=COLOURS[k % len(COLOURS)], lw=1.1)
        drawn += [values[some].min(), values[some].max()]
    ax.set(xlabel="time (s)", ylabel=unit)
    if title != "Frequency" or trials[0].disturbance.kind == "grid_loss":
        low, high = min(drawn), max(drawn)
        # A distant limit would flatten the curves.
        for line in (line for line in lines if 2 * low - high <= line <= 2 * high - low):
            draw_limit(ax, line)
