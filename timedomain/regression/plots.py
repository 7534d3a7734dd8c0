"""A run against the band about its baseline."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, suggest
from agi.files import write_file
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, label, plain, unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from timedomain.regression.comparison import Departure
    from timedomain.regression.records import Contents

_MOST_ROWS = 4
_MOST_POINTS = 20_000


def plot_departure(found: Departure, ax: Axes | None, difference: bool = False) -> Axes:
    """A signal, or its difference from the baseline, up to well after it has settled."""
    ax, curves = axes(ax), found._curves
    moving = abs(curves.expected - curves.expected[-1]) > found.tolerance
    moving |= abs(curves.actual - curves.actual[-1]) > found.tolerance
    end_s = 1.5 * max([found.time_s, *curves.time_s[moving][-1:]]) if moving.any() else np.inf
    count = int((curves.time_s <= end_s).sum())
    some = slice(0, count, 1 + count // _MOST_POINTS)
    zero = curves.expected[some] if difference else 0.0
    times, low, high = curves.time_s[some], curves.low[some] - zero, curves.high[some] - zero
    ax.fill_between(times, low, high, color=COLOURS[0], alpha=0.25, lw=0, label="tolerance")
    ax.plot(times, curves.expected[some] - zero, color=COLOURS[0], lw=1, label="baseline")
    ax.plot(times, curves.actual[some] - zero, color=COLOURS[1], lw=1.2, label="this run")
    worst = found.size if difference else found.actual
    ax.plot(found.time_s, worst, "o", color=LIMIT_COLOUR, fillstyle="none", label="worst")
    ax.set(xlabel="time (s)", ylabel=label(found.signal))
    ax.ticklabel_format(axis="y", useOffset=False)
    if difference:
        # At a jump the tolerance in time makes the band as tall as the jump.
        reach = 1.5 * max(np.nan_to_num(abs(found.size)), found.tolerance)
        unit = unit_of(found.signal)
        ax.set(ylim=(-reach, reach), ylabel="run less baseline" + (f" ({unit})" if unit else ""))
    else:
        ax.set_title(plain(f"{found.run}: {found.size:+.3g} at {found.time_s:g} s"), size="medium")
        ax.legend(fontsize="small")
    return ax


def image_format(path: Path) -> str:
    """The format that a file's ending asks for."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end with .png, .svg or .pdf.")
    return path.suffix[1:].lower()


def save_departures(departures: Sequence[Departure], path: Path) -> Path:
    """A row for each of the first departures. It needs no display, and leaves pyplot alone."""
    from matplotlib.figure import Figure

    kind, shown = image_format(path), departures[:_MOST_ROWS]
    figure = Figure(figsize=(10, 2.7 * len(shown)), layout="constrained")
    for found, row in zip(shown, figure.subplots(len(shown), 2, squeeze=False), strict=True):
        plot_departure(found, row[0])
        plot_departure(found, row[1], difference=True)
    image = io.BytesIO()
    figure.savefig(image, format=kind)
    return write_file(path, image.getvalue())


def plot_baseline(contents: Contents, signal: str | None, ax: Axes | None) -> Axes:
    """One stored signal in each run that has it."""
    known = list(dict.fromkeys(name for run in contents.runs.values() for name in run.signals))
    signal = signal or known[0]
    if signal not in known:
        raise InputError(f"The baseline has no signal {signal!r}. {suggest(signal, known)}")
    ax = axes(ax)
    for k, (name, run) in enumerate(contents.runs.items()):
        if trace := run.signals.get(signal):
            ax.plot(trace.time_s, trace.values, color=COLOURS[k % len(COLOURS)], label=plain(name))
    ax.set(xlabel="time (s)", ylabel=label(signal))
    ax.legend(fontsize="small")
    return ax
