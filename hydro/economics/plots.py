"""Plots of a plant's life."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import COLOURS, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.economics.appraisal import Appraisal
    from hydro.economics.life import Life

_COLOURS = *COLOURS[5:], "0.6", COLOURS[4], COLOURS[3], COLOURS[0], COLOURS[2], COLOURS[1]
"""For each of `Life.flows`."""


def _unit(most_eur: float) -> tuple[float, str]:
    return (1e6, "million EUR") if most_eur >= 2e6 else (1e3, "1000 EUR")


def _finish(ax: Axes, label: str) -> Axes:
    ax.set(xlabel="Year", ylabel=label)
    ax.locator_params(axis="x", integer=True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return ax


def plot_lives(appraisal: Appraisal, ax: Axes | None = None) -> Axes:
    """The NPV of the new plant and of today's, up to each year. They cross at the payback."""
    ax = axes(ax)
    lives = {"new plant": appraisal.new, "today's plant": appraisal.today}
    sums = {name: np.cumsum(life.net_eur * life._discounts) for name, life in lives.items()}
    scale, unit = _unit(float(np.abs(list(sums.values())).max()))
    for (name, so_far), colour, style in zip(sums.items(), COLOURS, ("-", "--"), strict=False):
        ax.plot(so_far / scale, style, color=colour, label=name)
    if payback := appraisal.discounted_payback_years:
        ax.axvline(payback, color="0.4", linestyle=":", label="discounted payback")
    return _finish(ax, f"NPV so far ({unit})")


def plot_flows(life: Life, ax: Axes | None = None) -> Axes:
    """Each kind of money in each year after the investment, which would dwarf them."""
    ax, flows = axes(ax), {kind: flow[1:] for kind, flow in life.flows.items()}
    scale, unit = _unit(float(np.abs(list(flows.values())).max()))
    years = np.arange(1, life.finance.years + 1)
    above, below = np.zeros((2, years.size))
    for (kind, flow), colour in zip(flows.items(), _COLOURS, strict=True):
        if np.abs(flow).max() > 0.005:
            bottom = np.where(flow > 0, above, below) / scale
            ax.bar(years, flow / scale, bottom=bottom, color=colour, label=kind.replace("_", " "))
            above, below = above + np.maximum(flow, 0), below + np.minimum(flow, 0)
    ax.use_sticky_edges = False
    return _finish(ax, f"Out (−) and in (+) ({unit})")
