"""Adaptive steps up to a time, or until a watched quantity changes its sign."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agi.symbolic.system import Array
from timedomain.integrator.compiler import inner
from timedomain.integrator.equations import Equations, guards, masses, retime
from timedomain.integrator.lu import FACTORED, FULL, Factors, Pattern
from timedomain.integrator.rosenbrock import (
    MASS_START,
    SUM,
    TRIAL,
    Work,
    Y,
    factor_step,
    interpolate,
    keep_polynomial,
    prepare,
    settle,
    stages,
    worst_error,
)
from timedomain.integrator.status import (
    ARRIVED,
    CROSSED,
    FACTORS_FULL,
    RECORD_FULL,
    STALLED,
    UNSOLVABLE,
)

# Entries of the clock.
NOW, STEP, COUNT, WORST, TOLERANCE, LOOKS = range(6)

_FIRST_STEP_S = 1e-5


class Record(NamedTuple):
    """Where each step began and how long it was, its polynomial, and the watched quantities."""

    times: Array
    polynomials: Array
    watched: Array
    above: NDArray[np.bool_]
    """For each watched quantity, whether the caller knows it to be above zero."""


def advance(
    e: Equations,
    p: Pattern,
    lu: Factors,
    w: Work,
    r: Record,
    clock: Array,
    until: float,
    moving: int,
    restart: bool,
) -> int:
    """Integrate from the clock's time. `restart` says that a constant has just jumped."""
    retime(e, clock[NOW])
    masses(e, w.vectors[Y], w.vectors[MASS_START])
    if restart:
        status, clock[WORST] = settle(e, p, lu, w, clock[TOLERANCE])
        if status != FACTORED:
            return FACTORS_FULL if status == FULL else UNSOLVABLE
        clock[STEP] = _FIRST_STEP_S
        if _has_crossed(e, r, w.vectors[Y]):
            return CROSSED
    span = until - clock[NOW]
    while clock[NOW] < until:
        if clock[COUNT] >= len(r.times):
            return RECORD_FULL
        prepare(e, w, clock[NOW], span, moving)
        outcome = _step(e, p, lu, w, r, clock, until, moving)
        if outcome != ARRIVED:
            return outcome  # type: ignore[no-any-return]
    return ARRIVED


@inner
def _step(
    e: Equations,
    p: Pattern,
    lu: Factors,
    w: Work,
    r: Record,
    clock: Array,
    until: float,
    moving: int,
) -> int:
    """Try steps until one is accurate enough, and record it."""
    t, planned, most = clock[NOW], clock[STEP], 6.0
    while True:
        is_last = t + 1.05 * planned >= until
        h = until - t if is_last else planned
        status, error = factor_step(p, lu, w, h), np.inf
        if status == FULL:
            return FACTORS_FULL
        if status == FACTORED:
            stages(e, p, lu, w, t, h, moving)
            error, clock[WORST] = worst_error(w)
            error /= clock[TOLERANCE]
        change = min(most, max(0.1, 0.88 * max(error, 1e-10) ** -0.2))
        if error <= 1:
            break
        planned, most = h * change, 1.0
        if planned < max(1e-15, 4e-16 * t):
            return STALLED
    count = np.int64(clock[COUNT])
    keep_polynomial(w, r.polynomials[count])
    r.times[count, 0], r.times[count, 1] = t, h
    clock[COUNT] += 1
    clock[STEP] = max(h * change, planned if is_last and change > 1 else 0.0)
    share = _first_crossing(e, w, r, count, np.int64(clock[LOOKS]), moving)
    clock[NOW] = t + share * h if share < 1 else until if is_last else t + h
    for i in range(w.vectors.shape[1]):
        w.vectors[Y, i] = w.vectors[SUM if share < 1 else TRIAL, i]
    return CROSSED if share <= 1 else ARRIVED


@inner
def _first_crossing(e: Equations, w: Work, r: Record, step: int, looks: int, moving: int) -> float:
    """The share of a step just after the first change of sign, by bisection; 2 if there is none."""
    low = 0.0
    for look in range(1, looks + 1):
        high = look / looks
        if _crossed_at(e, w, r, step, high, moving):
            for _ in range(30):
                middle = (low + high) / 2
                if _crossed_at(e, w, r, step, middle, moving):
                    high = middle
                else:
                    low = middle
            _crossed_at(e, w, r, step, high, moving)
            return high
        low = high
    return 2.0


@inner
def _crossed_at(e: Equations, w: Work, r: Record, step: int, share: float, moving: int) -> bool:
    interpolate(r.polynomials[step], share, w.vectors[SUM])
    if moving:
        retime(e, r.times[step, 0] + share * r.times[step, 1])
    return _has_crossed(e, r, w.vectors[SUM])  # type: ignore[no-any-return]


@inner
def _has_crossed(e: Equations, r: Record, y: Array) -> bool:
    guards(e, y, r.watched)
    crossed = False
    for k in range(r.above.size):
        crossed |= (r.watched[k] > 0) != r.above[k]
    return crossed
