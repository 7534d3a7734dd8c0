"""Calendars of margins, and the powers of a plan against its limits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import COLOURS, LIMIT_COLOUR, MARKERS, axes, draw_limit, plain
from hydro.components.component import Array
from hydro.coupling.checks import CHECKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hydro.coupling.margins import Screening

_NAMED_DAYS = 16
_UNCHECKED = "0.93"


def calendar(screening: Screening, check: str, ax: Axes | None = None) -> Axes:
    """A cell for each period: blue by its margin, red where it fails, grey where not checked.

    A few days are rows. Many are columns, so that a year reads from left to right.
    """
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    failing = screening.failing[check] | screening.failing["flow"]
    margin, days = _by_day(screening, np.where(failing, np.nan, screening.margins[check]))
    failed, _ = _by_day(screening, np.where(failing, 1.0, np.nan))
    few = len(days) <= _NAMED_DAYS
    ax = axes(ax, 7.0, calendar_height(screening))
    ax.grid(False)
    ax.set_facecolor(_UNCHECKED)
    extent = (0, 24, len(days), 0) if few else (0.5, len(days) + 0.5, 24, 0)
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.2, 1, 64)))
    blues = shades.with_extremes(under=LIMIT_COLOUR)
    top = float(np.nan_to_num(margin).max()) or 1.0
    for values, colours in ((failed, ListedColormap([LIMIT_COLOUR])), (margin, blues)):
        image = ax.imshow(
            values if few else values.T,
            colours,
            aspect="auto",
            interpolation="none",
            extent=extent,
            vmin=0,
            vmax=top,
        )
    unit = "" if check == "damping" else " (pu)"
    ax.figure.colorbar(image, ax=ax, extend="min", extendfrac=0.15, label=f"Margin{unit}", aspect=9)
    hours, dates = (ax.xaxis, ax.yaxis) if few else (ax.yaxis, ax.xaxis)
    hours.set_ticks(range(0, 25, 3 if few else 6))
    dated = any(horizon.start for horizon in screening.plan.system.horizons.values())
    hours.set_label_text("Hour of the day" + " (UTC)" * dated)
    if few:
        dates.set_ticks(np.arange(len(days)) + 0.5, map(plain, days))
        ax.hlines(range(1, len(days)), 0, 24, color="white", linewidth=1.5)
    else:
        dates.set_label_text("Day of the plan")
    ax.set_title(CHECKS[check], loc="left", fontsize="medium")
    return ax


def calendar_height(screening: Screening) -> float:
    """The height in inches that suits a calendar."""
    horizons = screening.plan.system.horizons.values()
    return min(1.2 + 0.2 * sum(-(-h.steps * h.step_h // 24) for h in horizons), 3.0)


def draw_curves(
    plans: Mapping[str, Screening], limits: Mapping[str, float], ax: Axes | None = None
) -> Axes:
    """What the station draws in each period of some plans, with a cross on each that fails."""
    ax = axes(ax)
    for colour, (name, screening) in zip(COLOURS, plans.items(), strict=False):
        draw, failing = screening.draw_kw, (~screening.passed).nonzero()[0]
        edges = np.arange(len(draw) + 1) - 0.5
        width = 1.4 if len(draw) < 500 else 0.4
        ax.stairs(draw, edges, baseline=None, color=colour, label=name, linewidth=width)
        if failing.size:
            ax.plot(failing, draw[failing], "x", color="black", label="fails", zorder=3)
    for key, sign in (("draw_max_kw", 1), ("feed_max_kw", -1)):
        if key in limits:
            draw_limit(ax, sign * limits[key])
    ax.set(xlabel="Period", ylabel="Power drawn (kW)")
    _legend(ax)
    return ax


def damping_by_draw(plans: Mapping[str, Screening], ax: Axes | None = None) -> Axes:
    """The least damping of each period against what the station draws in it."""
    ax = axes(ax)
    for colour, marker, (name, screening) in zip(COLOURS, MARKERS, plans.items(), strict=False):
        least = screening._station.idle.limits.damping_min
        points = np.column_stack([screening.draw_kw, screening.margins["damping"] + least])
        # Points that would print on top of each other are drawn once.
        draw, damping = np.unique(np.round(points * [1, 1000]), axis=0).T
        ax.plot(draw, damping / 1000, marker, color=colour, markersize=3.5, label=name)
    draw_limit(ax, least)
    ax.set(xlabel="Power drawn (kW); negative is fed in", ylabel="Least damping ratio")
    _legend(ax)
    return ax


def _legend(ax: Axes) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)


def _by_day(screening: Screening, values: Array) -> tuple[Array, list[str]]:
    """A row of 24 hours for each day, and its name. What the plan does not cover is NaN."""
    plan, rows, names = screening.plan, [], []
    for name, horizon in plan.system.horizons.items():
        per_day = round(24 / horizon.step_h)
        start = horizon.start
        early = round((start.hour + start.minute / 60) / horizon.step_h) if start else 0
        padding = early, -(early + horizon.steps) % per_day
        days = np.pad(values[plan.rows(name)], padding, constant_values=np.nan).reshape(-1, per_day)
        rows.append(days)
        prefix = "day" if name == "all" else name
        alone = len(days) == 1 and name != "all"
        names += [name] if alone else [f"{prefix} {k + 1}" for k in range(len(days))]
    return np.concatenate(rows), names
