"""The battery that a given timetable of pumps needs, and the paper's nested timetable."""

import math

import numpy as np

from hydro.components.component import Array
from hydro.off_grid.case import Case


def depth_kwh(case: Case, sun_kw: Array, running: Array) -> Array:
    """How far below full the battery is after each step, when the day repeats for ever.

    `running` may hold many timetables, one a row. It is infinite where the sun gives too little.
    """
    steps = sun_kw.size
    gain = case.battery.gain(sun_kw - running * case.pumps.p_kw) * 24 / steps
    level = np.cumsum(np.concatenate([gain, gain], axis=-1), axis=-1)
    depth = (np.maximum.accumulate(level, axis=-1) - level)[..., steps:]
    return np.where(gain.sum(axis=-1, keepdims=True) < -1e-7, np.inf, depth)


def capacity_kwh(case: Case, sun_kw: Array, running: Array) -> float:
    """The smallest battery for one timetable, whose steps may be longer than the sun's."""
    depth = depth_kwh(case, sun_kw, np.repeat(running, sun_kw.size // running.size))
    return float(depth.max()) / (1 - case.battery.soc_min)


def runs_as_steps(runs_h: list[list[float]], steps: int) -> Array:
    """The pumps that run in each step. A run that ends within a step counts in part."""
    edges = np.linspace(0, 24, steps + 1)
    return sum((np.diff(edges.clip(a, b)) * steps / 24 for a, b in runs_h), np.zeros(steps))


def nested(case: Case, sun_kw: Array, pump_steps: int) -> Array | None:
    """Pardo and Navarro-González's pattern: each pump runs once, within the run of the one before.

    From one pump about noon, it moves a start or a stop at a time while the battery shrinks. None
    if it finds no such timetable within the limits.
    """
    pumps = case.pumps
    steps = round(24 / pumps.step_h)
    best, best_kwh = None, math.inf
    for count in range(1, pumps.units + 1):
        inner = [max(pump_steps // 2 // count, pumps.run_steps) - k for k in range(count - 1)]
        lengths = [min(pump_steps - sum(inner), steps), *inner]
        lengths[-1] += pump_steps - sum(lengths)
        edges = np.array([[(steps - n) // 2, (steps - n) // 2 + n] for n in lengths]).ravel()
        # Each move shifts two edges by a step, so that the water stays the same.
        lengthen = np.diag(np.tile([-1, 1], count))
        moves = (lengthen[:, None] - lengthen[None]).reshape(-1, 2 * count)
        while True:
            running = [_timetable(case, each, steps) for each in edges + moves]
            sizes = [math.inf if r is None else capacity_kwh(case, sun_kw, r) for r in running]
            if sizes[k := int(np.argmin(sizes))] >= sizes[0] - 1e-9:
                break
            edges = edges + moves[k]
        if sizes[0] < best_kwh:
            best, best_kwh = running[0], sizes[0]
    return best


def _timetable(case: Case, edges: Array, steps: int) -> Array | None:
    pumps, starts, stops = case.pumps, edges[::2], edges[1::2]
    inside = (np.diff([0, *starts]) >= 0).all() and (np.diff([steps, *stops]) <= 0).all()
    most = pumps.starts_max_per_hour
    crowded = ((starts[most:] - starts[:-most]) * pumps.step_min < 60).any()
    if not inside or crowded or (stops - starts).min() < pumps.run_steps:
        return None
    step = np.arange(steps)[:, None]
    return np.asarray(((starts <= step) & (step < stops)).sum(axis=1), dtype=float)
