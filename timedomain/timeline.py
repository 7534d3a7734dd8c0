"""Applies events to a run's constants as their times come, and remembers what it applied."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError
from agi.symbolic.equilibrium import value_in_use
from agi.symbolic.system import Array, Slot
from agi.validation import build
from powerflow import OperatingPoint
from timedomain.events import Event, Recorded, Step, extremes, knots_of, parse_event

if TYPE_CHECKING:
    from timedomain.integrator.solver import Solver

MAX_EVENTS = 10_000
"""In one run. A record counts as one."""


@dataclass
class Track:
    """The course of one constant: from each of `times` on it is `values + slopes * elapsed`."""

    slot: Slot
    key: str
    times: list[float]
    values: list[float]
    slopes: list[float]
    ahead: list[tuple[float, float]] = field(default_factory=list)
    """Times and values still to come, the last first."""

    def at(self, times: Array) -> Array:
        """The constant at some times; at the time of a step, the value before it."""
        piece = np.maximum(np.searchsorted(self.times, times) - 1, 0)
        elapsed = times - np.array(self.times)[piece]
        return np.asarray(np.array(self.values)[piece] + np.array(self.slopes)[piece] * elapsed)

    def turn(self) -> None:
        """Begin the next straight piece."""
        time, value = self.ahead.pop()
        end, target = self.ahead[-1] if self.ahead else (time, value)
        self.times.append(time)
        self.values.append(value)
        self.slopes.append((target - value) / (end - time) if end > time else 0.0)


def checked(point: OperatingPoint, events: Sequence[Event | str], until_s: float) -> list[Event]:
    """The events in order of time, once each names a parameter and a value that it may take."""
    plant, system = point.plant, point.equilibrium.system
    if len(events) > MAX_EVENTS:
        raise InputError(
            f"{len(events):,} events are above the limit of {MAX_EVENTS:,} in a run. Give the "
            "course of a parameter as one record, as in 0:pv.p_kw=@file.csv."
        )
    parsed = [
        parse_event(e, plant.folder, plant.settings.timezone) if isinstance(e, str) else e
        for e in events
    ]
    for event in parsed:
        if not isinstance(event, Event):
            raise InputError(f"{event!r} is not an event. Use Step, Ramp, Recorded or text.")
        try:
            slot, key = system.constant(event.path)
            device = plant.devices[slot.name]
            for value in extremes(event) if key in slot.kernel.keys else ():
                whole = int(value) if abs(value) < 1e15 and value == int(value) else value
                if build(type(device), slot.name, {key: whole}, device).joins() != device.joins():
                    raise InputError(f"{event.path} cannot pass to or from no impedance at all.")
        except InputError as error:
            raise InputError(f"The event at {event.time_s:g} s: {error}") from None
        if event.time_s >= until_s:
            raise InputError(
                f"The event on {event.path} at {event.time_s:g} s comes when the run has ended, at "
                f"{until_s:g} s. Run for longer, or move the event."
            )
    return sorted(parsed, key=lambda event: event.time_s)


class Timeline:
    """A later event on a parameter takes over from an earlier one that is still under way."""

    def __init__(self, point: OperatingPoint, solver: Solver, events: list[Event]) -> None:
        self._system, self._solver = point.equilibrium.system, solver
        self._waiting = events[::-1]
        self._under_way: dict[str, Track] = {}
        self.tracks: dict[str, Track] = {}

    def add_now(self, path: str, value: float) -> None:
        """Step a parameter at the present time."""
        self._waiting.append(Step(self._solver.time_s, path, value))

    def apply(self) -> bool:
        """Begin whatever is due. Returns whether a constant jumped."""
        now, jumped = self._solver.time_s, False
        for track in self._under_way.values():
            while track.ahead and track.ahead[-1][0] <= now:
                track.turn()
        while self._waiting and self._waiting[-1].time_s <= now:
            jumped |= self._begin(self._waiting.pop())
        return jumped

    def next_time(self) -> float:
        """When something next changes course."""
        times = [track.ahead[-1][0] for track in self._under_way.values() if track.ahead]
        return min(*times, self._waiting[-1].time_s if self._waiting else math.inf, math.inf)

    def driven(self) -> tuple[list[list[float]], int]:
        """Rows for the integrator's table of driven constants, and its `moving` flag."""
        rows, moving, number = [], 0, self._solver.tables.number
        for path, track in list(self._under_way.items()):
            slot, slope = track.slot, track.slopes[-1]
            position = slot.block.start + slot.kernel.position[track.key]
            rows.append([position, number[slot.name], track.values[-1], slope, track.times[-1]])
            if slope:
                moving = max(moving, 2 if track.key in slot.kernel.in_mass else 1)
            if not track.ahead:
                del self._under_way[path]
        return rows, moving

    def _begin(self, event: Event) -> bool:
        track = self.tracks.get(event.path)
        if track is None:
            slot, key = self._system.constant(event.path)
            before = self._solver.c.item(slot.block.start + slot.kernel.position[key])
            track = self.tracks[event.path] = Track(slot, key, [-1.0], [before], [0.0])
        present = track.values[-1] + track.slopes[-1] * (event.time_s - track.times[-1])
        if math.isnan(present) and not isinstance(event, Step | Recorded):
            present = value_in_use(track.slot, self._solver.c[track.slot.block].tolist(), track.key)
        times, values = knots_of(event, present)
        track.ahead = list(zip(times[::-1], values[::-1], strict=True))
        track.turn()
        self._under_way[event.path] = track
        return values[0] != present
