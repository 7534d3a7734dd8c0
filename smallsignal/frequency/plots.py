"""Bode, Nyquist and passivity plots."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import StudyError
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit
from agi.symbolic.system import Array
from smallsignal.frequency.split import QUANTITIES
from smallsignal.modes import Complex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from smallsignal.frequency.nyquist import Nyquist
    from smallsignal.frequency.split import Split


def bode_plot(cut: Split, quantity: str, hz: Array, phase: bool, ax: Axes | None) -> Axes:
    """Each entry of a quantity. Where the sizes of side and rest cross, the two can resonate."""
    curves = dict(zip(cut.entries, cut.values(quantity, hz).reshape(len(hz), -1).T, strict=True))
    if f"rest_{quantity}" in QUANTITIES:
        with suppress(StudyError):
            rest = cut.values(f"rest_{quantity}", hz)[:, 0, 0]
            curves = curves if cut.is_ac else {"side": curves["dc"]}
            curves["rest, dd" if cut.is_ac else "rest"] = rest
    ax = axes(ax)
    noise = 1e-10 * abs(np.array([curves[k] for k in curves if "rest" not in k])).max(axis=0)
    for k, (name, values) in enumerate(curves.items()):
        if (abs(values) <= noise).all():
            ax.plot([], [], " ", label=f"{name} is zero")
            continue
        shown = np.where(values == 0, np.nan, np.angle(values, deg=True) if phase else abs(values))
        if phase:  # a gap, in place of a line across the plot, where the angle wraps
            shown[1:][abs(np.diff(shown)) > 180] = np.nan
        colour, style = ("0.3", "--") if "rest" in name else (COLOURS[k], "-")
        # The later curves are thinner, since in a symmetric device they lie on the earlier ones.
        ax.plot(hz, shown, style, color=colour, lw=2.4 if name in ("dd", "dq") else 1.2, label=name)
    words, unit = quantity.replace("_", " "), QUANTITIES[quantity]
    if phase:
        ax.set(ylabel=f"phase of {words} (°)", ylim=(-190, 190), yticks=range(-180, 181, 90))
    else:
        ax.set(ylabel=f"{words} ({unit})" if unit else words)
        ax.set_yscale("log" if any(values.any() for values in curves.values()) else "linear")
    _frequency_axis(cut, ax)
    _legend_above(ax, len(curves))
    return ax


def passivity_plot(cut: Split, hz: Array, ax: Axes | None) -> Axes:
    """The index, with each band shaded in which it is negative."""
    ax = axes(ax)
    ax.plot(hz, cut.passivity(hz), color=COLOURS[0], linewidth=1.2, label="side")
    draw_limit(ax, 0)
    for k, band in enumerate(cut.non_passive_bands(hz.min(), hz.max())):
        ax.axvspan(*band, color=LIMIT_COLOUR, alpha=0.12, lw=0, label="" if k else "not passive")
    ax.set(ylabel="passivity index", ylim=(-1.05, 1.05))
    _frequency_axis(cut, ax)
    _legend_above(ax, 2)
    return ax


def nyquist_plot(result: Nyquist, ax: Axes | None) -> Axes:
    """The loci, their mirror images, and the disk that the margin keeps them out of."""
    ax = axes(ax, 5.5, 5.5)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    reach = 1.5
    for k, locus in enumerate(_squeezed(result.loci).T):
        ax.plot(locus.real, locus.imag, color=COLOURS[k], linewidth=1.3, label=f"locus {k + 1}")
        ax.plot(locus.real, -locus.imag, color=COLOURS[k], linewidth=1, linestyle=":")
        _arrows(ax, locus, COLOURS[k])
        reach = max(reach, 1.08 * abs(locus).max())
    for gain in (1, 10, 1e3, 1e6):
        ring = _squeezed(gain * circle)
        if abs(ring[0]) > reach:
            break
        ax.plot(ring.real, ring.imag, color="0.8", linewidth=0.6, zorder=1)
        corner = abs(ring[0]) * 0.5**0.5
        ax.text(-corner, corner, f"{gain:g}", color="0.4", fontsize="x-small", ha="right")
    if 0 < result.disk_margin < 2:
        change = result.disk_margin / 2 * circle
        disk = _squeezed(-(1 - change) / (1 + change))
        ax.fill(disk.real, disk.imag, color=LIMIT_COLOUR, alpha=0.2, lw=0, label="disk margin")
    ax.plot(-1, 0, "+", color=LIMIT_COLOUR, markersize=9, markeredgewidth=1.5)
    ax.grid(False)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], ylabel="imaginary part")
    ax.set_xlabel("real part (radius compressed beyond 1)")
    _legend_above(ax, 3)
    return ax


def _squeezed(values: Complex) -> Complex:
    size = np.maximum(abs(values), 1)
    return np.asarray(values * (4 - 9 / (3 + np.log10(size))) / size)


def _arrows(ax: Axes, locus: Complex, colour: str) -> None:
    """Towards rising frequency, evenly along the curve."""
    length = abs(np.diff(locus)).cumsum()
    for k in length.searchsorted(length[-1] * np.array([0.2, 0.5, 0.8])):
        tail, head = ((z.real, z.imag) for z in locus[k : k + 2])
        ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 0})


def _frequency_axis(cut: Split, ax: Axes) -> None:
    ax.set(xscale="log", xlabel="frequency in the dq frame (Hz)" if cut.is_ac else "frequency (Hz)")
    ax.margins(x=0)


def _legend_above(ax: Axes, columns: int) -> None:
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        fontsize="small",
        frameon=False,
        handlelength=1.4,
        columnspacing=1,
    )
