"""The margins of the screening tests, and the P-Q chart."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import COLOURS, LIMIT_COLOUR, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from timedomain.gridtests.capability import Capability
    from timedomain.gridtests.screening import GridTest, GridTests

_LINES = {
    "rated current": (COLOURS[5], "-"),
    "modulation": (COLOURS[3], "-."),
    "highest voltage": (LIMIT_COLOUR, "--"),
    "lowest voltage": (COLOURS[1], "--"),
}


def plot_margins(result: GridTests, ax: Axes | None) -> Axes:
    """A bar for each test: how far inside its limit it is, as a share of that limit."""
    ax = axes(ax, height=0.8 + 0.3 * len(result.tests))
    for row, test in enumerate(result.tests):
        ax.barh(row, 100 * _margin(test), color=COLOURS[0] if test.passed else LIMIT_COLOUR)
        place, side = (-3, "right") if test.passed else (3, "left")
        ax.text(place, row, measured_text(test), ha=side, va="center", fontsize="small")
    ax.axvline(0, color=LIMIT_COLOUR, linestyle="--", linewidth=1)
    ax.set_yticks(range(len(result.tests)), [test.name for test in result.tests])
    ax.set(xlim=(-100, 100), ylim=(len(result.tests) - 0.4, -0.6))
    ax.set_xlabel("margin (% of the limit, shown up to 100); below zero fails")
    return ax


def measured_text(test: GridTest, run: str | None = None) -> str:
    """A test's value in one run, by default the worst, for a reader."""
    value = test.values[run or test.worst]
    if test.name == "ride-through":
        return "no" if value else "yes"
    if not math.isfinite(value):
        return "not measured" if math.isnan(value) else "never"
    digits = next((n for n in (3, 4) if f"{value:.{n}g}" != f"{test.limit:.{n}g}"), 5)
    return f"{value:.{digits}g} {test.unit}".strip()


def plot_capability(chart: Capability, ax: Axes | None) -> Axes:
    """Reactive against active power. The darker area is what the DC side can keep up."""
    ax, reach = axes(ax, 6.5, 6), 1.25 * chart._device.s_kva
    span = np.linspace(-reach, reach, 501)
    low, high = chart.q_range_kvar(span)
    lasting = (span >= chart.dc_range_kw[0]) & (span <= chart.dc_range_kw[1])
    area = {"color": COLOURS[0], "lw": 0}
    ax.fill_between(span, low, high, alpha=0.13, label="converter and grid", **area)  # type: ignore[arg-type]
    ax.fill_between(span, low, high, lasting, alpha=0.3, label="and the DC side", **area)  # type: ignore[arg-type]
    p, q = np.meshgrid(span[::2], span[::2])
    for name, margin in chart.margins(p, q).items():
        if (margin < 0).any() and (margin > 0).any():
            colour, style = _LINES[name]
            ax.contour(p, q, margin, [0], colors=colour, linestyles=style, linewidths=1.2)
            ax.plot([], [], color=colour, linestyle=style, linewidth=1.2, label=name)
    collapses = np.isnan(margin).astype(float)
    if collapses.any():
        ax.contourf(p, q, collapses, [0.5, 1.5], colors="0.88", zorder=0)
        ax.fill([], [], color="0.88", label="no steady state")
    now = chart.point.converters[chart.converter]
    ax.plot(now.p_kw, now.q_kvar, "o", color="black", label="operating point")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xlabel="active power into the bus (kW)", ylabel="reactive power into the bus (kvar)")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small", frameon=False)
    return ax


def _margin(test: GridTest) -> float:
    if not (test.limit and math.isfinite(test.measured)):
        return 1.0 if test.passed else -1.0
    return float(np.clip((test.measured / test.limit - 1) * (1 if test.at_least else -1), -1, 1))
