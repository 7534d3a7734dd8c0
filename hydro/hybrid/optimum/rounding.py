"""Chooses a state for the steps in which a linear solution has a machine partly on."""

import numpy as np

from hydro.components.component import Array
from hydro.hybrid.layout import Layout
from hydro.optimiser.linear import Mask

IDLE_KW = 1e-6
FREE = -1.0
States = tuple[Array, Array]
WAYS = "nearest", "safe", "higher", "off"
"""To be tried in turn: the nearest may leave water short, and the higher may lack power."""
_PART_AFTER, _FREEZE_AFTER = 3, 20


def between(layout: Layout, pump_kw: Array, turbine_kw: Array) -> Mask:
    """The steps that no plant could run: both machines at once, or one below its least power."""
    found = (pump_kw > IDLE_KW) & (turbine_kw > IDLE_KW)
    for duty, power in ((layout.pump, pump_kw), (layout.turbine, turbine_kw)):
        found |= (power > IDLE_KW) & (power < duty.least_kw - 1e-5)
    return found


def holds(layout: Layout, pump_kw: Array, turbine_kw: Array, passed: int, way: str) -> States:
    """The state to hold the pump and the turbine in, in each step: 1, 0 or `FREE`.

    Among steps that are equally good, a settled fraction only moves on to the next. So after a
    few rounds each step is given to one machine, and after some more every step is held.
    """
    unsettled = between(layout, pump_kw, turbine_kw)
    pumps, generates = pump_kw > IDLE_KW, turbine_kw > IDLE_KW
    # Off the grid, a pump that is given a step may find no power in it.
    parting = passed >= _PART_AFTER and bool(layout.grid) and bool((pumps & generates).any())
    higher = unsettled
    if way != "higher":
        # Once few choices are left, no later round can make up for missing water.
        safe = way == "safe" or parting or passed >= _FREEZE_AFTER
        higher = _keep_course(layout, pump_kw, turbine_kw, unsettled, safe)
    pumps, generates = pumps & (higher | ~unsettled), generates & ~higher
    if way == "off":
        pumps &= ~(unsettled & bool(layout.pump.least_kw))
        generates &= ~(unsettled & bool(layout.turbine.least_kw))
    held = unsettled | (passed >= _FREEZE_AFTER)
    pump, turbine = np.where(held, pumps, FREE), np.where(held, generates, FREE)
    if not layout.turbine.least_kw:
        turbine[held] = ~pumps[held]
    if parting:
        pump[generates], turbine[~generates & ~held] = 0.0, 0.0
    return pump, turbine


def _keep_course(
    layout: Layout, pump_kw: Array, turbine_kw: Array, unsettled: Mask, safe: bool
) -> Mask:
    """Where to take the state with more water, so that the reservoir stays near its course.

    With `safe`, it never falls below that course.
    """
    pump, turbine = layout.pump, layout.turbine
    pumps, generates = pump_kw > IDLE_KW, turbine_kw > IDLE_KW
    most = np.minimum(layout.lacking_kw, turbine.most_kw)
    # A machine that shares a step gives, while it runs, more than its mean.
    share = np.where(pumps & generates, 1 - turbine_kw / np.maximum(most, IDLE_KW), 1.0)
    running_kw = np.clip(pump_kw / np.maximum(share, 1e-9), pump.least_kw, pump.most_kw)
    ups = pumps * running_kw / pump.kwh_per_m3
    downs = generates * np.where(pumps, most, turbine.least_kw) / turbine.kwh_per_m3
    gains = pump_kw / pump.kwh_per_m3 - turbine_kw / turbine.kwh_per_m3
    higher, owed = np.zeros_like(unsettled), 0.0
    for step in np.flatnonzero(unsettled):
        owed += gains[step]
        higher[step] = owed > (-downs[step] if safe else (ups[step] - downs[step]) / 2)
        owed -= ups[step] if higher[step] else -downs[step]
    return higher
