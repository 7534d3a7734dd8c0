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


def measure(simulator: Simulator, trace: Trace, merit: Merit, clock: Clock) -> Responses:
    """Disturb every step of a run. That moves the tanks, so the simulator serves nothing else."""
    probe, project = _Probe(simulator, trace, merit, clock), simulator.project
    project.rewind()
    now_s = 0
    for step, time_s in enumerate(trace.time_s.tolist()):
        while now_s < time_s:
            probe.solve()  # the network's other controls should act on an undisturbed state
            now_s += project.advance(time_s - now_s) or time_s
        probe.disturb(step)
    shape = len(trace.time_s), 1 + len(trace.network.tanks) + 2 * len(trace.network.pumps)
    readings, sizes = np.reshape(probe.readings, (*shape, -1)), np.reshape(probe.sizes, shape)
    return _differences(trace, readings, sizes, merit)


class _Probe:
    """In each step, a reading as it is, then one for each level, each speed and each switch."""

    def __init__(self, simulator: Simulator, trace: Trace, merit: Merit, clock: Clock) -> None:
        self.simulator, self.trace, self.merit, self.clock = simulator, trace, merit, clock
        self.consumers = [trace.network.consumers.indices[k] for k in trace.watched]
        self.readings: list[list[float]] = []
        self.sizes: list[float] = []

    def solve(self) -> bool:
        if not self.clock.left_s:
            raise OutOfTimeError
        code = self.simulator.project.solve()
        return code != en.UNBALANCED and code < en.FIRST_ERROR

    def disturb(self, step: int) -> None:
        trace, set_speed = self.trace, self.simulator.set_speed
        network, speeds = trace.network, trace.speed[step].tolist()
        levels = trace.level_m[step].tolist()
        for pump, speed in enumerate(speeds):
            set_speed(pump, speed)
        for tank, level in enumerate(levels):
            self._set_level(tank, level)
        self._read(1.0)
        for tank, level in enumerate(levels):
            low, high = network.min_level_m[tank], network.max_level_m[tank]
            change = min(_LEVEL_M, (high - low) / 4) * (1 if 2 * level < low + high else -1)
            # A full or empty tank would open again, which is no small change.
            change *= min(level - low, high - level) > 1e-3
            self._set_level(tank, level + change)
            self._read(change)
            self._set_level(tank, level)
        for pump, (speed, (low, high)) in enumerate(zip(speeds, self.merit.speeds, strict=True)):
            if speed and low < high:
                set_speed(pump, speed + _SPEED)
                self._read(_SPEED)
                set_speed(pump, speed)
            else:
                self._read(0.0)
        for pump, (speed, (_, high)) in enumerate(zip(speeds, self.merit.speeds, strict=True)):
            set_speed(
                pump,
                0.0 if speed else trace.timetable.nearest_speed(pump, trace.time_s[step], high),
            )
            self._read(1.0)
            set_speed(pump, speed)

    def _set_level(self, tank: int, level_m: float) -> None:
        network = self.trace.network
        self.simulator.project.set_level(network.tanks.indices[tank], level_m / network.length_m)

    def _read(self, size: float) -> None:
        """A size of 0 stands for a change that cannot be made."""
        project, network = self.simulator.project, self.trace.network
        self.sizes.append(size if size and self.solve() else 0.0)
        self.readings.append(
            project.nodes(network.tanks.indices, en.DEMAND)
            + project.links(network.pumps.indices, en.POWER)
            + project.links(network.pumps.indices, en.PUMP_STATE)
            + project.nodes(self.consumers, en.HEAD)
            if size
            else self.readings[-1]
        )


def _differences(trace: Trace, readings: Array, sizes: Array, merit: Merit) -> Responses:
    network, watched = trace.network, trace.watched
    tanks, pumps = len(network.tanks), len(network.pumps)
    inflow, p_kw, state, head = np.split(readings, np.cumsum([tanks, pumps, pumps]), axis=2)
    needed_m = network.ground_m[watched] + merit.limits.pressure_m[watched]
    margin_m = (head * network.length_m - needed_m).min(axis=2, initial=1e3)
    stalled = (state != en.CLOSED) & ((state != en.OPEN) | (p_kw < 1e-3))
    sizes = sizes * sizes[:, :1]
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
