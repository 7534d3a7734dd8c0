"""The search on a horizon that is short enough for one programme, a round at a time."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.reach import reachable
from hydro.optimiser.polish import polish
from hydro.optimiser.problem import Box, Point, Problem
from hydro.physics.replay import replay_period
from hydro.plan import Totals


@dataclass(frozen=True)
class Search:
    """What is known of a problem: its best plan, and a bound on every plan."""

    problem: Problem
    bound: float = -np.inf
    """Infinite once it is proved that there is no plan."""
    value: float = np.inf
    turnover: float = 0.0
    decisions: list[dict[str, Array]] | None = None
    boxes: tuple[Box, ...] = ()
    """They hold every plan whose value is below `cutoff`."""
    cutoff: float = np.inf
    rounds: int = 0
    done: bool = False


def advance(job: tuple[Search, float, Clock]) -> Search:
    """One more round, which aims to bring plan and bound within an absolute gap."""
    search, gap, clock = job
    if not search.rounds:
        return _first(search, clock)
    search = _branch(search, gap, clock)
    return replace(search, rounds=search.rounds + 1, done=search.rounds >= 2)


def _first(search: Search, clock: Clock) -> Search:
    problem = search.problem
    boxes = tuple(filter(None, (reachable(problem.system, w) for w in problem.windows)))
    if len(boxes) < len(problem.windows):
        return replace(search, bound=np.inf, done=True)
    model = relaxation(problem, boxes)
    root = Solver(model.program, clock).relax()
    if not root.solutions:
        return replace(search, bound=root.bound, done=True)
    turnover = model.turnover(root.solutions[0])
    return replace(search, bound=root.bound, turnover=turnover, boxes=boxes, rounds=1)


def _branch(search: Search, gap: float, clock: Clock) -> Search:
    model = relaxation(search.problem, search.boxes)
    outcome = Solver(model.program, clock, whole=True).branch(gap, 50)
    search = replace(search, bound=max(search.bound, outcome.bound))
    for x in outcome.solutions[:3]:
        search = _offer(search, model.points(x))
    return search


def _offer(search: Search, points: list[Point]) -> Search:
    """Polish a solution, and keep it if the replay finds it feasible and better."""
    problem = search.problem
    if (draft := polish(problem, points)) is None:
        return search
    value = turnover = 0.0
    for window, decisions in zip(problem.windows, draft.decisions, strict=True):
        horizon = window.horizon
        ledger = replay_period(problem.system, horizon, decisions)
        if ledger.breaches:
            return search
        totals = Totals(**ledger.totals)
        value += horizon.weight * problem.aim.value(totals)
        traded = problem.aim.turnover(problem.system, horizon, ledger.series)
        turnover += horizon.weight * (traded + problem.aim.per_eur * totals.equipment_eur)
    if value >= search.value:
        return search
    return replace(search, value=value, turnover=turnover, decisions=draft.decisions)
