"""Plots that set several plans against each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from agi.plotting import COLOURS, MARKERS, axes, plain
from hydro.plots.window import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.scheduling import Schedule


def cost_against_emissions(front: Sequence[Schedule], ax: Axes | None = None) -> Axes:
    """The plans of `hydro.front`, numbered from the cheapest."""
    ax = axes(ax)
    points = [(point.emissions_kg, point.cost_eur) for point in front]
    ax.plot(*zip(*points, strict=True), "o:", color=COLOURS[0])
    for number, point in enumerate(points, 1):
        ax.annotate(str(number), point, xytext=(5, 4), textcoords="offset points")
    ax.margins(0.15)
    ax.set(xlabel="emissions (kg CO₂)", ylabel="cost (EUR)")
    return ax


def spider(
    base: float,
    legs: Mapping[str, Sequence[tuple[float, float]]],
    ax: Axes | None = None,
    *,
    quantity: str = "cost (EUR)",
) -> Axes:
    """Eschenbach's spider plot: an outcome as each parameter alone leaves its base value.

    `base` is the outcome with nothing changed. `legs` gives for each parameter its points: the
    relative change (0.2 for +20 %) and the outcome, which is NaN where there is none.

    >>> from matplotlib.figure import Figure
    >>> ax = spider(100, {"demand": [(-0.2, 70), (0.2, 140)]}, Figure().add_subplot())
    >>> ax.lines[0].get_xydata().tolist()
    [[-20.0, 70.0], [0.0, 100.0], [20.0, 140.0]]
    """
    ax = axes(ax)
    for k, (name, leg) in enumerate(legs.items()):
        changes, outcomes = zip(*sorted((dict(leg) | {0.0: base}).items()), strict=True)
        ax.plot(
            [100 * change for change in changes],
            outcomes,
            color=COLOURS[k % 6],
            marker=MARKERS[k % len(MARKERS)],
            markersize=4.5,
            label=plain(f" {name}"),
        )
    ax.axvline(0, color="0.5", linewidth=0.6, zorder=1)
    ax.set(xlabel="change from the base value (%)", ylabel=quantity)
    legend_above(ax, columns=2)
    return ax
