"""Damping curves, stability maps, root loci, histograms and rankings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from agi.plotting import COLOURS, LIMIT_COLOUR, axes, label, plain
from agi.symbolic.system import Array
from smallsignal.plots import eigenvalue_map
from smallsignal.sweeps.points import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from smallsignal.sweeps.boundary import Boundary
    from smallsignal.sweeps.loci import Loci
    from smallsignal.sweeps.sweep import Sweep

_CURVE, _DAMPING, _UNSOLVED = "damping", "Least damping ratio", "0.8"
_DRAWN_MARKERS, _DRAWN_BARS, _DRAWN_VECTORS = 80, 12, 2500


def damping_curve(
    swept: Sweep, ax: Axes | None, name: str | None, limit: float | None = None
) -> Axes:
    """The least damping against the varied key; for a series, against the point's number."""
    ax = axes(ax)
    path, values = next(iter(swept.values.items()))
    steps = np.diff(values) if values.dtype != object else np.zeros(0)
    if len(swept.values) > 1 and not ((steps > 0).all() or (steps < 0).all()):
        path, values = "Point", np.arange(len(swept), dtype=float)
    x = _place(ax.xaxis, path, values)
    order = x.argsort(kind="stable")
    count = sum(line.get_gid() == _CURVE for line in ax.lines)
    colour = COLOURS[count % len(COLOURS)]
    ax.plot(
        x[order],
        swept.min_damping[order],
        color=colour,
        linestyle="none" if values.dtype == object else "-",
        marker="o" if len(x) <= _DRAWN_MARKERS else "",
        markersize=3.5,
        label=name and plain(name),
        gid=_CURVE,
    )
    if swept.reasons:
        told = "no solution" in ax.get_legend_handles_labels()[1]
        ax.plot(
            x[~swept.solved],
            np.full(len(swept.reasons), 0.03 * (count + 1)),
            "x",
            color=colour,
            transform=ax.get_xaxis_transform(),
            label=None if told else "no solution",
        )
    if not count:
        ax.axhline(0, color="0.3", linewidth=0.8)
        if limit := swept.plant.limits.damping_min if limit is None else limit:
            ax.axhline(limit, color=LIMIT_COLOUR, ls="--", lw=1, label=f"limit {limit:g}")
    ax.set_ylabel(_DAMPING)
    _legend(ax)
    return ax


def boundary_curve(found: Boundary, ax: Axes | None) -> Axes:
    """The scan, with the ranges that hold shaded."""
    ax = damping_curve(found.scan, ax, None, found.damping)
    for k, (low, high) in enumerate(found.holds):
        ax.axvspan(low, high, color=COLOURS[2], alpha=0.1, lw=0, label=None if k else "holds")
    for edge in found.edges[:4]:
        ax.axvline(edge.value, color="0.2", ls=":", lw=1.2, label=f"edge at {edge.value:.4g}")
    _legend(ax)
    return ax


def stability_map(swept: Sweep, ax: Axes | None) -> Axes:
    """The least damping over the first two keys, at the worst values of any others."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    ax = axes(ax, 7, 4.6)
    ax.grid(False)
    grid = (*swept.shape[:2], -1)
    (x_path, xs), (y_path, ys) = list(swept.values.items())[:2]
    x, columns = np.unique(_place(ax.xaxis, x_path, xs.reshape(grid)[:, 0, 0]), return_index=True)
    y, rows = np.unique(_place(ax.yaxis, y_path, ys.reshape(grid)[0, :, 0]), return_index=True)
    damping = swept.min_damping.reshape(grid).min(axis=2)[columns][:, rows].T
    blues = ListedColormap(colormaps["Blues"](np.linspace(0.08, 0.95, 64)))
    top = max(float(np.nan_to_num(damping).max()), 0.1)
    mesh = ax.pcolormesh(
        _cell_edges(x, ax.get_xscale()),
        _cell_edges(y, ax.get_yscale()),
        np.where(damping <= 0, -1, damping),
        cmap=blues.with_extremes(under=LIMIT_COLOUR, bad=_UNSOLVED),
        norm=Normalize(0, top),
        rasterized=damping.size > _DRAWN_VECTORS,
    )
    others = ",\nworst over the other keys" if len(swept.shape) > 2 else ""
    ax.figure.colorbar(mesh, ax=ax, label=_DAMPING + others)
    handles: list[Any] = [Patch(color=LIMIT_COLOUR, label="unstable")]
    if swept.reasons:
        handles.append(Patch(color=_UNSOLVED, label="no solution"))
    limit = swept.plant.limits.damping_min
    smooth = min(damping.shape) > 1 and object not in (xs.dtype, ys.dtype)
    if smooth and (damping < limit).any() and (damping > limit).any():
        ax.contour(x, y, damping, [limit], colors="black", linestyles="--", linewidths=1)
        handles.append(Line2D([], [], color="black", ls="--", lw=1, label=f"limit {limit:g}"))
    _legend(ax, handles)
    return ax


def root_loci(loci: Loci, ax: Axes | None) -> Axes:
    """Each locus as a line, with its points coloured by the varied key."""
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.ticker import FuncFormatter

    swept, table = loci.sweep, loci.eigenvalues
    ax = eigenvalue_map(table, swept.plant.limits.damping_min, ax)
    next(line for line in ax.lines[::-1] if line.get_gid() == "eigenvalues").set_visible(False)
    path, values = max(swept.values.items(), key=lambda item: item[1][0] != item[1][-1])
    if values.dtype == object:
        path, values = "Point", np.arange(len(swept), dtype=float)
    ax.plot(table.real, abs(table.imag), color="0.6", linewidth=0.8, zorder=2)
    point, locus = np.nonzero(table.imag >= 0)
    dots = ax.scatter(
        table.real[point, locus],
        table.imag[point, locus],
        c=values[point],
        s=11,
        norm=(LogNorm if _is_geometric(values) else Normalize)(values.min(), values.max()),
        zorder=3,
        rasterized=len(point) > _DRAWN_VECTORS,
    )
    ax.set_ylim(bottom=-0.4 * getattr(ax.yaxis.get_transform(), "linthresh", 1))
    bar = ax.figure.colorbar(dots, ax=ax, label=label(path))
    if _is_geometric(values):
        _plain_ticks(bar.ax.yaxis, values)
    else:
        bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    return ax


def damping_histogram(damping: Array, limit: float, ax: Axes | None) -> Axes:
    """How the least damping of the solved samples is spread."""
    ax = axes(ax)
    solved = damping[~np.isnan(damping)]
    span = solved.min(initial=1.0) - 1e-3, solved.max(initial=-1.0) + 1e-3
    bins = min(60, max(10, math.isqrt(len(solved))))
    ax.hist(solved, bins, range=(min(span), max(span)), color=COLOURS[0])
    ax.axvline(limit, color=LIMIT_COLOUR, ls="--", lw=1, label=f"limit {limit:g}")
    missing = len(damping) - len(solved)
    ax.set_xlabel(_DAMPING + (f"; {missing} more samples have no solution" if missing else ""))
    ax.set_ylabel("Samples")
    _legend(ax)
    return ax


def bars(effects: Mapping[str, float], quantity: str, ax: Axes | None) -> Axes:
    """The first of some ranked effects, the largest on top."""
    first = list(effects.items())[:_DRAWN_BARS]
    ax = axes(ax, 7, 1.2 + 0.28 * len(first))
    sizes = [effect for _, effect in first]
    ax.barh(range(len(first)), sizes, color=[COLOURS[size < 0] for size in sizes])
    ax.set_yticks(range(len(first)), [plain(path) for path, _ in first])
    ax.set_ylim(max(len(first), 1) - 0.4, -0.6)
    ax.axvline(0, color="0.3", linewidth=0.8)
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel(quantity)
    return ax


def _place(axis: Axis, path: str, values: NDArray[Any]) -> Array:
    """Label and scale an axis, and give the position of each value on it."""
    axis.set_label_text(label(path))
    if values.dtype == object:
        places = np.arange(len(values), dtype=float)
        axis.set_ticks(places, [plain(shown(value)) for value in values])
        return places
    if _is_geometric(values):
        ax = axis.axes
        (ax.set_xscale if axis is ax.xaxis else ax.set_yscale)("log")
        _plain_ticks(axis, values)
    return values.astype(float)


def _plain_ticks(axis: Axis, values: Array) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    span = values.max() / values.min()
    axis.set_major_locator(LogLocator(subs=(1,) if span > 1e3 else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _is_geometric(values: Array) -> bool:
    """Whether the values span a wide range, and are spread more evenly in ratios than in steps."""
    low, high, middle = values.min(), values.max(), np.median(values)
    return bool(low > 0 and high > 6 * low and 2 * middle < (low * high) ** 0.5 + (low + high) / 2)


def _cell_edges(centres: Array, scale: str) -> Array:
    if scale == "log":
        return np.exp(_cell_edges(np.log(centres), "linear"))
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([2 * centres[:1] - middles[0], middles, 2 * centres[-1:] - middles[-1]])


def _legend(ax: Axes, handles: list[Any] | None = None) -> None:
    if handles := handles or ax.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0), "ncols": 4}
        ax.legend(handles=handles, frameon=False, fontsize="small", **place)
