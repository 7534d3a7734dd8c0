"""Plots of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from agi.devices import Converter
from agi.errors import InputError
from agi.plant import Plant
from agi.plotting import COLOURS, axes, draw_limit, label, plain
from timedomain.limits import bands

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from timedomain.run import Run

_MOST_PANELS = 12
_RUN = "run"


def plot_run(
    run: Run, signals: Sequence[str] | None, ax: Axes | Sequence[Axes] | None, title: str | None
) -> list[Axes]:
    """Each signal in a panel of its own, or all in one if `ax` is a single pair of axes."""
    names = list(signals or run.point.main_signals[:_MOST_PANELS])
    panels = _new_panels(len(names)) if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    shared = len(panels) == 1 and len(names) > 1
    if not shared and len(panels) < len(names):
        raise InputError(f"{len(names)} signals need {len(names)} axes, or one for them all.")
    limits = limits_in_units(run.point.plant)
    for name, panel in zip(names, panels * len(names) if shared else panels, strict=False):
        values, drawn = run[name], sum(line.get_gid() == _RUN for line in panel.get_lines())
        legend = plain(f"{title or ''} {name}".strip() if shared else title or run.point.plant.name)
        colour = COLOURS[drawn % len(COLOURS)]
        axes(panel).plot(run.time_s, values, color=colour, linewidth=1.2, label=legend, gid=_RUN)
        panel.set(xlabel="time (s)", ylabel="" if shared else label(name))
        panel.ticklabel_format(axis="y", useOffset=False)
        for limit in limits.get(name, ()):
            # A distant limit would flatten the curve that the plot is about.
            if math.isfinite(limit) and abs(values - limit).min() <= 3 * np.ptp(values):
                draw_limit(panel, limit)
        if drawn and panel is panels[0]:
            # Named outright, since a legend passes over a label that begins with an underscore.
            lines = [line for line in panel.get_lines() if line.get_gid() == _RUN]
            panel.legend(lines, [str(line.get_label()) for line in lines], fontsize="small")
    return panels


def limits_in_units(plant: Plant) -> dict[str, tuple[float, float]]:
    """The limits of the case, for the signals in per unit and for the converters' in V and A."""
    found = bands(plant)
    for name, converter in plant.find(Converter).items():
        ac_v, dc_v = plant.buses[converter.ac_bus].v_v, plant.buses[converter.dc_bus].v_v
        for signal, source, base in (
            ("v_ac_v", f"{converter.ac_bus}.v_pu", ac_v),
            ("v_dc_v", f"{converter.dc_bus}.v_pu", dc_v),
            ("i_ac_a", f"{name}.i_pu", 1e3 * converter.s_kva / (3**0.5 * ac_v)),
        ):
            low, high = found[source]
            found[f"{name}.{signal}"] = (low * base, high * base)
    return found


def _new_panels(count: int) -> list[Axes]:
    import matplotlib.pyplot as plt

    columns = 1 if count < 4 else 2
    rows = -(-count // columns)
    figure = plt.figure(figsize=(7 if columns == 1 else 9, 0.6 + 2.1 * rows), layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    return [
        first,
        *(figure.add_subplot(rows, columns, k + 1, sharex=first) for k in range(1, count)),
    ]
