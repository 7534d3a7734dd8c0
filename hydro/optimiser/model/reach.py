"""The volumes and lifts that a window can reach."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydro.components import CurvePump, Pipe, Reservoir, Valve
from hydro.components.component import HOUR_S, Array
from hydro.optimiser.model.links.modes import flow_range, modes_of, supply_kw
from hydro.optimiser.problem import Box, Ranges, Window
from hydro.system import System

_LEEWAY_M3 = 0.01
"""Keeps a volume that lies on its limit from being rounded a whole step away."""


def slope(reservoir: Reservoir) -> float:
    """The rise of the level in m for each m³."""
    (bottom, top), (empty, full) = reservoir.levels_m, reservoir.limits_m3
    return (top - bottom) / (full - empty) if reservoir.limited else 0.0


def lift_at(system: System, link: Any, high: Any, low: Any) -> Any:
    """The lift of a link whose ends hold these volumes, as numbers or as expressions."""
    top, bottom = system[link.high], system[link.low]
    rise = (high - top.volume_min_m3) * slope(top) - (low - bottom.volume_min_m3) * slope(bottom)
    return rise + (top.levels_m[0] - bottom.levels_m[0])


def lift_range(system: System, link: Any, volumes: Mapping[str, Ranges], steps: int) -> Ranges:
    """The least and the greatest lift of a link."""
    none = np.zeros(steps), np.zeros(steps)
    high, low = volumes.get(link.high, none), volumes.get(link.low, none)
    return lift_at(system, link, high[0], low[1]), lift_at(system, link, high[1], low[0])


def full_box(system: System, window: Window) -> Box:
    """The box of the reservoirs' own limits."""
    steps, volumes = window.horizon.steps, {}
    for name, reservoir in system.find(Reservoir).items():
        if reservoir.limited:
            low, high = (np.full(steps, limit) for limit in reservoir.limits_m3)
            low[-1], high[-1] = window.end[name]
            volumes[name] = low, high
    pipes = system.find(Pipe).items()
    return Box(volumes, {name: lift_range(system, pipe, volumes, steps) for name, pipe in pipes})


def reachable(system: System, window: Window, box: Box | None = None) -> Box | None:
    """A box narrowed to what the flows allow from the start and to the end. None if empty."""
    box = box or full_box(system, window)
    horizon, volumes = window.horizon, {}
    for name, (fall, rise) in gains(system, window, box).items():
        fall, rise = np.cumsum(fall), np.cumsum(rise)
        low, high = _in_whole_steps(system, window, name, box.volumes[name])
        low = fall + np.maximum(np.maximum.accumulate(low - fall), window.start[name][0])
        high = rise + np.minimum(np.minimum.accumulate(high - rise), window.start[name][1])
        low = rise + np.maximum.accumulate((low - rise)[::-1])[::-1]
        high = fall + np.minimum.accumulate((high - fall)[::-1])[::-1]
        if (low > high + 1e-4).any():
            return None
        volumes[name] = np.minimum(low, high), np.maximum(low, high)
    lifts = {}
    for name, pipe in system.find(Pipe).items():
        low, high = lift_range(system, pipe, volumes, horizon.steps)
        low, high = np.maximum(low, box.lifts[name][0]), np.minimum(high, box.lifts[name][1])
        lifts[name] = np.minimum(low, high), np.maximum(low, high)
    return Box(volumes, lifts, box.cuts)


def _in_whole_steps(system: System, window: Window, store: str, limits: Ranges) -> Ranges:
    """Limits rounded inwards, where only pumps of one fixed flow move a reservoir's water.

    Its volume then differs from the one without pumping by a whole number of one unit's steps.
    Branching would take long to learn that, since it has many equally good steps to choose from.
    """
    links = [link for kind in (Pipe, Valve, CurvePump) for link in system.find(kind).values()]
    flows = {
        link.flow_rated_m3_per_h if isinstance(link, CurvePump) and link.one_speed else None
        for link in links
        if store in (link.high, link.low)  # type: ignore[attr-defined]
    }
    (origin, most), horizon = window.start[store], window.horizon
    if len(flows) != 1 or (flow := flows.pop()) is None or origin != most:
        return limits
    unit = flow * horizon.step_h
    idle = origin + np.cumsum(horizon[f"{store}.net_inflow_m3_per_h"]) * horizon.step_h
    low = idle + unit * np.ceil((limits[0] - _LEEWAY_M3 - idle) / unit)
    high = idle + unit * np.floor((limits[1] + _LEEWAY_M3 - idle) / unit)
    return np.maximum(limits[0], low), np.minimum(limits[1], high)


def around(
    system: System, window: Window, box: Box, volumes: Mapping[str, Array], steps: float
) -> Box:
    """The part of a box within as many steps' flow of `volumes`. It bounds nothing."""
    near = {}
    for name, (fall, rise) in gains(system, window, box).items():
        (low, high), reach = box.volumes[name], steps * (rise - fall).max()
        near[name] = (
            np.clip(volumes[name] - reach, low, high),
            np.clip(volumes[name] + reach, low, high),
        )
    return reachable(system, window, Box(near, box.lifts, box.cuts)) or box


def gains(system: System, window: Window, box: Box) -> dict[str, Ranges]:
    """The least and the most volume that each reservoir can gain in each step."""
    horizon = window.horizon
    supply = supply_kw(system, horizon)
    flows: dict[str, tuple[Any, Any]] = {}
    for name in system.find(Pipe):
        least, most = np.zeros((2, horizon.steps))
        for mode in modes_of(system, name)[1:]:
            low, high = flow_range(system, name, mode, box.lifts[name], supply)
            least = np.where(low <= high, np.minimum(least, low), least)
            most = np.where(low <= high, np.maximum(most, high), most)
        flows[name] = least, most
    for name, pump in system.find(CurvePump).items():
        flows[name] = 0.0, pump.units * pump.flow_rated_m3_per_h / HOUR_S
    for name, valve in system.find(Valve).items():
        flows[name] = -valve.flow_max_m3_per_s, 0.0
    found = {}
    for store in box.volumes:
        fall = rise = horizon[f"{store}.net_inflow_m3_per_h"] / HOUR_S
        for name, (least, most) in flows.items():
            if system[name].high == store:
                fall, rise = fall + least, rise + most
            elif system[name].low == store:
                fall, rise = fall - most, rise - least
        found[store] = fall * horizon.step_h * HOUR_S, rise * horizon.step_h * HOUR_S
    return found
