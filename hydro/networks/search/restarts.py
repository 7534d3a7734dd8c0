"""Timetables to begin from, and jolts that take a descent out of a local optimum."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

import numpy as np

from hydro.networks.search.merit import SHORT_S, Merit
from hydro.networks.simulation import Trace
from hydro.networks.timetable import DAY_S, Timetable


def beginnings(merit: Merit, own: Trace | None) -> Iterator[Timetable]:
    """What the file's controls do; every pump on while energy is cheap; every pump always on."""
    network = merit.objective.network
    if own:
        yield tidied(own.timetable, merit)
    time_s = np.arange(0, network.duration_s, network.pattern_step_s)
    rate = merit.objective.per_second(time_s, np.ones((len(time_s), len(network.pumps))))
    for running in (rate < rate.mean(), np.ones(len(time_s))):
        pumps = (zip(time_s.tolist(), running * high, strict=True) for _, high in merit.speeds)
        yield tidied(Timetable.of(pumps, network.duration_s), merit)


def tidied(timetable: Timetable, merit: Merit) -> Timetable:
    """Within the speeds and the starts of each pump, and with no very short run or rest."""
    pumps = (
        [(time_s, speed and min(max(speed, low), high)) for time_s, speed in switches]
        for switches, (low, high) in zip(timetable.switches, merit.speeds, strict=True)
    )
    timetable = Timetable.of(pumps, timetable.duration_s)
    for pump, most in enumerate(merit.starts):
        while len(spells := timetable.spells(pump)) > 1:
            counts = timetable.starts(pump)
            unwanted = [
                (start, end, running)
                for start, end, running in spells
                if end - start < SHORT_S or counts[start // DAY_S] > most
            ]
            if not unwanted:
                break
            timetable = _flipped(timetable, merit, pump, min(unwanted, key=lambda s: s[1] - s[0]))
    return timetable


def jolted(timetable: Timetable, merit: Merit, random: Random) -> Timetable:
    """With a run or rest dropped, moved or added, or two pumps exchanged for a while."""
    pumps, duration_s = len(merit.starts), timetable.duration_s
    for _ in range(random.choice((1, 1, 2, 3))):
        pump, kind = random.randrange(pumps), random.random()
        spell = start, end, running = random.choice(timetable.spells(pump))
        time_s = random.randrange(0, duration_s, 900)
        length_s = random.choice((1800, 3600, 7200, 14400))
        if kind < 0.5:
            timetable = _flipped(timetable, merit, pump, spell)
            if kind < 0.15:
                other = random.randrange(pumps)
                timetable = _flipped(timetable, merit, other, (start, end, not running))
            elif kind < 0.35:
                time_s = max(start + random.randint(-16, 16) * 900, 0)
                moved = time_s, time_s + end - start, not running
                timetable = _flipped(timetable, merit, pump, moved)
        else:
            added = time_s, time_s + length_s, timetable.speed(pump, time_s) > 0
            timetable = _flipped(timetable, merit, pump, added)
    return tidied(timetable, merit)


def _flipped(
    timetable: Timetable, merit: Merit, pump: int, spell: tuple[int, int, bool]
) -> Timetable:
    start, end, running = spell
    speed = 0.0 if running else timetable.nearest_speed(pump, start, merit.speeds[pump][1])
    return timetable.with_speed(pump, start, end, speed)
