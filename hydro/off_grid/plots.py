"""Plots of an off-grid design and of its year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import COLOURS, LIMIT_COLOUR, axes, plain
from hydro.off_grid.battery import depth_kwh

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.off_grid.designs import Design
    from hydro.off_grid.year import Year


def power(design: Design, ax: Axes | None = None) -> Axes:
    """The pumps' power under the sun's."""
    ax, p_kw, edges = (
        axes(ax),
        design.case.pumps.p_kw,
        np.linspace(0, 24, design.running.size + 1),
    )
    ax.stairs(design.running * p_kw, edges, fill=True, color=COLOURS[0], alpha=0.7, label="Pumps")
    ax.plot(np.linspace(0, 24, design.sun_kw.size), design.sun_kw, color=COLOURS[1], label="Panels")
    if design.nested is not None:
        ax.stairs(design.nested * p_kw, edges, color="black", linestyle=":", label="Nested pattern")
    ax.set_ylabel("Power (kW)")
    return _legend(_daylight(design, ax))


def charge(design: Design, ax: Axes | None = None) -> Axes:
    """How far the battery is drawn down, under the timetable and under the nested pattern."""
    ax, case = axes(ax), design.case
    hours = np.linspace(0, 24, design.sun_kw.size)
    for name, running, style in (
        ("Timetable", design.running, "-"),
        ("Nested", design.nested, ":"),
    ):
        if running is not None:
            depth = depth_kwh(case, design.sun_kw, np.repeat(running, case.pumps.step_min))
            ax.plot(hours, depth, style, color=COLOURS[0 if style == "-" else 5], label=name)
    usable = design.battery_kwh * (1 - case.battery.soc_min)
    ax.axhline(usable, color=LIMIT_COLOUR, linestyle="--", linewidth=1, label="Battery")
    ax.set_ylabel("Drawn from the battery (kWh)")
    return _legend(_daylight(design, ax))


def turns(design: Design, ax: Axes | None = None) -> Axes:
    """When each hydrant is open."""
    ax, step_h = axes(ax), design.case.pumps.step_h
    opened = design.turns.open if design.turns else {}
    for row, values in enumerate(opened.values()):
        edges = np.flatnonzero(np.diff(values, prepend=0, append=0)).reshape(-1, 2) * step_h
        ax.broken_barh([(a, b - a) for a, b in edges], (row - 0.4, 0.8), color=COLOURS[0])
    each = len(opened) // 20 + 1
    ax.set_yticks(range(0, len(opened), each), [plain(name) for name in opened][::each])
    ax.invert_yaxis()
    return _daylight(design, ax)


def year(run: Year, ax: Axes | None = None) -> Axes:
    """Each day's water, and what is missing."""
    ax, edges = axes(ax), np.arange(run.needed_m3.size + 1)
    ax.stairs(run.delivered_m3, edges, fill=True, color=COLOURS[4], label="Delivered")
    missing = {"baseline": run.delivered_m3, "fill": True, "color": LIMIT_COLOUR, "linewidth": 0}
    ax.stairs(run.needed_m3, edges, label="Missing", **missing)  # type: ignore[arg-type]
    ax.set(
        xlabel=f"Days from {run.weather.dates[0]}", ylabel="Water (m³ a day)", xlim=(0, edges[-1])
    )
    return _legend(ax)


def _daylight(design: Design, ax: Axes) -> Axes:
    pumping = np.repeat(design.running, design.case.pumps.step_min)
    hours = np.flatnonzero(design.sun_kw + pumping) / 60
    ax.set(xlabel="Solar time (h)", xlim=(max(hours[0] - 0.5, 0), min(hours[-1] + 0.5, 24)))
    return ax


def _legend(ax: Axes) -> Axes:
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    ax.legend(frameon=False, ncols=3, fontsize="small", loc="upper center")
    return ax
