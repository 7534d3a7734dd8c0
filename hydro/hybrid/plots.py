"""Plots of a hybrid year and of its front."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit
from hydro.components.component import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.hybrid.fronts import Front
    from hydro.hybrid.year import HybridYear

_ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False}


def plot_volumes(years: Sequence[HybridYear], ax: Axes | None = None) -> Axes:
    """The reservoir under each dispatch, between its limits."""
    ax, layout = axes(ax), years[0].layout
    days = np.arange(1, layout.horizon.steps + 1) * layout.horizon.step_h / 24
    for year, colour in zip(years, COLOURS, strict=False):
        volume = year[f"{layout.reservoir}.volume_m3"] / 1000
        ax.plot(days, volume, color=colour, linewidth=0.8, label=year.method)
    for limit in layout.system[layout.reservoir].limits_m3:
        draw_limit(ax, limit / 1000)
    ax.set(xlabel="Day", ylabel="Volume (1000 m³)")
    ax.legend(ncols=2, **_ABOVE)
    return ax


def _flows(year: HybridYear) -> dict[str, tuple[Array, str]]:
    """What feeds the bus is positive, and what it feeds is negative."""
    layout = year.layout
    battery = year.signal(layout.battery, "p_kw")
    curtailed = sum(v for name, v in year.plan.series.items() if name.endswith(".curtailed_kw"))
    flows = {
        "sun and wind": (layout.renewable_kw - curtailed, COLOURS[1]),
        "turbine": (year.signal(layout.turbine.name, "p_kw"), COLOURS[4]),
        "import": (year.signal(layout.grid, "import_kw"), "0.35"),
        "discharge": (np.maximum(battery, 0), COLOURS[3]),
        "unserved": (year.unserved_kw, LIMIT_COLOUR),
        "load": (-layout.load_kw, COLOURS[2]),
        "pump": (-year.signal(layout.pump.name, "p_kw"), COLOURS[0]),
        "export": (-year.signal(layout.grid, "export_kw"), "0.75"),
        "charge": (np.minimum(battery, 0), COLOURS[6]),
    }
    return {name: flow for name, flow in flows.items() if np.abs(flow[0]).max() > 1e-3}


def plot_balance(year: HybridYear, ax: Axes | None = None) -> Axes:
    """Energy in and out by month, or by day where the study is short or has no dates."""
    ax, horizon = axes(ax), year.layout.horizon
    hours = np.arange(horizon.steps) * horizon.step_h
    bins, label = (hours // 24).astype(int), "Day"
    if horizon.start and hours[-1] > 24 * 62:
        times = [horizon.start + timedelta(hours=hour) for hour in hours]
        bins, label = (
            np.array([12 * (t.year - times[0].year) + t.month - 1 for t in times]),
            "Month",
        )
    places = np.arange(bins.max() + 1) + 1
    tops = {True: np.zeros(places.size), False: np.zeros(places.size)}
    for name, (power, colour) in _flows(year).items():
        energy = np.bincount(bins, power) * horizon.step_h / 1000
        feeds = bool(energy.sum() > 0)
        ax.bar(places, energy, bottom=tops[feeds], color=colour, label=name)
        tops[feeds] = tops[feeds] + energy
    ax.use_sticky_edges = False
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel=label, ylabel="Energy out (−) and in (+) (MWh)", xlim=(bins[0] + 0.4, None))
    ax.legend(ncols=4, **_ABOVE)
    return ax


def plot_days(year: HybridYear, ax: Axes | None = None, days: int = 3) -> Axes:
    """Power in and out through the days in which most water and load are asked for."""
    ax, layout = axes(ax), year.layout
    step_h = layout.horizon.step_h
    asked = layout.load_kw + layout.demand_m3_per_h * layout.pump.kwh_per_m3
    each, count = round(24 / step_h), min(round(24 * days / step_h), asked.size)
    first = each * int(np.convolve(asked, np.ones(count), "valid")[::each].round(3).argmax())
    hours = np.arange(count + 1) * step_h
    tops = {True: np.zeros(count + 1), False: np.zeros(count + 1)}
    for name, (power, colour) in _flows(year).items():
        feeds, part = bool(power.sum() > 0), power[first : first + count]
        top = tops[feeds] + np.append(part, part[-1])
        ax.fill_between(hours, tops[feeds], top, step="post", color=colour, label=name, linewidth=0)
        tops[feeds] = top
    ax.set(
        xlabel=f"Hours from {layout.horizon.when(first)}", ylabel="Power out (−) and in (+) (kW)"
    )
    ax.legend(ncols=4, **_ABOVE)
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
