"""The search on a horizon that is short enough for one programme, a round at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import Model, relaxation
from hydro.optimiser.model.reach import around, reachable
from hydro.optimiser.polish import polish
from hydro.optimiser.problem import Box, Point, Problem
from hydro.optimiser.refinement import divided, narrowed
from hydro.physics.replay import replay_period
from hydro.plans.plan import Totals

_NODES = 200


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
    near: Sequence[Point] = ()
    """The best solution of the relaxation."""
    rounds: int = 0
    done: bool = False


def advance(job: tuple[Search, float, Clock]) -> Search:
    """One more round, which aims to bring plan and bound within an absolute gap."""
    search, gap, clock = job
    search = ROUNDS[search.rounds](search, gap, clock)
    rounds = search.rounds + 1
    return replace(search, rounds=rounds, done=search.done or rounds == len(ROUNDS))


def _root(search: Search, gap: float, clock: Clock) -> Search:
    """The linear relaxation: a first bound, and the size of the sums at stake."""
    problem = search.problem
    boxes = tuple(filter(None, (reachable(problem.system, w) for w in problem.windows)))
    if len(boxes) < len(problem.windows):
        return replace(search, bound=np.inf, done=True)
    model = relaxation(problem, boxes)
    root = Solver(model.program, clock).relax()
    if not root.solutions:
        return replace(search, bound=root.bound, done=True)
    turnover, near = model.turnover(root.solutions[0]), model.points(root.solutions[0])
    return replace(search, bound=root.bound, turnover=turnover, boxes=boxes, near=near)


def _branch(search: Search, gap: float, clock: Clock) -> Search:
    """Branch on the relaxation, which raises the bound, suggests plans, and shows where it errs."""
    model = relaxation(search.problem, search.boxes)
    cutoff = min(search.cutoff, search.value - gap / 4)
    solver = Solver(model.program, clock, whole=True)
    if search.boxes[0].lifts:
        outcome = solver.branch(gap / 4, _NODES * max(search.rounds - 3, 1), cutoff)
    else:  # with no pipe there is nothing to refine, and only a larger tree can help
        cutoff = np.inf
        short = sum(block.steps for block in model.blocks) <= 48
        nodes = _NODES * (4 * search.rounds if short else max(search.rounds - 1, 1) ** 2)
        outcome = solver.branch(gap / 8, nodes, lean=search.rounds == 1 and not short)
        search = replace(search, done=outcome.closed and search.rounds > 1)
    search = replace(search, bound=max(search.bound, min(outcome.bound, cutoff)))
    if outcome.solutions:
        x = outcome.solutions[0]
        boxes = [divided(*pair, x) for pair in zip(model.blocks, search.boxes, strict=True)]
        search = replace(search, near=model.points(x), boxes=tuple(boxes))
    search = _offer_all(search, model, outcome.solutions, clock)
    if search.decisions is None and search.bound < np.inf and search.rounds > 1:
        return _nearby(search, gap, clock)
    return search


def _nearby(search: Search, gap: float, clock: Clock) -> Search:
    """Branch where the levels stay close to the relaxed ones, so that the heads are nearly true."""
    problem = search.problem
    parts = zip(problem.windows, search.boxes, search.near, strict=True)
    boxes = [around(problem.system, w, box, point.stores, 0.5) for w, box, point in parts]
    model = relaxation(problem, boxes, strict=True)
    outcome = Solver(model.program, clock, whole=True).branch(gap, _NODES)
    return _offer_all(search, model, outcome.solutions, clock)


def _narrow(search: Search, gap: float, clock: Clock) -> Search:
    """Shrink the boxes to what a better plan than the best can reach, and branch again."""
    cutoff = min(search.cutoff, search.value - gap / 4)
    if cutoff < np.inf and any(
        np.any(a < b) for box in search.boxes for a, b in box.lifts.values()
    ):
        model = relaxation(search.problem, [replace(box, cuts={}) for box in search.boxes], 4e-3)
        solver = Solver(model.program, clock)
        if (least := solver.relax().bound) >= cutoff:
            return replace(search, bound=max(search.bound, cutoff))
        if least > -np.inf:
            solver.cap_cost(cutoff)
            boxes = [
                narrowed(solver, *pair) for pair in zip(model.blocks, search.boxes, strict=True)
            ]
            search = replace(search, boxes=tuple(boxes), cutoff=cutoff)
    return _branch(search, gap, clock)


ROUNDS = (_root, _branch, *[_narrow] * 8)


def _offer_all(search: Search, model: Model, solutions: list[Array], clock: Clock) -> Search:
    for tried, x in enumerate(solutions[:6]):
        if tried < 2 or search.decisions is None:
            search = _offer(search, model.points(x), clock)
    return search


def _offer(search: Search, points: list[Point], clock: Clock) -> Search:
    """Polish a solution, and keep it if the replay finds it feasible and better."""
    problem = search.problem
    if (draft := polish(problem, points, clock)) is None:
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
