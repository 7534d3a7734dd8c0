"""A non-linear run from an operating point."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError
from agi.symbolic.equilibrium import Equilibrium
from powerflow.operating_point import OperatingPoint, check_point
from timedomain.events import Event, Recorded
from timedomain.integrator import status
from timedomain.run import CollapseError, Run
from timedomain.timeline import Timeline, checked
from timedomain.trajectory import Trajectory
from timedomain.watch import Watch

if TYPE_CHECKING:
    from timedomain.integrator.solver import Solver

MAX_SAMPLES = 10_000_000
MAX_STORED_VALUES = 100_000_000
"""Five values are kept for each variable in each step, so this is 800 MB."""
MAX_CROSSINGS = 200_000


def simulate(
    point: OperatingPoint,
    until_s: float = 5.0,
    step_s: float = 1e-3,
    events: Sequence[Event | str] = (),
    *,
    tolerance: float = 1e-6,
    cold_start: bool = False,
    max_steps: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Run:
    """Run the non-linear model from an operating point.

    An event is a `Step`, a `Ramp`, a `Recorded`, or text: "0.1:pv.p_kw=0" for a step,
    "0.1..2:pv.p_kw=0" for a ramp, and "0:pv.p_kw=@file.csv" for a record.

    `step_s` spaces the output only. The integrator chooses its own steps, and keeps the error of
    each below `tolerance` times a variable's rating. `cold_start` begins with every bus dead and
    only the stores charged. `progress` is called now and then with the time reached.

    Raises `CollapseError`, which carries the run so far, if the plant collapses, or if the
    integrator is found past `max_steps` (by default, as many as fill 800 MB).

    >>> import agi, powerflow
    >>> run = simulate(powerflow.solve(agi.load()), until_s=5, events=["0.1:pv.p_kw=0"])
    >>> round(float(run["vsc.p_kw"][-1]))
    -163
    """
    from timedomain.integrator.solver import Solver

    check_point(point)
    _check_span(until_s, step_s, tolerance)
    ordered = checked(point, [events] if isinstance(events, Event | str) else list(events), until_s)
    room = MAX_STORED_VALUES // (5 * point.equilibrium.system.size)
    _check_records(ordered, until_s, room)
    start = _dead(point.equilibrium) if cold_start else point.equilibrium
    solver = Solver(start, tolerance)
    timeline = Timeline(point, solver, ordered)
    watch = Watch(solver, timeline)
    most = min(max_steps or room, room)
    cause = _integrate(solver, timeline, watch, float(until_s), most, start.system.names, progress)
    trajectory = Trajectory(start, *solver.finish(), timeline.tracks, solver.time_s)
    run = Run(point, ordered, watch.actions, float(step_s), trajectory)
    if cause is not None:
        raise CollapseError(solver.time_s, cause, run)
    return run


def _integrate(
    solver: Solver,
    timeline: Timeline,
    watch: Watch,
    until_s: float,
    max_steps: int,
    names: list[str],
    progress: Callable[[float], None] | None,
) -> str | None:
    """Advance from one event to the next. Returns the cause, if the run cannot reach its end."""
    restart, crossings = True, 0
    while solver.time_s < until_s:
        restart |= timeline.apply()
        stop = float(min(until_s, timeline.next_time(), watch.next_time()))
        outcome = solver.advance(stop, *timeline.driven(), restart)
        restart = False
        if outcome == status.CROSSED:
            watch.note_crossings()
            crossings += 1
        if cause := watch.act():
            return cause
        if outcome in (status.STALLED, status.UNSOLVABLE):
            return _failure(names[solver.worst], solver.y[solver.worst])
        if solver.time_s < until_s and (solver.steps > max_steps or crossings > MAX_CROSSINGS):
            return (
                f"{names[solver.worst]} keeps moving so fast that {solver.steps} steps came no "
                "further. Look for an unstable mode, or run for less time"
            )
        if progress is not None:
            progress(solver.time_s)
    return None


def _failure(name: str, value: float) -> str:
    return (
        f"the equations have no solution beyond this point, where {name} is {value:.4g}. Usually "
        "a bus is asked for more power than can reach it, or an unstable mode has run away"
    )


def _dead(at: Equilibrium) -> Equilibrium:
    kept = set(at.system.kept)
    return replace(at, y=[value if k in kept else 0.0 for k, value in enumerate(at.y)])


def _check_records(events: list[Event], until_s: float, room: int) -> None:
    """Each point of a record ends a step, so a run that cannot keep them is known beforehand."""
    for k, event in enumerate(events):
        if isinstance(event, Recorded) and np.size(event.seconds) > room:
            end_s = next((e.time_s for e in events[k + 1 :] if e.path == event.path), until_s)
            count = int(np.searchsorted(event.seconds, end_s - event.time_s))
            if count > room:
                raise InputError(
                    f"The record for {event.path} has {count:,} points in the run, and the limit "
                    f"of {MAX_STORED_VALUES:,} stored values leaves this plant {room:,} steps. "
                    "Thin the record, or run for less time."
                )


def _check_span(until_s: float, step_s: float, tolerance: float) -> None:
    for name, value in (("end", until_s), ("output step", step_s)):
        if not (math.isfinite(value) and value > 0):
            raise InputError(f"The {name} of a run must be a time above zero, not {value!r} s.")
    if until_s / step_s > MAX_SAMPLES:
        raise InputError(
            f"{until_s:g} s at {step_s:g} s is {until_s / step_s:.3g} samples, above the limit of "
            f"{MAX_SAMPLES:,}. Take a longer output step: it does not change the accuracy."
        )
    if not 1e-12 <= tolerance <= 1e-2:
        raise InputError(f"The tolerance must lie between 1e-12 and 1e-2, not {tolerance!r}.")
