"""Improves a timetable by successive linear programmes, each checked by a run of EPANET."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from random import Random

from hydro.networks.search.merit import SHORT_S, Merit
from hydro.networks.search.moves import Shift, Trim, openings, shifts, trims
from hydro.networks.search.programme import Choice, choose
from hydro.networks.search.responses import Responses
from hydro.networks.timetable import Timetable
from hydro.optimiser.highs import Clock

WIDEST_S, _NARROWEST_S = 7200, 4
_MOST_STEPS = 80


def descend(
    timetable: Timetable,
    merit: Merit,
    judge: Callable[[Timetable, Merit], float],
    respond: Callable[[Timetable, Merit], Responses | None],
    rival: float,
    random: Random,
    clock: Clock,
    reach_s: int = WIDEST_S,
) -> tuple[Timetable, float]:
    """A nearby timetable of lower merit, and that merit. Gives up early on beating `rival`.

    `reach_s` is the trust region: how far one step may move a switch.
    """
    value, responses, failed = judge(timetable, merit), None, False
    for _ in range(_MOST_STEPS):
        if reach_s < _NARROWEST_S or not (responses := responses or respond(timetable, merit)):
            break
        proposal = _propose(responses, merit, timetable, reach_s, random if failed else None, clock)
        candidate, expected = proposal or (timetable, 0.0)
        if proposal and not failed and expected < merit.start / 20:
            break
        if proposal and reach_s <= 1800 and value - expected * max(3600 / reach_s, 4) > rival:
            break
        trial = value if candidate == timetable else judge(candidate, merit)
        gain, failed = value - trial, trial >= value
        if not failed:
            timetable, value, responses = candidate, trial, None
        if failed or gain < 0.25 * expected:
            reach_s = reach_s * 2 // 5
        elif gain > 0.7 * expected:
            reach_s = min(2 * reach_s, WIDEST_S)
    return timetable, value


def _propose(
    responses: Responses,
    merit: Merit,
    timetable: Timetable,
    reach_s: int,
    wary: Random | None,
    clock: Clock,
) -> tuple[Timetable, float] | None:
    moves, speeds = shifts(responses, merit, timetable, reach_s), trims(responses, timetable)
    if wary:
        # Pumps that switch together affect each other, which the responses do not show.
        chosen = {move.time_s: move.pump for move in wary.sample(moves, len(moves))}
        moves = [move for move in moves if chosen[move.time_s] == move.pump]
        speeds = [trim for trim in speeds if wary.random() < 0.5]
    choice = choose(responses, merit, moves, speeds, reach_s, clock)
    if choice and reach_s > SHORT_S and not wary:
        new = openings(responses, merit, timetable, reach_s, choice.gain_per_s)
        if new:
            moves = moves + new
            choice = choose(responses, merit, moves, speeds, reach_s, clock)
    while choice and len(kept := _one_way(moves, choice)) < len(moves):
        moves, choice = kept, choose(responses, merit, kept, speeds, reach_s, clock)
    if choice is None:
        return None
    return _moved(responses, merit, timetable, moves, speeds, choice), choice.gain


def _one_way(moves: Sequence[Shift], choice: Choice) -> list[Shift]:
    """A switch cannot move both earlier and later, so keep the longer move."""
    amounts = dict(zip(moves, choice.seconds, strict=True))
    taken = {(m.pump, m.time_s, m.direction): (s, m.direction) for m, s in amounts.items() if s > 1}
    return [
        move
        for move, seconds in amounts.items()
        if seconds <= 1
        or (seconds, move.direction) > taken.get((move.pump, move.time_s, -move.direction), (0, 0))
    ]


def _moved(
    responses: Responses,
    merit: Merit,
    timetable: Timetable,
    moves: Sequence[Shift],
    speeds: Sequence[Trim],
    choice: Choice,
) -> Timetable:
    time_s = responses.trace.time_s.tolist()
    for trim, change in zip(speeds, choice.speed_changes, strict=True):
        low, high = merit.speeds[trim.pump]
        speed = min(max(round(trim.speed + change, 4), low), high)
        start_s, end_s = time_s[trim.steps[0]], time_s[trim.steps[-1] + 1]
        timetable = timetable.with_speed(trim.pump, start_s, end_s, speed)
    trimmed = timetable
    for move, seconds in zip(moves, choice.seconds, strict=True):
        # Round towards more pumping, since the tanks must not end short.
        whole = math.floor(seconds + 1e-3) if move.running else math.ceil(seconds - 1e-3)
        start_s, end_s = sorted((move.time_s, move.time_s + move.direction * whole))
        speed = trimmed.nearest_speed(move.pump, move.time_s, merit.speeds[move.pump][1])
        timetable = timetable.with_speed(move.pump, start_s, end_s, 0.0 if move.running else speed)
    return timetable
