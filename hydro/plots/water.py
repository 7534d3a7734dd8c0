"""A reservoir over time, between its limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit, plain
from hydro.components import Reservoir
from hydro.plans.plan import Plan
from hydro.plots.window import Window, component, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def reservoir_volume(
    plan: Plan, name: str, ax: Axes | None = None, *, period: str | None = None
) -> Axes:
    """A reservoir's volume and level with its limits, in one period or else in each."""
    reservoir: Reservoir = component(plan, name, Reservoir)
    if not reservoir.limited:
        raise InputError(f"{name} has no volume_max_m3, and so no volume to plot.")
    ax = axes(ax)
    windows = [Window.of(plan, each) for each in (plan.periods if period is None else [period])]
    longest = max(windows, key=lambda window: window.days)
    (empty, full), (least, most) = reservoir.limits_m3, reservoir.final_m3
    for k, window in enumerate(windows):
        volume = np.append(reservoir.volume_initial_m3 or 0.0, window[f"{name}.volume_m3"])
        time = longest.edges[: volume.size]
        ax.plot(
            time,
            volume,
            color=COLOURS[k % 6],
            linestyle=("-", "-.", ":")[k // 6 % 3],
            linewidth=0.9 if window.means else 1.5,
            zorder=3,
            label=plain(f" {window.horizon.name}" if len(windows) > 1 else "volume"),
        )
    draw_limit(ax, empty)
    draw_limit(ax, full)
    ax.lines[-1].set_label("limits")
    ends = sorted({longest.edges[window.last] for window in windows})
    for value, marker, word in ((least, "^", "least"), (most, "v", "most")):
        if empty < value < full:
            look: dict[str, Any] = {"color": LIMIT_COLOUR, "clip_on": False, "markersize": 5}
            ax.plot(ends, [value] * len(ends), marker, label=f"{word} at the end", **look)
    longest.label(ax)
    ax.set_ylabel("volume (m³)")
    ax.yaxis.set_major_formatter("{x:,.10g}")
    bottom, top = reservoir.levels_m
    if top > bottom:
        slope = (top - bottom) / (full - empty)

        def level(volume: Any) -> Any:
            return bottom + slope * (volume - empty)

        def volume_at(level: Any) -> Any:
            return empty + (level - bottom) / slope

        ax.secondary_yaxis("right", functions=(level, volume_at)).set_ylabel("level (m)")
    legend_above(ax)
    return ax
