"""The reserve that a plan offers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from agi.plotting import COLOURS, axes, draw_limit
from hydro.components import Reserve
from hydro.plans.plan import Plan
from hydro.plots.window import Window, component, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def reserve_offers(
    plan: Plan,
    name: str,
    ax: Axes | None = None,
    *,
    period: str | None = None,
    days: tuple[float, float] | None = None,
) -> Axes:
    """Up reserve above zero and down reserve below it, in kW, with the least offer drawn in."""
    reserve, window, ax = component(plan, name, Reserve), Window.of(plan, period, days), axes(ax)
    for way, more in reserve.ways.items():
        heights, edges = window.bars(window[f"{name}.{way}_kw"])
        label = f"{way}: ready to draw {'more' if more > 0 else 'less'}"
        ax.stairs(-more * heights, edges, fill=True, color=COLOURS[more > 0], label=label)
        if reserve.offer_min_kw and not window.means:
            draw_limit(ax, -more * reserve.offer_min_kw)
    ax.use_sticky_edges = False
    ax.set_ylabel(f"down  |  up (kW){window.means and f', {window.means}'}")
    window.label(ax)
    legend_above(ax)
    return ax
