"""The eigenvalue map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.plotting import COLOURS, LIMIT_COLOUR, MARKERS, axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MODES, _BACKDROP = "eigenvalues", "eigenvalue-limits"
_FINEST = 1e-3
"""Real parts smaller than this, in 1/s, lie on the linear stretch around zero."""


def eigenvalue_map(
    eigenvalues: ArrayLike, damping_min: float, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Eigenvalues on axes that are logarithmic on both sides of zero, with the limits drawn in.

    Each further call on the same axes takes the next colour and marker.
    """
    ax = axes(ax, 7.5, 4.8)
    values = np.asarray(eigenvalues, dtype=complex).ravel()
    values = values[np.isfinite(values)]
    count = sum(line.get_gid() == _MODES for line in ax.lines)
    ax.plot(
        values.real,
        values.imag,
        linestyle="none",
        # The colours shift after each round of markers, so no two of the first 49 look alike.
        color=COLOURS[(count + count // len(MARKERS)) % len(COLOURS)],
        marker=MARKERS[count % len(MARKERS)],
        markerfacecolor="none",
        markeredgewidth=1.4,
        markersize=6.5,
        label=None if label is None else plain(label),
        gid=_MODES,
        zorder=3,
    )
    _fit_axes(ax)
    _draw_limits(ax, damping_min)
    ax.set_xlabel("Real part (1/s)")
    ax.set_ylabel("Imaginary part (rad/s)")
    named = [a for a in [*ax.lines, *ax.patches] if not str(a.get_label()).startswith("_")]
    ax.legend(
        handles=named,
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncols=3,
        frameon=False,
        fontsize="small",
    )
    return ax


def _fit_axes(ax: Axes) -> None:
    """Whole decades that hold every model drawn so far, and some of the unstable side."""
    points = np.vstack([np.asarray(a.get_xydata()) for a in ax.lines if a.get_gid() == _MODES])
    real, imag = points.T
    sizes = abs(real[abs(real) >= _FINEST])
    linear = 10.0 ** math.floor(math.log10(sizes.min(initial=1.0)))
    left, right, top = (3 * part.max(initial=10 * linear) for part in (-real, real, abs(imag)))
    ax.set_xscale("symlog", linthresh=linear, linscale=0.9)
    ax.set_yscale("symlog", linthresh=linear, linscale=0.9)
    ax.set_xlim(-left, right)
    ax.set_ylim(-top, top)
    _tick(ax.xaxis, linear, left, right)
    _tick(ax.yaxis, linear, top, top)


def _tick(axis: Axis, linear: float, below: float, above: float) -> None:
    first = round(math.log10(linear))
    sides = [range(first, math.floor(math.log10(end)) + 1) for end in (below, above)]
    stride = math.ceil(sum(map(len, sides)) / 13)
    ticks = {0.0: "0"}
    for sign, powers in zip((-1, 1), sides, strict=True):
        for power in powers[stride - 1 :: stride]:
            ticks[sign * 10.0**power] = f"${'-' * (sign < 0)}10^{{{power}}}$"
    axis.set_ticks(sorted(ticks), [ticks[tick] for tick in sorted(ticks)])
    axis.set_ticks([], minor=True)


def _draw_limits(ax: Axes, damping_min: float) -> None:
    for artist in [*ax.lines, *ax.patches]:
        if artist.get_gid() == _BACKDROP:
            artist.remove()
    ax.axvspan(
        0, ax.get_xlim()[1], color=LIMIT_COLOUR, alpha=0.12, lw=0, label="unstable", gid=_BACKDROP
    )
    ax.axvline(0, color="0.3", linewidth=0.8, gid=_BACKDROP)
    if 0 < damping_min < 1:
        # The two rays of constant damping bend on these axes, so they need many points.
        upper = np.geomspace(_FINEST / 100, ax.get_ylim()[1], 400)
        imag = np.concatenate([-upper[::-1], upper])
        ax.plot(
            -abs(imag) * damping_min / math.sqrt(1 - damping_min**2),
            imag,
            color=LIMIT_COLOUR,
            linestyle="--",
            linewidth=1,
            label=f"damping ratio {damping_min:g}",
            gid=_BACKDROP,
        )
