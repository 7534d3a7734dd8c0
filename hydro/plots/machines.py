"""When each pump and turbine runs, and where on its curve."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, plain
from hydro.components import Bank, CurvePump, Pump, Turbine
from hydro.components.component import HOUR_S, Array, G
from hydro.components.machines import Adjustable, Machine
from hydro.plans.plan import Plan
from hydro.plots.window import Window, component, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CROWD = 400
"""More points than this are drawn small, and as pixels in a vector image."""


def timetable(
    plan: Plan,
    ax: Axes | None = None,
    *,
    period: str | None = None,
    days: tuple[float, float] | None = None,
) -> Axes:
    """A row for each machine, whose bars show its power as a share of its peak in the plan."""
    window, machines = Window.of(plan, period, days), plan.system.find(Machine)
    if not machines:
        raise InputError("This system has no pump or turbine.")
    ax, labels = axes(ax), []
    for row, (name, machine) in enumerate(machines.items()):
        peak = float(plan[f"{name}.p_kw"].max())
        heights, edges = window.bars(window[f"{name}.p_kw"])
        colour = COLOURS[2 if isinstance(machine, Turbine) else 0]
        top = 0.8 * heights / max(peak, 1e-6) - row
        ax.stairs(top, edges, baseline=-row, fill=True, color=colour)
        ax.axhline(-row, color="0.6", linewidth=0.5)
        labels.append(plain(f"{name[:20]} ({peak:,.0f} kW)"))
    ax.set_yticks(0.4 - np.arange(len(labels)), labels)
    ax.tick_params(axis="y", length=0)
    ax.yaxis.grid(False)
    ax.set_ylim(1 - len(labels), 1)
    window.label(ax)
    return ax


def operating_points(plan: Plan, name: str, ax: Axes | None = None) -> Axes:
    """Each step in which a machine runs, for one unit, against its curve and its limits.

    The axes are flow and head; for a pump that is given by its power curve, flow and power.
    """
    machine, ax = component(plan, name, Machine), axes(ax)
    units = plan[f"{name}.running"]
    on = units > 0
    flow = plan[f"{name}.flow_m3_per_s"][on] / units[on]
    if isinstance(machine, CurvePump):
        x, y = flow * HOUR_S, plan[f"{name}.p_kw"][on] / units[on]
        _power_curve(ax, machine)
    else:
        x, y = flow, plan[f"{name}.head_m"][on]
        _head_curves(ax, plan, name, machine, flow)
    many = x.size > _CROWD
    ax.scatter(
        x,
        y,
        s=6 if many else 22,
        color=COLOURS[0],
        alpha=0.3 if many else 0.7,
        linewidths=0,
        zorder=3,
        rasterized=many,
        label=f"{x.size:,} step{'s' * (x.size != 1)}",
    )
    legend_above(ax, columns=3)
    return ax


def _power_curve(ax: Axes, pump: CurvePump) -> None:
    least, rated = pump.least_m3_per_h, pump.flow_rated_m3_per_h
    if least < rated:
        flows = np.linspace(least, rated, 80)
        ax.plot(flows, pump.power_kw(flows), color="black", linewidth=1.2, label="curve")
    _flow_limits(ax, {least, rated})
    ax.set(xlabel="flow of one unit (m³/h)", ylabel="power (kW)")
    ax.update_datalim([(0, 0), (1.1 * rated, 1.1 * pump.p_rated_kw)])


def _head_curves(ax: Axes, plan: Plan, name: str, machine: Adjustable | Bank, flow: Array) -> None:
    system = plan.system
    pipe, falls = system[machine.pipe], isinstance(machine, Turbine)
    (low_min, low_max), (high_min, high_max) = system[pipe.low].levels_m, system[pipe.high].levels_m
    lifts, limits = (high_min - low_max, high_max - low_min), set()
    if isinstance(machine, Adjustable):
        limits = {q for q in (machine.flow_min_m3_per_s, machine.flow_max_m3_per_s) if q}
        built = plan.sizes.get(f"{name}.p_new_kw", 0.0)
        rating = (machine.p_max_kw or 0.0) + built if machine.rating_kw < np.inf else np.inf
    else:
        rating = machine.p_unit_kw
    hydraulic = rating / machine.efficiency if falls else rating * machine.efficiency
    hydraulic = min(hydraulic, getattr(machine, "p_hydraulic_max_kw", None) or np.inf)
    widest = 1.15 * max([*limits, float(flow.max(initial=0.0))]) or 1.0
    flows = np.linspace(widest / 200, widest, 120)
    friction = pipe.k_s2_per_m5 * flows**2 * (-1 if falls else 1)
    look = {"color": "0.8", "linewidth": 1.0, "label": "pipe, one unit"}
    ax.fill_between(flows, lifts[0] + friction, lifts[1] + friction, **look)  # type: ignore[arg-type]
    highest = max(lifts[1] + friction.max(), plan[f"{name}.head_m"].max())
    if isinstance(machine, Pump) and machine.a_m is not None:
        curve = machine.a_m - machine.b_s2_per_m5 * flows**2
        ax.plot(flows, curve, color="black", linewidth=1.2, label="full speed")
        highest = max(highest, machine.a_m)
    if 0 < hydraulic < G * widest * 1.1 * highest:
        ax.plot(flows, hydraulic / (G * flows), "-.", color=COLOURS[1], label="rated power")
    _flow_limits(ax, limits)
    ax.set(xlim=(0, widest), ylim=(0, 1.1 * highest), xlabel="flow (m³/s)", ylabel="head (m)")


def _flow_limits(ax: Axes, flows: set[float]) -> None:
    for k, flow in enumerate(flows):
        label = None if k else "flow limits"
        ax.axvline(flow, color=LIMIT_COLOUR, linestyle="--", linewidth=1, label=label)
