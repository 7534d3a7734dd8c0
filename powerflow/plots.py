"""Plots of a steady state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from agi.plotting import COLOURS, MARKERS, axes, draw_limit, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from powerflow.operating_point import OperatingPoint


def voltage_profile(point: OperatingPoint, ax: Axes | None = None) -> Axes:
    """Each bus's voltage, AC first, with the limits drawn in."""
    ax, limits = axes(ax), point.plant.limits
    sides = [
        ("AC", point.ac_buses, (limits.v_ac_min_pu, limits.v_ac_max_pu)),
        ("DC", point.dc_buses, (limits.v_dc_min_pu, limits.v_dc_max_pu)),
    ]
    names: list[str] = []
    for k, (side, buses, band) in enumerate(sides):
        if buses:
            places = range(len(names), len(names) + len(buses))
            voltages = [bus.vm_pu for bus in buses.values()]
            ax.plot(places, voltages, MARKERS[k], color=COLOURS[k], label=side, markersize=5)
            names += buses
            for limit in band:
                draw_limit(ax, limit)
    if len(names) <= 40:
        ax.set_xticks(range(len(names)), [plain(name) for name in names], rotation=45, ha="right")
    ax.set(xlabel="bus", ylabel="voltage (pu)")
    ax.legend()
    return ax
