"""Long horizons: a guide, then a rolling plan beside a Lagrangian bound.

Cut into windows, the horizon's relaxation lets each buy its first stores and sell its last, at the
guide's values. In any true plan those payments cancel, so the windows' optima add up to a bound.
"""

import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from agi.parallel.spreading import completed, spread
from hydro.components import Battery
from hydro.optimiser.driver import Answer, Report, joined, workers
from hydro.optimiser.guide import Course, Guide, guide
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.reach import reachable
from hydro.optimiser.problem import Problem, Window
from hydro.optimiser.rolling import Roll, Tables, part

_BOUND_STEPS = 336
_WINDOW_GAP = 3e-3
_TELL_S = 0.5


def search_seasons(
    problem: Problem, gap: float | None, clock: Clock, executor: Executor, report: Report
) -> Answer:
    """Plan and bound a problem that is too long to branch on.

    There is no plan until its last window is done. So once there is a guide, the clock or Ctrl-C
    ends the work on the bound and hurries the windows that are left; a second Ctrl-C drops them.
    """
    report(np.inf, -np.inf, 0.0, 0.0)
    (found,) = spread(guide, [(problem, clock)], executor, item_s=1.0)
    if not isinstance(found, Guide):
        return Answer(None, found)
    pairs = list(zip(problem.windows, found.courses, strict=True))
    steps = sum(window.horizon.steps for window in problem.windows)
    each = (_WINDOW_GAP if gap is None else gap / 4) * found.turnover / steps
    pieces = [(p, clock) for pair in pairs for p in _pieces(problem, *pair)]
    bounds = [-np.inf] * len(pieces) if found.bound == -np.inf else [found.bound]
    rolls = [
        Roll(replace(problem, windows=(window,), sizes=found.sizes), course, each, clock)
        for window, course in pairs
    ]

    def bound() -> float:
        return np.inf if np.inf in bounds else sum(bounds)

    def tell() -> None:
        report(np.inf, bound(), found.turnover, sum(roll.step for roll in rolls) / steps)

    interrupted = False
    with _rolling(rolls, executor) as plans:
        try:
            tell()
            if found.bound == -np.inf:
                with closing(completed(_least, pieces, executor, item_s=1.0)) as finished:
                    for k, least in finished:
                        bounds[k] = least
                        tell()
            _await(plans, tell)
        except KeyboardInterrupt:
            interrupted = True
            clock.stop()
            logging.getLogger("agi").info("Finishing the plan in haste. Ctrl-C again drops it.")
            _await(plans, tell)
    tables = [plan.result() or [] for plan in plans]
    decisions = joined([table for part in tables for table in part]) if all(tables) else None
    return Answer(decisions, bound(), interrupted)


@contextmanager
def _rolling(rolls: Sequence[Roll], executor: Executor) -> Iterator[list[Future[Tables | None]]]:
    """Run the rolls in threads of this process, where they can be watched and hurried."""
    local = executor if isinstance(executor, ThreadPoolExecutor) else None
    with workers(local, *(roll.own for roll in rolls)) as pool:
        yield [pool.submit(roll.run) for roll in rolls]


def _await(plans: Sequence[Future[Tables | None]], tell: Callable[[], None]) -> None:
    while wait(plans, _TELL_S).not_done:
        tell()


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


def _least(job: tuple[Problem, Clock]) -> float:
    problem, clock = job
    if not clock.left_s:
        return -np.inf
    if (box := reachable(problem.system, problem.windows[0])) is None:
        return np.inf
    return Solver(relaxation(problem, [box], 3e-3, conserving=False).program, clock).relax().bound
