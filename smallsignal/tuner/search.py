"""The search: evolve on a few points, check on a grid, and add any point that proves worse."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import powerflow
from agi.errors import AgiError, InputError, StudyError
from agi.parallel.spreading import Progress, check_progress, spread
from agi.parallel.workers import Workers, cores
from agi.plant import Plant, check_plant
from agi.symbolic.system import Array
from smallsignal.export.tuning import tuning
from smallsignal.sweeps.points import (
    check_damping,
    check_range,
    check_whole,
    is_number,
    model_at,
    spaced,
)
from smallsignal.tuner.evolution import Contest, Population
from smallsignal.tuner.gains import Gains, Range, bandwidth_limits, choose_gains
from smallsignal.tuner.performance import Performance, Steps, Values, add_modes, sampling_delays
from smallsignal.tuner.request import Cost, Request, at_point, cost_of, measure, stages
from smallsignal.tuner.tuned import Tuned

MAX_RANGES, MAX_GENERATIONS = 4, 10_000
DAMPING, SETTLING_S, GENERATIONS = 0.1, 4.0, 30
_GRID = {0: 1, 1: 33, 2: 9, 3: 5, 4: 5}
"""Values on each range in the final check, by the number of ranges."""
_REPAIRS = 3
_WORTH_WORKERS_S = 12.0
"""Were no trial dropped early. Each worker must load the integrator before it is of use."""


def tune(
    plant: Plant,
    over: Mapping[str, Range] | None = None,
    *,
    gains: Mapping[str, Range | None] | Iterable[str] | None = None,
    damping: float | None = None,
    settling_s: float | None = None,
    bandwidths_hz: Mapping[str, Range] | None = None,
    sample_time_s: float = 1e-4,
    steps: Steps | None = None,
    hold_limits: bool = False,
    seed: int = 0,
    generations: int = GENERATIONS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tuned:
    """Find the gains with the most damping at the worst point of some ranges.

    The request has three parts. The `damping`, by default 0.1 or the case's limit if higher, holds
    with and without the delay of `sample_time_s`. Every mode settles within `settling_s`, by
    default 4 s or the time of the given plant if that is stable and slower. Each loop keeps within
    its band. With `steps=timedomain.try_steps` the plant must also ride through the non-linear
    steps, and with `hold_limits` keep the case's limits in them.

    `over` gives each range as (low, high). `gains` names the keys that may move, each with a range
    or None. By default they are the keys of `Model.gain` that start with kp_ or ki_, and the
    virtual impedance and damping; name any other gain of your own control.

    The result is never worse than the plant given, and its `met` says whether the request is met.
    `progress` is called with the number of generations done.

    >>> import agi
    >>> plant = agi.load("segria-published", {"storage.c_f": 0.2})
    >>> tuned = tune(plant, {"grid.scr": (2, 10)}, generations=8)
    >>> tuned.before.min_damping < 0 < tuned.after.min_damping
    True
    """
    check_plant(plant)
    check_progress(progress)
    if steps is not None and not callable(steps):
        raise InputError(f"steps is {steps!r}. Give timedomain.try_steps, or None for no steps.")
    if not isinstance(over, Mapping | None):
        raise InputError('Give the ranges by path, as in {"grid.scr": (2, 10)}.')
    ranges = {path: check_range(plant, path, ends) for path, ends in (over or {}).items()}
    seed = check_whole("The seed", seed, 0, 2**63 - 1)
    generations = check_whole("The number of generations", generations, 1, MAX_GENERATIONS)
    _check(ranges, settling_s, hold_limits and steps is None)
    damping = max(DAMPING, plant.limits.damping_min) if damping is None else check_damping(damping)
    points, stepped = _points(ranges)
    point = _solved(plant, points)
    tuning(point, sample_time_s=sample_time_s)  # refuses a wrong sample time
    free = choose_gains(_nominal(plant, point), gains)
    for path in ranges.keys() & free.given.keys():
        raise InputError(f"{path} is both a range and a gain to tune. Leave it out of one.")
    request = Request(
        damping,
        float(settling_s or _usual_settling_s(plant, points)),
        bandwidth_limits(point, sample_time_s, bandwidths_hz or {}),
        sampling_delays(point.plant, sample_time_s),
        steps,
        hold_limits,
    )
    if progress:
        progress(0)
    before = measure(request, plant, points, stepped)
    trial = _Trial(plant, free, request, before, points[:stepped], stepped)
    found, after = _search(trial, points, seed, generations, executor, progress)
    tuned = plant.replace(found)
    _name_slowest(plant, before)
    _name_slowest(tuned, after)
    chosen = {path: (value, found.get(path, value)) for path, value in free.given.items()}
    return Tuned(tuned, plant, chosen, free.ranges, ranges, request, before, after, len(points))


@dataclass(frozen=True)
class _Trial:
    """Judges one position on the points in use. It is what travels to a worker."""

    plant: Plant
    gains: Gains
    request: Request
    before: Performance
    points: list[Values]
    stepped: int

    def __call__(self, contest: Contest) -> Cost | None:
        position, rival = contest
        try:
            plant = self.plant.replace(self.gains.at(position))
        except InputError:  # the gains break a rule between keys
            return None if rival else Cost(math.inf, math.inf, math.inf)
        cost = None
        for found in stages(self.request, plant, self.points, self.stepped):
            cost = self.cost(found, position)
            if rival and cost > rival:
                return None
        return cost

    def cost(self, found: Performance, position: Array) -> Cost:
        return cost_of(
            self.request, found, self.before, float(abs(position - self.gains.start).sum())
        )


def _search(
    trial: _Trial,
    points: list[Values],
    seed: int,
    generations: int,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[Values, Performance]:
    """The best gains that pass the check on every point; none, if the given ones are the best."""
    free, request = trial.gains, trial.request
    population = Population(free.start, free.bounds, seed)
    best: tuple[Cost, Values, Performance] = trial.cost(trial.before, free.start), {}, trial.before
    start = time.perf_counter()
    trial((free.start, None))
    item_s = time.perf_counter() - start
    is_long = item_s * generations * len(population.positions) > _WORTH_WORKERS_S
    own = executor is None and is_long and cores() > 1
    with Workers() if own else nullcontext(executor) as pool:
        for repair in range(_REPAIRS + 1):
            judge = partial(_judge, trial, pool, item_s)
            population.assess(judge)
            for done in range(math.ceil(generations / 5) if repair else generations):
                population.breed(judge)
                if progress:
                    progress(generations if repair else done + 1)
            if population.best is None:
                break
            hoped, position = population.best
            gains = free.at(position)
            found = measure(request, trial.plant.replace(gains), points, trial.stepped)
            cost = trial.cost(found, position)
            if not cost.regress and cost < best[0]:
                best = cost, gains, found
            unseen = [
                at for at in points if at in found.worst_at.values() and at not in trial.points
            ]
            if not unseen or (cost.shortfall <= hoped.shortfall and cost.loss < hoped.loss + 2e-3):
                break
            trial = replace(trial, points=trial.points + unseen)
    return best[1:]


def _judge(
    trial: _Trial, pool: Executor | None, item_s: float, contests: Sequence[Contest]
) -> list[Cost | None]:
    if pool is None:
        return list(map(trial, contests))
    return spread(trial, contests, pool, item_s=item_s)


def _check(ranges: Mapping[str, Range], settling_s: float | None, lacks_steps: bool) -> None:
    if len(ranges) > MAX_RANGES:
        raise InputError(f"There are {len(ranges)} ranges, above the limit of {MAX_RANGES}.")
    if settling_s is not None and not (is_number(settling_s) and 1e-6 <= settling_s <= 1e6):
        raise InputError(f"The settling time is {settling_s!r}. Give from 1e-6 to 1e6 seconds.")
    if lacks_steps:
        raise InputError("The limits apply in the non-linear steps, so those must be run.")


def _points(ranges: Mapping[str, Range]) -> tuple[list[Values], int]:
    """The grid of the final check, with the corners and the centre first, and their count."""
    count = _GRID[len(ranges)]
    axes = [spaced(low, high, count) for low, high in ranges.values()]
    first = [*itertools.product(*ranges.values()), tuple(axis[count // 2] for axis in axes)]
    rows = dict.fromkeys([*first, *itertools.product(*axes)])
    return [dict(zip(ranges, row, strict=True)) for row in rows], len(set(first))


def _solved(plant: Plant, points: list[Values]) -> powerflow.OperatingPoint:
    """The first point, once every point is known to have a flow, which no gain could give it."""
    for at in reversed(points):
        try:
            point = model_at(plant, at).point
        except StudyError as error:
            advice = " Narrow the ranges." if at else ""
            raise type(error)(f"Nothing can be tuned{at_point(at)}. {error}{advice}") from None
    return point


def _usual_settling_s(plant: Plant, points: list[Values]) -> float:
    """A stable plant that is slower than the default, as with a large store, keeps its own time."""
    found = Performance()
    for at in points:
        add_modes(found, plant, at)
    return max(SETTLING_S, math.ceil(found.settling_s)) if found.min_damping > 0 else SETTLING_S


def _nominal(plant: Plant, fallback: powerflow.OperatingPoint) -> powerflow.OperatingPoint:
    """The case's own point, at which the gains that follow a rule are read, if it has one."""
    try:
        return model_at(plant, {}).point
    except AgiError:
        return fallback


def _name_slowest(plant: Plant, found: Performance) -> None:
    try:
        modes = model_at(plant, found.worst_at["decay_per_s"]).modes()
    except AgiError:
        modes = []
    found.slowest_state = next((mode.states[0] for mode in modes if not mode.neutral), "no state")
