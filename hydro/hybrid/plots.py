"""Plots of a hybrid year and of its front."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit
from hydro.plots import power_stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.hybrid.fronts import Front
    from hydro.hybrid.year import Year

_ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False}


def plot_volumes(years: Sequence[Year], ax: Axes | None = None) -> Axes:
    """The reservoir under each dispatch, between its limits."""
    ax, layout = axes(ax), years[0]._layout
    days = np.arange(1, layout.horizon.steps + 1) * layout.horizon.step_h / 24
    for year, colour in zip(years, COLOURS, strict=False):
        volume = year[f"{layout.reservoir}.volume_m3"] / 1000
        ax.plot(days, volume, color=colour, linewidth=0.8, label=year.method)
    for limit in layout.system[layout.reservoir].limits_m3:
        draw_limit(ax, limit / 1000)
    ax.set(xlabel="Day", ylabel="Volume (1000 m³)")
    ax.legend(ncols=2, **_ABOVE)
    return ax


def plot_busiest(year: Year, ax: Axes | None = None, days: int = 3) -> Axes:
    """Supply and use through the days in which most water and load are asked for."""
    layout = year._layout
    asked = layout.load_kw + layout.demand_m3_per_h * layout.pump.kwh_per_m3
    each = round(24 / layout.horizon.step_h)
    sums = np.convolve(asked, np.ones(min(each * days, asked.size)), "valid")
    first = int(sums[::each].round(3).argmax())
    return power_stack(year.plan, ax=ax, days=(first, first + days))


def plot_unserved(year: Year, ax: Axes | None = None) -> Axes:
    """The share of each day's water and load that is not served."""
    ax, layout = axes(ax), year._layout
    day = (np.arange(layout.horizon.steps) * layout.horizon.step_h // 24).astype(int)
    for name, lacking, asked, colour in (
        ("water", year.unserved_m3_per_h, layout.demand_m3_per_h, COLOURS[0]),
        ("load", year.unserved_kw, layout.load_kw, COLOURS[1]),
    ):
        if lacking.any():
            share = np.bincount(day, lacking) / np.maximum(np.bincount(day, asked), 1e-9)
            ax.stairs(100 * share, fill=True, alpha=0.7, color=colour, label=name)
    ax.set(xlabel="Day", ylabel="Not served (% of the day's)")
    ax.legend(ncols=2, **_ABOVE)
    return ax


def plot_front(front: Front, ax: Axes | None = None) -> Axes:
    """Grid energy for pumping over hydropower. Lower and further right is better."""
    ax = axes(ax)
    styles: list[tuple[str, Sequence[Any], dict[str, Any]]] = [
        ("exact", front.points[: len(front.exact)], {"marker": "o", "color": COLOURS[0]}),
        (
            "NSGA-II",
            [point for point in front.genetic if point.feasible],
            {"marker": "s", "color": COLOURS[1], "linestyle": "", "markersize": 4},
        ),
        (
            "NSGA-II, falling short",
            [point for point in front.genetic if not point.feasible],
            {"marker": "x", "color": LIMIT_COLOUR, "linestyle": ""},
        ),
    ]
    for label, points, style in styles:
        if points:
            made, bought = np.array([(p.hydropower_kwh, p.pump_import_kwh) for p in points]).T
            ax.plot(made / 1000, bought / 1000, label=label, **style)
    ax.set(xlabel="Hydropower (MWh)", ylabel="Grid energy for pumping (MWh)")
    ax.legend(ncols=3, **_ABOVE)
    return ax
