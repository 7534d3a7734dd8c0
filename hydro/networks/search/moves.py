"""The changes to a timetable that one linear programme may choose among."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydro.networks.network import Array
from hydro.networks.search.merit import SHORT_S, Merit
from hydro.networks.search.responses import Responses
from hydro.networks.timetable import DAY_S, Timetable

_SPEED_HELD_S = 3600


@dataclass(frozen=True, eq=False)
class Shift:
    """Switches a pump the other way from `time_s`, forwards or backwards, for part of its reach."""

    pump: int
    time_s: int
    direction: int
    running: bool
    """The pump's present state where the shift acts."""
    pieces: list[tuple[int, float]]
    """A step and the seconds of it within reach, nearest first."""


@dataclass(frozen=True, eq=False)
class Trim:
    """Changes the speed of a pump for some steps."""

    pump: int
    steps: list[int]
    speed: float


def allowed(responses: Responses, merit: Merit) -> Array:
    """Whether each pump may be switched in each step. A demand charge forbids a new peak."""
    trace, response = responses.trace, responses.to_switch
    if not merit.objective.per_peak_kw or merit.limits.breaches(trace):
        return response.known
    p_kw = trace.p_kw.sum(axis=1, keepdims=True) + response.p_kw
    known: Array = response.known * (p_kw <= 1.02 * trace.peak_kw)
    return known


def shifts(responses: Responses, merit: Merit, timetable: Timetable, reach_s: int) -> list[Shift]:
    """Each start and stop, earlier or later."""
    found, free = [], allowed(responses, merit)
    for pump, most in enumerate(merit.starts):
        full = [count >= most for count in timetable.starts(pump)]
        for start, end, running in timetable.spells(pump):
            # Late in a descent a spell may no longer shrink to a few seconds.
            room = end - start if reach_s > SHORT_S else max(end - start - SHORT_S, 0) // 2
            for time_s, direction in ((start, 1), (end, -1)):
                if not running and time_s in (0, timetable.duration_s):
                    continue
                reach = min(reach_s, room)
                if running == (direction == 1):  # a start, which must not enter a day that is full
                    day, since_s = divmod(time_s, DAY_S)
                    if 0 <= day + direction < len(full) and full[day + direction]:
                        reach = min(reach, DAY_S - 1 - since_s if running else since_s)
                pieces = list(_pieces(responses, free[:, pump], time_s, direction, reach))
                found += [Shift(pump, time_s, direction, running, pieces)] if pieces else []
    return found


def openings(
    responses: Responses, merit: Merit, timetable: Timetable, reach_s: int, gain_per_s: Array
) -> list[Shift]:
    """For each pump and day with a start to spare, the most promising new run or rest."""
    trace, found = responses.trace, []
    seconds = np.minimum(trace.step_s, reach_s)
    gains = gain_per_s * allowed(responses, merit) * (seconds * (seconds > SHORT_S))[:, None]
    for pump, most in enumerate(merit.starts):
        # At a switch, a shift does the same without a new start.
        edges = [start for start, _, _ in timetable.spells(pump)[1:]]
        gains[np.isin(trace.time_s, edges) | np.isin(trace.time_s + seconds, edges), pump] = 0.0
        for day, count in enumerate(timetable.starts(pump)):
            today = np.where(trace.time_s // DAY_S == day, gains[:, pump], 0.0)
            step = int(today.argmax())
            if count < most and today[step] > merit.start:
                running, time_s = bool(trace.speed[step, pump]), int(trace.time_s[step])
                found.append(Shift(pump, time_s, 1, running, [(step, seconds[step])]))
    return found


def trims(responses: Responses, timetable: Timetable) -> list[Trim]:
    """A speed for each hour of each run of a pump whose speed can vary."""
    trace, found = responses.trace, []
    for pump in range(len(timetable.switches)):
        last = None
        for step in np.flatnonzero(responses.to_speed.known[:-1, pump]).tolist():
            time_s = int(trace.time_s[step])
            hour, speed = time_s // _SPEED_HELD_S, timetable.speed(pump, time_s)
            if last != (hour, speed, step - 1):
                found.append(Trim(pump, [], speed))
            found[-1].steps.append(step)
            last = hour, speed, step
    return found


def _pieces(
    responses: Responses, free: Array, time_s: int, direction: int, reach_s: float
) -> Iterator[tuple[int, float]]:
    trace = responses.trace
    step = int(np.searchsorted(trace.time_s, time_s)) - (direction < 0)
    while reach_s > 0 and 0 <= step < len(trace.time_s) - 1 and free[step]:
        yield step, min(reach_s, trace.step_s[step])
        reach_s -= trace.step_s[step]
        step += direction
