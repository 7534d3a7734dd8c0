"""Plots of a network's run."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import COLOURS, axes, draw_limit, plain

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from hydro.networks.limits import Limits
    from hydro.networks.result import Operation

_MOST_STACKED = 5


def plot_power(plan: Operation, ax: Axes | None = None) -> Axes:
    """The pumps' power, stacked. Past five pumps, the smaller ones share a band."""
    trace, hour = plan._trace, plan.series["hour"]
    ax, names = _over_time(plan, ax), trace.network.pumps.names
    order = np.argsort(-trace.energy_kwh.sum(axis=0), kind="stable")
    single = order if len(order) <= _MOST_STACKED else order[: _MOST_STACKED - 1]
    bands = [(plain(f"pump {names[k]}"), trace.p_kw[:, k]) for k in sorted(single)]
    if (rest := order[len(single) :]).size:
        bands.append((f"{rest.size} others", trace.p_kw[:, rest].sum(axis=1)))
    labels, values = zip(*bands, strict=True)
    shown: list[Artist] = [
        *ax.stackplot(hour, values, labels=labels, colors=COLOURS, step="post", linewidth=0)
    ]
    ax.set_ylabel("Power (kW)")
    ax.set_ylim(0, 1.1 * trace.peak_kw or 1.0)
    if "curtailed_kw" in plan.series:
        line, label, unit = plan.series["curtailed_kw"], "Curtailed", "kW"
    else:
        prices = 1000 * trace.network.prices(trace.time_s)
        line, unit = prices.mean(axis=1), "EUR/MWh"
        label = "Price" if np.ptp(prices, axis=1).max() == 0 else "Mean price"
    right = ax.twinx()
    shown.append(right.stairs(line[:-1], hour, baseline=None, color="black", linewidth=1.2))
    right.set_ylabel(f"{label} ({unit})")
    right.set_ylim(min(1.1 * line.min(), 0), max(1.05 * line.max(), 1e-3))
    right.spines["right"].set_visible(True)
    names = [*labels, label.lower()]
    ax.legend(shown, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    return ax


def plot_runs(plan: Operation, ax: Axes | None = None) -> Axes:
    """A bar for each run of each pump, as high as its speed."""
    trace, ax = plan._trace, _over_time(plan, ax)
    names = trace.network.pumps.names
    for k, colour in zip(range(len(names)), cycle(COLOURS[:_MOST_STACKED])):
        half = 0.4 * trace.speed[:, k] / max(trace.speed.max(), 1.0)
        ax.fill_between(plan.series["hour"], k - half, k + half, step="post", color=colour, lw=0)
    ax.set_yticks(range(len(names)), [plain(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_ylabel("Pump")
    return ax


def plot_level(plan: Operation, own: Operation | None, tank: int, ax: Axes | None = None) -> Axes:
    """A tank's level between its limits. The mark is where it must end, or above."""
    ax, network = _over_time(plan, ax), plan._trace.network
    if own and own is not plan:
        ax.plot(own.series["hour"], own._trace.level_m[:, tank], color="0.55", linewidth=1)
    ax.plot(plan.series["hour"], plan._trace.level_m[:, tank], color=COLOURS[0])
    ax.plot(plan.series["hour"][-1], network.first_level_m[tank], "k<", clip_on=False)
    draw_limit(ax, network.min_level_m[tank])
    draw_limit(ax, network.max_level_m[tank])
    ax.set_ylabel("Level (m)")
    return ax


def plot_pressure(plan: Operation, limits: Limits, ax: Axes | None = None) -> Axes:
    """How far the worst consumer is above its least pressure."""
    ax = _over_time(plan, ax)
    margin_m = np.maximum(limits.margin_m(plan._trace), -50.0)
    ax.step(plan.series["hour"], margin_m, where="post", color=COLOURS[0])
    draw_limit(ax, 0.0)
    ax.set_ylabel("Pressure to spare (m)")
    return ax


def _over_time(plan: Operation, ax: Axes | None) -> Axes:
    from matplotlib.ticker import MaxNLocator, MultipleLocator

    ax, hours = axes(ax), float(plan.series["hour"][-1])
    minutes = plan._trace.network.clock_s // 60
    ax.set_xlabel(f"Time from {minutes // 60:02}:{minutes % 60:02} (h)")
    ax.set_xlim(0, hours)
    days = MultipleLocator(24 * np.ceil(hours / 192))
    ax.xaxis.set_major_locator(days if hours > 60 else MaxNLocator(8, steps=[1, 2, 3, 6, 10]))
    return ax
