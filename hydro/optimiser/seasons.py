"""Long horizons: a guide, then a rolling plan beside a Lagrangian bound.

Cut into windows, the horizon's relaxation lets each buy its first stores and sell its last, at the
guide's values. In any true plan those payments cancel, so the windows' optima add up to a bound.
"""

import itertools
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from agi.parallel.spreading import completed, spread
from hydro.components import Battery
from hydro.optimiser.driver import Answer, Report, joined
from hydro.optimiser.guide import Course, Guide, guide
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.reach import reachable
from hydro.optimiser.problem import Problem, Window
from hydro.optimiser.rolling import part, roll

_BOUND_STEPS = 336
_WINDOW_GAP = 3e-3


def search_seasons(
    problem: Problem, gap: float | None, clock: Clock, executor: Executor, report: Report
) -> Answer:
    """Plan and bound a problem that is too long to branch on."""
    report(np.inf, -np.inf, 0.0)
    (found,) = spread(guide, [(problem, clock)], executor, item_s=1.0)
    if not isinstance(found, Guide):
        return Answer(None, found)
    report(np.inf, found.bound, found.turnover)
    pairs = list(zip(problem.windows, found.courses, strict=True))
    steps = sum(window.horizon.steps for window in problem.windows)
    each = (_WINDOW_GAP if gap is None else gap / 4) * found.turnover / steps
    jobs: list[Callable[[], Any]] = [
        partial(roll, replace(problem, windows=(window,), sizes=found.sizes), course, each, clock)
        for window, course in pairs
    ]
    if found.bound == -np.inf:
        jobs += [partial(_least, p, clock) for pair in pairs for p in _pieces(problem, *pair)]
    results: list[Any] = [None] * len(pairs) + [-np.inf] * (len(jobs) - len(pairs))
    bound, interrupted = found.bound, False
    try:
        with closing(completed(_call, jobs, executor, item_s=1.0)) as finished:
            for k, result in finished:
                results[k] = result
                parts = results[len(pairs) :] or [found.bound]
                bound = np.inf if np.inf in parts else sum(parts)
                report(np.inf, bound, found.turnover)
    except KeyboardInterrupt:
        interrupted = True
    plans = results[: len(pairs)]
    decisions = joined([table for plan in plans for table in plan]) if all(plans) else None
    return Answer(decisions, bound, interrupted)


def _call(job: Callable[[], Any]) -> Any:
    return job()


def _pieces(problem: Problem, whole: Window, course: Course) -> list[Problem]:
    """A period in whole days' windows, each priced so that the payments between them cancel."""
    day, total = round(24 / whole.horizon.step_h), whole.horizon.steps
    cuts, pieces = [*range(0, total, _BOUND_STEPS // day * day), total], []

    def prices(step: int) -> dict[str, float]:
        if 0 < step < total:
            return {name: float(values[step]) for name, values in course.values.items()}
        return {name: float(course.values[name][0]) for name in problem.system.find(Battery)}

    for first, last in itertools.pairwise(cuts):
        window = part(problem.system, whole, first, last)
        window = replace(window, start_prices=prices(first), end_prices=prices(last))
        # Merged steps may reach past the end, and their share of a size's cost is the last's.
        steps = slice(first, last if last < total else None)
        sizes = {path: float(share[steps].sum()) for path, share in course.size_prices.items()}
        pieces.append(replace(problem, windows=(window,), size_prices=sizes))
    return pieces


def _least(problem: Problem, clock: Clock) -> float:
    if not clock.left_s:
        return -np.inf
    if (box := reachable(problem.system, problem.windows[0])) is None:
        return np.inf
    return Solver(relaxation(problem, [box], 3e-3, conserving=False).program, clock).relax().bound
