"""How each step of a run answers to a pump being switched, a speed, and a tank's level.

At every step EPANET balances the network again with one thing changed. That costs one run for each
pump and tank, and gives the effect of a change at any time of the day.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hydro.networks.epanet import toolkit as en
from hydro.networks.network import Array
from hydro.networks.search.merit import Merit
from hydro.networks.simulation import Simulator, Trace
from hydro.networks.timetable import Timetable
from hydro.optimiser.highs import Clock

_LEVEL_M, _SPEED = 0.03, 0.01


class OutOfTimeError(Exception):
    """The search has used its time."""


@dataclass(frozen=True, eq=False)
class Response:
    """Changes in each step (first axis) for each pump or tank (second), per unit of the cause."""

    rise_m_per_s: Array
    """Of each tank (third axis)."""
    objective_per_s: Array
    harm_per_s: Array
    margin_m: Array
    p_kw: Array
    known: Array
    """0 where the change could not be made, or EPANET could not solve it."""


@dataclass(frozen=True, eq=False)
class Responses:
    """Of one run."""

    trace: Trace
    to_switch: Response
    to_speed: Response
    to_level: Response


def measure(
    simulator: Simulator, timetable: Timetable, watched: list[int], merit: Merit, clock: Clock
) -> Responses:
    """Disturb every step of a run. That moves the tanks, so the simulator serves nothing else."""
    project, network = simulator.project, simulator.network
    pumps, tanks = network.pumps.indices, network.tanks.indices
    consumers = [network.consumers.indices[k] for k in watched]
    readings: list[list[float]] = []
    sizes: list[float] = []

    def read(size: float) -> None:
        if not clock.left_s:
            raise OutOfTimeError
        code = project.solve()
        sizes.append(0.0 if code == en.UNBALANCED or code >= en.FIRST_ERROR else size)
        readings.append(
            project.nodes(tanks, en.DEMAND)
            + project.links(pumps, en.POWER)
            + project.links(pumps, en.PUMP_STATE)
            + project.nodes(consumers, en.HEAD)
        )

    def skip() -> None:
        sizes.append(0.0)
        readings.append(readings[-1])

    def disturb(time_s: int) -> None:
        read(1.0)
        speeds = [timetable.speed(pump, time_s) for pump in range(len(pumps))]
        levels = np.array(project.nodes(tanks, en.HEAD)) * network.length_m - network.bottom_m
        for tank, level, low, high in zip(
            tanks, levels, network.min_level_m, network.max_level_m, strict=True
        ):
            # A full or empty tank would open again, which is no small change.
            if min(level - low, high - level) < 1e-3:
                skip()
                continue
            change = min(_LEVEL_M, (high - low) / 4) * (1 if 2 * level < low + high else -1)
            project.set_level(tank, (level + change) / network.length_m)
            read(change)
            project.set_level(tank, level / network.length_m)
        for pump, (speed, (low, high)) in enumerate(zip(speeds, merit.speeds, strict=True)):
            if speed and low < high:
                simulator.set_speed(pump, speed + _SPEED)
                read(_SPEED)
                simulator.set_speed(pump, speed)
            else:
                skip()
        for pump, speed in enumerate(speeds):
            other = 0.0 if speed else timetable.nearest_speed(pump, time_s, merit.speeds[pump][1])
            simulator.set_speed(pump, other)
            read(1.0)
            simulator.set_speed(pump, speed)
        project.solve()

    for tank, level in zip(tanks, network.first_level_m, strict=True):
        project.set_level(tank, level / network.length_m)
    trace = simulator.run(timetable, watched, disturb)
    shape = len(trace.time_s), 1 + len(tanks) + 2 * len(pumps)
    return _differences(trace, np.reshape(readings, (*shape, -1)), np.reshape(sizes, shape), merit)


def _differences(trace: Trace, readings: Array, sizes: Array, merit: Merit) -> Responses:
    network, watched = trace.network, trace.watched
    tanks, pumps = len(network.tanks), len(network.pumps)
    inflow, p_kw, state, head = np.split(readings, np.cumsum([tanks, pumps, pumps]), axis=2)
    needed_m = network.ground_m[watched] + merit.limits.pressure_m[watched]
    margin_m = (head * network.length_m - needed_m).min(axis=2, initial=1e3)
    stalled = (state != en.CLOSED) & ((state != en.OPEN) | (p_kw < 1e-3))
    per_unit = np.divide(1.0, sizes, out=np.zeros_like(sizes), where=sizes != 0)
    rise = (inflow - inflow[:, :1]) * per_unit[..., None] * network.flow_m3_per_s / network.area_m2
    values = (
        merit.objective.per_second(trace.time_s, p_kw),
        merit.harm(margin_m, stalled),
        margin_m,
        p_kw.sum(axis=2),
    )
    changes = [rise, *((value - value[:, :1]) * per_unit for value in values), np.sign(sizes) ** 2]
    level, speed, switch = (
        Response(*(np.nan_to_num(change[:, part]) for change in changes))
        for part in (slice(1, 1 + tanks), slice(1 + tanks, -pumps), slice(-pumps, None))
    )
    return Responses(trace, switch, speed, level)
