"""Descents from several beginnings, then from jolts of the best, keeping what EPANET confirms."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from hydro.networks.search import responses
from hydro.networks.search.descent import WIDEST_S, descend
from hydro.networks.search.merit import Merit
from hydro.networks.search.responses import OutOfTimeError, Responses
from hydro.networks.search.restarts import beginnings, jolted, tidied
from hydro.networks.simulation import Simulator, Trace, UnsolvedError
from hydro.networks.timetable import Timetable
from hydro.optimiser.highs import Clock

_WATCHED = 6
"""Consumers that are added to those watched at a time. Reading all would take most of a run."""


@dataclass(frozen=True, eq=False)
class Found:
    """A timetable, and the run of the file that holds it."""

    timetable: Timetable
    trace: Trace


class Search:
    """`best` keeps every limit. `nearest` breaks them least, in case none does.

    `replay` runs the written file of a timetable, with every consumer's pressure.
    """

    def __init__(
        self,
        trials: Simulator,
        probes: Simulator,
        replay: Callable[[Timetable], Trace],
        merit: Merit,
        clock: Clock,
        report: Callable[[], None],
    ) -> None:
        self.best: Found | None = None
        self.nearest: Timetable | None = None
        self.runs = self._most_steps = 0
        self._trials, self._probes, self._replay = trials, probes, replay
        self._merit, self._clock, self._report = merit, clock, report
        self._preference = self._nearness = math.inf
        self._watched: list[int] = []

    def run(self, own: Trace | None, typical: Trace, patience: int, seed: int) -> bool:
        """Search until `patience` jolts in a row gain nothing. False if the time ran out first."""
        random, merit = Random(seed), self._merit
        self._watch(typical)
        # Full tanks can open and close each other every second, which makes a run useless and slow.
        self._most_steps = 2 * len(typical.time_s) + 100
        with suppress(OutOfTimeError):
            first = sorted(
                dict.fromkeys(beginnings(merit, own)), key=lambda t: self._judge(t, merit)
            )
            base, value, idle = first[0], math.inf, 0
            while first or idle < patience:
                before = self._preference
                start = self._timed(first.pop(0), random) if first else jolted(base, merit, random)
                timetable, reached = self._settle(start, value, random)
                idle = 0 if self._preference < before - merit.start else idle + 1
                # A slightly worse timetable is taken too, as a way across to another valley.
                if reached < min(value, self._nearness + 10 * merit.start) + 10 * merit.start:
                    base, value = timetable, reached
            return True
        return False

    def _timed(self, start: Timetable, random: Random) -> Timetable:
        """Where speeds can vary, first descend with them held: they are far less linear."""
        held = replace(self._merit, speeds=[(high, high) for _, high in self._merit.speeds])
        if held.speeds == self._merit.speeds:
            return start
        return descend(start, held, self._judge, self._respond, math.inf, random, self._clock)[0]

    def _settle(self, start: Timetable, rival: float, random: Random) -> tuple[Timetable, float]:
        """Descend, and again with dearer limits while the end is promising but breaks one."""
        merit, reach_s, rival = self._merit, WIDEST_S, rival + 10 * self._merit.start
        for _ in range(4):
            start, value = descend(
                start, merit, self._judge, self._respond, rival, random, self._clock, reach_s
            )
            if value > rival or math.isinf(value):
                break
            if (tidy := tidied(start, merit)) != start:
                start, reach_s = tidy, 300
            elif merit.limits.breaches(self._trial(start)):
                merit, reach_s = replace(merit, strictness=6 * merit.strictness), 1800
            else:
                break
        return start, self._judge(start, self._merit)

    def _judge(self, timetable: Timetable, merit: Merit) -> float:
        self.runs += 1
        self._report()
        try:
            trace = self._trial(timetable)
            if merit.preference(trace) < self._preference and not merit.limits.breaches(trace):
                trace = self._confirm(timetable)
        except UnsolvedError:
            return math.inf
        value = merit.of(trace)
        nearness = value if merit is self._merit else self._merit.of(trace)
        if nearness < self._nearness:
            self.nearest, self._nearness = timetable, nearness
        return value

    def _trial(self, timetable: Timetable) -> Trace:
        return self._trials.run(timetable, self._watched, self._on_time, self._most_steps)

    def _on_time(self, _: int) -> None:
        if not self._clock.left_s:
            raise OutOfTimeError

    def _confirm(self, timetable: Timetable) -> Trace:
        trace = self._replay(timetable)
        if self._merit.limits.breaches(trace):
            self._watch(trace)
        elif (preference := self._merit.preference(trace)) < self._preference:
            self.best, self._preference = Found(timetable, trace), preference
        return trace

    def _watch(self, trace: Trace) -> None:
        margins = trace.pressure_m.min(axis=0) - self._merit.limits.pressure_m
        self._watched = sorted({*self._watched, *np.argsort(margins)[:_WATCHED].tolist()})

    def _respond(self, timetable: Timetable, merit: Merit) -> Responses | None:
        try:
            return responses.measure(self._probes, self._trial(timetable), merit, self._clock)
        except UnsolvedError:
            return None
