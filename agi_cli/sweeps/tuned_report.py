"""The before-and-after report of `agi tune`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from agi.devices import Converter
from agi.errors import AgiError
from agi.plotting import COLOURS, axes, draw_limit, label
from agi_cli.reports.findings import Finding
from agi_cli.sweeps.tuned import gain_table, measure_table
from smallsignal.sweeps.points import model_at
from smallsignal.tuner.performance import Values
from smallsignal.tuner.request import at_point
from smallsignal.tuner.tuned import Tuned
from timedomain import Run
from timedomain.limits import bands
from timedomain.standard_steps import step_runs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from agi_cli.reports.figures import Picture

_SIZE = (6.0, 3.7)


def page(tuned: Tuned, findings: list[Finding], given: list[str]) -> str:
    """The report."""
    from agi_cli.reports.figures import picture
    from agi_cli.reports.page import render

    worst = tuned.after.worst_at["min_damping"]
    plots = [
        picture(f"Least damping along {path}", partial(tuned.plot, path=path), _SIZE)
        for path in tuned.over
    ]
    plots.append(picture(f"Eigenvalues{at_point(worst)}", partial(_modes, tuned, worst), _SIZE))
    return render(
        "tune.html",
        tuned=tuned,
        plant=tuned.given,
        given=given,
        findings=findings,
        measures=measure_table(tuned),
        gains=gain_table(tuned),
        plots=plots,
        steps=[section for at in _step_points(tuned) for section in _step_panels(tuned, at)],
    )


def _modes(tuned: Tuned, at: Values, ax: Axes) -> None:
    model_at(tuned.given, at).plot(ax, label="before")
    model_at(tuned.plant, at).plot(ax, label="after")


def _step_points(tuned: Tuned) -> list[Values]:
    """The two points whose steps show most: a failure, or else the worst breach of each limit."""
    after = tuned.after
    points = [at for at, _ in after.failures[:1]]
    for kind, worst in after.broken.items():
        points += [at for at, outcome in after.steps if outcome.broken.get(kind) == worst][:1]
    points += [at for at, _ in after.steps[:-1]] or [at for at, _ in after.steps]
    return [at for k, at in enumerate(points) if at not in points[:k]][:2]


def _step_panels(tuned: Tuned, at: Values) -> Iterator[tuple[str, list[str], list[Picture]]]:
    """For each step at one point: a title, remarks, and both plants' responses."""
    from agi_cli.reports.figures import picture

    runs: dict[str, dict[str, Run]] = {}
    remarks: dict[str, list[str]] = {}
    for name, plant in (("before", tuned.given), ("after", tuned.plant)):
        try:
            point = model_at(plant, at).point
        except AgiError:
            continue
        for title, run, ending in step_runs(point, tuned.request.run_s):
            runs.setdefault(title, {})[name] = run
            remarks.setdefault(title, []).extend([f"{name.capitalize()}: {ending}"] * bool(ending))
    for title, pair in runs.items():
        signals = _signals(next(iter(pair.values())))
        panels = [
            picture(what, partial(_overlay, pair, signal)) for what, signal in signals.items()
        ]
        yield f"{title}{at_point(at)}", remarks[title], panels


def _signals(run: Run) -> dict[str, str]:
    plant = run.point.plant
    for name, converter in plant.find(Converter).items():
        return {
            "Active power": f"{name}.p_kw",
            "Converter current": f"{name}.i_pu",
            "AC voltage": f"{converter.ac_bus}.v_pu",
            "DC voltage": f"{converter.dc_bus}.v_pu",
        }
    return {f"Voltage of {bus}": f"{bus}.v_pu" for bus in list(plant.buses)[:4]}


def _overlay(runs: dict[str, Run], signal: str, ax: Axes) -> None:
    """Time runs logarithmically from the step, to show both the first swing and the settling."""
    import numpy as np

    axes(ax)
    for (name, run), colour in zip(runs.items(), COLOURS, strict=False):
        start_s = run.events[0].time_s
        if run.time_s[-1] > start_s + 1e-3:
            since = np.geomspace(1e-3, run.time_s[-1] - start_s, 1200)
            values = run.at(signal, np.minimum(start_s + since, run.time_s[-1]))
            ax.semilogx(since, values, color=colour, linewidth=1.1, label=name)
    low, high = ax.get_ylim()
    for limit in bands(run.point.plant).get(signal, ()):
        if low - (high - low) < limit < high + (high - low):
            draw_limit(ax, limit)
    ax.set(xlabel="time since the step (s)", ylabel=label(signal))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
