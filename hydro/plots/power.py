"""Where the power comes from and goes, against its price."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agi.plotting import axes, plain
from hydro.components import Battery, Component, Grid, Load, Pv, Turbine, Wind
from hydro.components.component import Array
from hydro.components.machines import Machine
from hydro.plans.plan import Plan
from hydro.plots.window import Window, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {
    "PV": "#E69F00",
    "wind": "#56B4E9",
    "turbines": "#009E73",
    "battery": "#CC79A7",
    "import": "#8A929C",
    "loads": "#F0E442",
    "pumps": "#0072B2",
    "export": "#C9CED6",
}


def power_stack(
    plan: Plan,
    ax: Axes | None = None,
    *,
    period: str | None = None,
    days: tuple[float, float] | None = None,
) -> Axes:
    """Supply above zero and use below it, in kW, with the grid's prices on a second axis.

    `period` is by default the first, and `days` picks a part of it, as in (7, 14). More than 16
    days are shown as daily means, and more than 120 as weekly ones.
    """
    window, ax = Window.of(plan, period, days), axes(ax)
    named = set()
    for sign, layers in zip((1, -1), power_layers(window), strict=True):
        base: Array | float = 0.0
        for name, power in layers.items():
            if power.max() > 1e-6:
                heights, edges = window.bars(power)
                top, label = base + sign * heights, None if name in named else name
                ax.stairs(top, edges, baseline=base, fill=True, color=_COLOURS[name], label=label)
                base = top
                named.add(name)
    ax.axhline(0, color="white", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.set_ylabel(f"use  |  supply (kW){window.means and f', {window.means}'}")
    window.label(ax)
    legend_above(ax, *([_prices(window, ax)] if plan.system.find(Grid) else []))
    return ax


def pumping_calendar(plan: Plan, ax: Axes | None = None, *, period: str | None = None) -> Axes:
    """The power of all pumps in every step of a long period: days across, and hours upwards."""
    window, ax = Window.of(plan, period), axes(ax)
    power, each = power_layers(window)[1]["pumps"], round(24 / window.horizon.step_h)
    days = np.append(power, np.full(-power.size % each, np.nan)).reshape(-1, each)
    image = ax.imshow(
        days.T,
        cmap="Blues",
        vmin=0,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(0, len(days), 0, 24),
    )
    ax.grid(False)
    start = window.horizon.start and window.horizon.local(0)
    ax.set(
        xlabel=f"time (days from {f'{start:%Y-%m-%d}' if start else 'the start'})",
        ylabel=f"hours after {start:%H:%M %Z}" if start else "hour of the day",
        yticks=range(0, 25, 6),
    )
    ax.figure.colorbar(image, ax=ax, label="pumps (kW)")
    return ax


def power_layers(window: Window) -> tuple[dict[str, Array], dict[str, Array]]:
    """The supply and the use by kind, each positive. In a feasible plan their sums are equal."""

    def total(cls: type[Component], signal: str = "p_kw", sign: int = 1) -> Array:
        names = window.plan.system.find(cls)
        parts = (np.maximum(sign * window[f"{name}.{signal}"], 0) for name in names)
        return sum(parts, np.zeros(window.last - window.first))

    supply = {"PV": total(Pv), "wind": total(Wind), "turbines": total(Turbine)}
    supply |= {"battery": total(Battery), "import": total(Grid, "import_kw")}
    use = {"loads": total(Load), "pumps": total(Machine) - total(Turbine)}
    return supply, use | {"battery": total(Battery, sign=-1), "export": total(Grid, "export_kw")}


def _prices(window: Window, ax: Axes) -> Axes:
    twin, grids = ax.twinx(), list(window.plan.system.find(Grid))
    for name, colour in zip(grids, ("black", "#D55E00"), strict=False):
        for key, style in (("buy", "-"), ("sell", ":")):
            price = window[f"{name}.{key}_eur_per_mwh"]
            if key == "buy" or price.any():
                label = plain(f"{key} at {name}") if len(grids) > 1 else f"{key} price"
                look = {"color": colour, "linestyle": style, "linewidth": 1.1, "label": label}
                twin.stairs(*window.bars(price), baseline=None, **look)  # type: ignore[arg-type]
    twin.set_ylim(bottom=min(0, twin.get_ylim()[0]), top=max(1.05 * twin.get_ylim()[1], 1))
    twin.set_ylabel("price (EUR/MWh)")
    twin.spines["right"].set_visible(True)
    return twin
