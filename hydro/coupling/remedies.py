"""Turns the failures of a plan into limits on the next one.

A failing period is moved towards rest along the powers that a limit bounds, and bisection finds
where it starts to pass. The converter is the same in every period, so the limit holds in all.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from agi.errors import StudyError
from hydro.components.component import Array
from hydro.coupling.checks import RUNS, examine
from hydro.coupling.margins import Screening
from hydro.coupling.station import Duty, Station, successors
from hydro.studies.progress import Tick

_HALVINGS = 10
_SPARE_PU = 0.005
"""A limit lies this share of the base power inside the boundary that was found."""
_CURTAILED_WEIGHT = 10.0
"""Curtailed sun is lost, whereas power that another limit cuts can move to other hours."""
_KEYS = {
    "pv_loss": ("feed_max_kw", "sunless_draw_max_kw", "pv_max_kw"),
    "change": ("ramp_max_kw",),
}
_STEADY_KEYS = "draw_max_kw", "feed_max_kw"


class _Move(NamedTuple):
    """A duty, and the one that follows it."""

    duty: Duty
    following: Duty


def limits_from(screening: Screening, earlier: Sequence[str], tick: Tick) -> dict[str, float]:
    """Keys of an envelope that rule out every failing period. A StudyError if one has no cure.

    Where several keys would cure a failure, the one that cuts least from the whole plan is taken.
    `earlier` names a key once for each round that has lowered it. Each of those doubles its spare,
    since a plan can meet a limit in ways that the bisection did not try.
    """
    station, duties = screening._station, screening._duties
    moves = [_Move(duties[k], duties[after]) for k, after in enumerate(successors(screening.plan))]
    keys = {key for each in (*_KEYS.values(), _STEADY_KEYS) for key in each}
    bounded = {key: np.array([_bounded(station, key, move) for move in moves]) for key in keys}
    limits: dict[str, float] = {}
    for period in map(int, (~screening.passed).nonzero()[0]):
        for check, reason in screening.reasons(period).items():
            tick()
            usable = [key for key in _KEYS.get(check, _STEADY_KEYS) if bounded[key][period] > 0]
            passes = partial(_passes, screening, check, moves[period])
            ruling = (key for key in usable if bounded[key][period] > limits.get(key, math.inf))
            if any(passes(key, limits[key]) for key in ruling):
                continue
            cures = {
                key: _boundary(
                    partial(passes, key), min(bounded[key][period], limits.get(key, 1e9))
                )
                for key in usable
                if passes(key, 0.0)
            }
            if not cures:
                raise StudyError(
                    f"At {screening.when(period)} the plan fails however far its power is lowered,"
                    f" so no plan avoids it. {reason}"
                )
            cuts = {key: _cut(key, bounded[key], most, limits) for key, most in cures.items()}
            key = min(cuts, key=cuts.__getitem__)
            spare = _SPARE_PU * 2 ** earlier.count(key) * station.idle.base_va / 1000
            limits[key] = math.floor(10 * max(cures[key] - spare, cures[key] / 2)) / 10
    return limits


def _cut(key: str, values: Array, most: float, limits: dict[str, float]) -> float:
    """What a limit would take from a plan, beyond what the limit so far takes."""
    taken = float((values.clip(max=limits.get(key, math.inf)) - most).clip(min=0).sum())
    return taken * (_CURTAILED_WEIGHT if key == "pv_max_kw" else 1.0)


def _bounded(station: Station, key: str, move: _Move) -> float:
    """The quantity that a key of an envelope limits."""
    draw, sun = station.draw_kw(move.duty), station.sun_kw(move.duty)
    return {
        "draw_max_kw": draw,
        "feed_max_kw": -draw,
        "sunless_draw_max_kw": draw + sun,
        "pv_max_kw": sun,
        "ramp_max_kw": abs(station.draw_kw(move.following) - draw),
    }[key]


def _passes(screening: Screening, check: str, move: _Move, key: str, most: float) -> bool:
    """Whether a check passes at every strength, once a quantity is brought down to `most`."""
    station, runs = screening._station, [check] if check in RUNS else []
    scaled = _scaling(station, key, move)
    none, whole = _bounded(station, key, scaled(0.0)), _bounded(station, key, move)
    lowered = scaled((most - none) / (whole - none))
    jobs = ((*lowered, scr) for scr in screening.case.strengths)
    return not any(examine(station, job, runs).reasons for job in jobs)


def _boundary(passes: Callable[[float], bool], high: float) -> float:
    """The most that passes, between zero, which does, and `high`, which does not."""
    low = 0.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def _scaling(station: Station, key: str, move: _Move) -> Callable[[float], _Move]:
    """The move with a share of the powers that raise a quantity, or a share of its change."""
    duty, following = move
    if key == "ramp_max_kw":
        pairs = list(zip(duty.p_kw, following.p_kw, strict=True))
        return lambda share: _Move(duty, Duty(tuple(a + share * (b - a) for a, b in pairs)))
    drawn = np.array([*station.signs.values()]) * duty.p_kw
    chosen = {
        "draw_max_kw": drawn > 0,
        "feed_max_kw": drawn < 0,
        # The sun falls with the load, since on its own it would raise the feed.
        "sunless_draw_max_kw": drawn != 0,
        "pv_max_kw": np.isin([*station.signs], station.sunny),
    }[key]

    def scaled(share: float) -> _Move:
        powers = np.where(chosen, share, 1.0) * duty.p_kw
        return _Move(duty._replace(p_kw=tuple(powers.tolist())), following)

    return scaled
