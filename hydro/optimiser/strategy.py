"""Chooses the search that suits a horizon, and keeps the plain rule in reserve."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import replace

from agi.errors import AgiError
from hydro.optimiser.driver import Answer, Report, joined, problems, search_periods, workers
from hydro.optimiser.highs import Clock
from hydro.optimiser.problem import Aim, Problem
from hydro.optimiser.seasons import search_seasons
from hydro.plans.plain_rule import RULE_GAP, priced, ruled
from hydro.plans.plan import Plan
from hydro.system import System

BRANCH_STEPS = 200
"""Periods that share sizes, or one period, of more steps are planned in rolling windows."""
_RULE_AFTER = 1 / 3
"""The share of a time limit that a search has to itself."""


def search(
    system: System, aim: Aim, gap: float | None, clock: Clock, executor: Executor, report: Report
) -> Answer:
    """The best decisions that can be found, and a bound."""
    parts = problems(system, aim)
    if _short(parts):
        return search_periods(parts, gap, clock, executor, report)
    if not system.sizes:
        parts = [replace(parts[0], windows=tuple(w for part in parts for w in part.windows))]
    if len(parts) == 1:
        return search_seasons(parts[0], gap, clock, executor, report)
    answers: list[Answer] = []

    def share(value: float, bound: float, turnover: float, planned: float | None) -> None:
        report(math.inf, -math.inf, 0.0, (len(answers) + (planned or 0.0)) / len(parts))

    for part in parts:
        answers.append(search_seasons(part, gap, clock, executor, share))
    tables = [answer.decisions for answer in answers if answer.decisions is not None]
    decisions = joined(tables) if len(tables) == len(parts) else None
    bounds = [answer.bound for answer in answers]
    bound = math.inf if math.inf in bounds else sum(bounds)
    return Answer(decisions, bound, any(answer.interrupted for answer in answers))


@contextmanager
def standby(system: System, clock: Clock) -> Iterator[Callable[[], list[Plan]]]:
    """Seek the plain rule's plan beside a search that is in danger of its time limit.

    Gives a function that returns that plan in a list, which is empty if it was not found in time.
    """
    plans: list[Plan] = []

    def seek() -> None:
        with suppress(AgiError), workers(None) as pool:
            parts = problems(ruled(system), Aim())
            found = search_periods(parts, RULE_GAP, clock, pool, lambda *_: None).decisions
            if found is not None and (plan := priced(system, found)).feasible:
                plans.append(plan)

    def result() -> list[Plan]:
        if not clock.left_s:
            timer.join()
        return list(plans)

    if clock.deadline == math.inf or not _short(problems(system, Aim())):
        yield list
        return
    timer = threading.Timer(min(_RULE_AFTER * clock.left_s, threading.TIMEOUT_MAX), seek)
    timer.start()
    try:
        yield result
    finally:
        timer.cancel()


def _short(parts: list[Problem]) -> bool:
    return all(sum(w.horizon.steps for w in part.windows) <= BRANCH_STEPS for part in parts)
