"""When each pump runs, and how fast."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

DAY_S = 86400
Switches = tuple[tuple[int, float], ...]
"""Seconds from the start, and the relative speed from then on; 0 is off. The first is at 0 s."""


@dataclass(frozen=True)
class Timetable:
    """The switches of each pump."""

    switches: tuple[Switches, ...]
    duration_s: int

    @classmethod
    def of(cls, pumps: Iterable[Iterable[tuple[int, float]]], duration_s: int) -> Timetable:
        """From speeds in order of time, which may repeat."""
        return cls(tuple(_changes(points, duration_s) for points in pumps), duration_s)

    def speed(self, pump: int, time_s: int) -> float:
        """The speed from `time_s` on."""
        switches = self.switches[pump]
        return switches[bisect_right(switches, (time_s, float("inf"))) - 1][1]

    def with_speed(self, pump: int, start_s: int, end_s: int, speed: float) -> Timetable:
        """With one pump held at a speed for a while.

        >>> Timetable.of([[(0, 0.0)]], 100).with_speed(0, 20, 50, 1.0).switches
        (((0, 0.0), (20, 1.0), (50, 0.0)),)
        """
        start_s, old = max(start_s, 0), self.switches[pump]
        if end_s <= start_s:
            return self
        points = [
            *(point for point in old if point[0] < start_s),
            (start_s, speed),
            (end_s, self.speed(pump, end_s)),
            *(point for point in old if point[0] > end_s),
        ]
        new = _changes(points, self.duration_s)
        return Timetable((*self.switches[:pump], new, *self.switches[pump + 1 :]), self.duration_s)

    def spells(self, pump: int) -> list[tuple[int, int, bool]]:
        """The start and end of each run and each rest, and whether it is a run."""
        states = _changes(((t, float(v > 0)) for t, v in self.switches[pump]), self.duration_s)
        ends = [time_s for time_s, _ in states[1:]] + [self.duration_s]
        return [(start, end, bool(on)) for (start, on), end in zip(states, ends, strict=True)]

    def starts(self, pump: int) -> list[int]:
        """The starts in each 24 hours of the run. Running at its beginning counts as one."""
        counts = [0] * -(-self.duration_s // DAY_S)
        for start_s, _, running in self.spells(pump):
            counts[start_s // DAY_S] += running
        return counts

    def nearest_speed(self, pump: int, time_s: int, otherwise: float) -> float:
        """The speed of the run that is nearest in time."""
        switches = self.switches[pump]
        ends = [start for start, _ in switches[1:]] + [self.duration_s]
        runs = [
            (max(start - time_s, time_s - end + 1), speed)
            for (start, speed), end in zip(switches, ends, strict=True)
            if speed
        ]
        return min(runs)[1] if runs else otherwise


def _changes(points: Iterable[tuple[int, float]], duration_s: int) -> Switches:
    kept: list[tuple[int, float]] = []
    for time_s, speed in points:
        if time_s < duration_s and (not kept or speed != kept[-1][1]):
            kept.append((int(time_s), float(speed)))
    return tuple(kept)
