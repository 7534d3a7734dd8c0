"""Runs the searches of a system's periods side by side, until the gap or the effort is reached."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from agi.parallel.spreading import completed
from agi.parallel.workers import cores
from hydro.components.component import Array
from hydro.optimiser.highs import Clock
from hydro.optimiser.problem import Aim, Problem, whole_period
from hydro.optimiser.search import Search, advance
from hydro.system import System

GAPS = (1e-3, 1e-3, 2e-3, 5e-3, 1e-2, 1e-2)
"""Unless a gap is asked for, the search accepts a wider one after each round, and then stops."""

Report = Callable[[float, float, float, float | None], None]
"""Takes the best value, the bound, the turnover, and how much of a long horizon has a plan."""


@dataclass(frozen=True)
class Answer:
    """The best decisions found, if any, and a bound on the objective of every plan."""

    decisions: dict[str, Array] | None
    bound: float
    interrupted: bool = False


@contextmanager
def workers(executor: Executor | None, *clocks: Clock) -> Iterator[Executor]:
    """The caller's executor, or else threads, which HiGHS runs in side by side.

    At the end the clocks stop. Nothing waits for a job that is still running, since HiGHS can be
    deaf for seconds within one of its own sub-searches.
    """
    pool = ThreadPoolExecutor(cores()) if executor is None else executor
    try:
        yield pool
    finally:
        for clock in clocks:
            clock.stop()
        if executor is None:
            pool.shutdown(wait=False, cancel_futures=True)


def problems(system: System, aim: Aim) -> list[Problem]:
    """Each period alone, or all as one where they share sizes."""
    windows = tuple(whole_period(system, horizon) for horizon in system.horizons.values())
    groups = [windows] if system.sizes and system.study.share_sizes else [(w,) for w in windows]
    return [Problem(system, group, aim) for group in groups]


def search_periods(
    parts: Sequence[Problem], gap: float | None, clock: Clock, executor: Executor, report: Report
) -> Answer:
    """Branch on problems that are short enough for it."""
    searches = [Search(problem) for problem in parts]
    interrupted = False
    try:
        while clock.left_s and (jobs := _jobs(searches, gap, clock)):
            with closing(completed(advance, list(jobs.values()), executor, item_s=1.0)) as found:
                for k, search in found:
                    searches[list(jobs)[k]] = search
                    report(*_sums(searches), None)
    except KeyboardInterrupt:
        interrupted = True
    tables = [table for search in searches for table in search.decisions or ()]
    bound = np.inf if any(s.bound == np.inf for s in searches) else _sums(searches)[1]
    planned = all(search.decisions for search in searches)
    return Answer(joined(tables) if planned else None, bound, interrupted)


def joined(tables: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Tables of decisions, one after another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _sums(searches: Sequence[Search]) -> tuple[float, float, float]:
    value, bound = sum(s.value for s in searches), sum(s.bound for s in searches)
    return value, bound, sum(s.turnover for s in searches)


def _jobs(
    searches: Sequence[Search], gap: float | None, clock: Clock
) -> dict[int, tuple[Search, float, Clock]]:
    """The searches that need another round, each with its share of the gap."""
    value, bound, turnover = _sums(searches)
    rounds = max(search.rounds for search in searches)
    if gap is None and rounds >= len(GAPS) and value < np.inf:
        return {}
    allowed = max((GAPS[min(rounds, len(GAPS) - 1)] if gap is None else gap) * turnover, 1e-6)
    if any(search.bound == np.inf for search in searches) or value - bound <= allowed:
        return {}
    share = allowed / len(searches)
    wide = [k for k, s in enumerate(searches) if not (s.done or s.value - s.bound <= share)]
    aimed = share if gap is not None else min(share, GAPS[0] * turnover / len(searches) * rounds)
    return {k: (searches[k], aimed, clock) for k in wide}
