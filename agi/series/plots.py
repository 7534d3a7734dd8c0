"""Draws a series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from agi import plotting
from agi.series.clock import DAY, HOUR, SECOND
from agi.series.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 1500
_SHOWN = {"W/m2": "W/m²", "m3/h": "m³/h", "degC": "°C"}


def plot_series(series: Series, ax: Axes | None = None) -> Axes:
    """Each period as a step; for a long series, the mean and the range of groups of them."""
    ax = plotting.axes(ax, 9.0, 3.6)
    group = -(-len(series) // _MOST_STEPS)
    day = round(86400 / series.step_s)
    if 1 < group < day <= len(series) / 60:
        group = day  # groups of a few hours would beat against the daily cycle
    firsts = np.arange(0, len(series), group)
    x = _time_axis(ax, series, np.append(series.edges[firsts], series.edges[-1]))
    gaps = np.isnan(series.values)
    counts = np.add.reduceat((~gaps).astype(int), firsts)
    means = np.add.reduceat(np.where(gaps, 0, series.values), firsts)
    means = means / np.where(counts, counts, np.nan)
    colour, hours = plotting.COLOURS[0], group * series.step_s / 3600
    length = f"{hours:.3g} h" if hours >= 1 else f"{hours * 3600:.4g} s"
    if group > 1:
        low, high = (_held(f.reduceat(series.values, firsts)) for f in (np.fmin, np.fmax))
        ax.fill_between(x, low, high, step="post", color=colour, alpha=0.25, lw=0, label="range")
    ax.step(x, _held(means), where="post", color=colour, lw=1.1, label=f"mean over {length}")
    if gaps.any():
        ax.fill_between(
            x,
            0,
            _held(np.logical_or.reduceat(gaps, firsts).astype(float)),
            step="post",
            transform=ax.get_xaxis_transform(),
            color=plotting.LIMIT_COLOUR,
            alpha=0.2,
            lw=0,
            label=f"missing ({series.missing} periods)",
        )
    if group > 1 or gaps.any():
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    ax.set_title(plotting.plain(series.column[:50]), loc="left")
    ax.set_ylabel(plotting.plain(_SHOWN.get(series.unit or "", series.unit or "unit not stated")))
    ax.set_xlim(x[0], x[-1])
    return ax


def _held(values: Any) -> Any:
    return np.append(values, values[-1])


def _time_axis(ax: Axes, series: Series, edges: Any) -> Any:
    """Label the axis, and give the edges' places on it."""
    from matplotlib import dates

    if series.calendar == "day by month":
        ax.set_xlabel("Typical day of each month")
        ax.set_xticks(range(1, 13))
        return 1 + edges / DAY
    if series.calendar == "undated":
        in_hours = edges[-1] > 2 * HOUR
        ax.set_xlabel("Time (h)" if in_hours else "Time (s)")
        return edges / (HOUR if in_hours else SECOND)
    library: Any = dates
    locator = library.AutoDateLocator()
    ax.xaxis.set_major_locator(locator)
    if series.calendar == "dated":
        ax.xaxis.set_major_formatter(library.ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_formatter(library.DateFormatter("%d %b"))
    ax.set_xlabel("Time (UTC)" if series.calendar == "dated" else "Typical year (UTC)")
    return edges.astype("M8[us]")
