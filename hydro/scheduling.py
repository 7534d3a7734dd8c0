"""The best plan for a system, with a proof of how far from optimal it can be."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from agi.errors import InputError, StudyError
from hydro.components.component import Array, is_number
from hydro.optimiser.diagnosis import explain
from hydro.optimiser.driver import GAPS, Answer, Report, joined, problems, search_periods, workers
from hydro.optimiser.highs import Clock
from hydro.optimiser.problem import Aim, Problem
from hydro.optimiser.seasons import search_seasons
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


MAX_BRANCH_STEPS = 200
"""Periods that share sizes, or one period, of more steps are planned in rolling windows."""


class Progress(NamedTuple):
    """The state of a search, in the objective's unit. What is not known yet is infinite."""

    cost: float
    bound: float
    gap: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan that keeps every limit under the exact laws, and a bound on all such plans."""

    plan: Plan
    objective: str
    """"cost", "emissions", or "mixed" for cost plus `carbon_eur_per_kg` times emissions."""
    bound: float
    """No plan has a lower objective. It is -inf if the search stopped before it had a bound."""
    gap: float
    """The objective less the bound, over purchases plus sales plus new equipment."""
    seconds: float
    stopped_by: str
    """"gap", "effort", "time limit" or "interrupt"."""
    carbon_eur_per_kg: float = 0.0

    def __getitem__(self, name: str) -> Array:
        return self.plan[name]

    def __repr__(self) -> str:
        return f"<Schedule {self.plan.system.name}: {self.cost_eur:.2f} EUR, gap {self.gap:.2%}>"

    @property
    def cost_eur(self) -> float:
        """The replayed cost: for typical days per day, for one horizon its total."""
        return self.plan.cost_eur

    @property
    def emissions_kg(self) -> float:
        """The replayed emissions."""
        return self.plan.emissions_kg

    @property
    def bound_eur(self) -> float | None:
        """No plan costs less. None unless the objective is the cost."""
        return self.bound if self.objective == "cost" else None

    @property
    def sizes(self) -> Mapping[str, float]:
        """What to build, by a path such as `pv.p_new_kw`."""
        return self.plan.sizes

    def plot(self, ax: Axes | None = None, period: str | None = None) -> Axes:
        """The plan's power stack against price, in one period."""
        return self.plan.plot(ax, period)

    def _repr_html_(self) -> str:
        from hydro.plans.display import plan_html

        return plan_html(self.plan, self)

    def to_frame(self) -> pd.DataFrame:
        """The plan's series, a row for each step."""
        return self.plan.to_frame()


def schedule(
    system: System,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Schedule:
    """Minimise the study's objective.

    The search ends at `gap` (a share: 0.01 is 1 %), after a fixed effort, at the time limit or on
    Ctrl-C, with the best plan so far. If there is none, a StudyError says why.

    >>> import hydro
    >>> round(hydro.schedule(hydro.load("station-day")).cost_eur)
    521
    """
    for warning in system.warnings:
        logging.getLogger("agi").warning(warning)
    aim = Aim() if system.study.objective == "cost" else Aim(0.0, 1.0)
    return optimise(system, aim, gap, time_limit_s, executor, progress)


def front(
    system: System,
    points: int = 5,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[Schedule]:
    """Up to `points` plans from the cheapest to the cleanest, none worse than another in both.

    Each inner point is optimal at the price of carbon that it states. The limits apply to each.
    """
    if type(points) is not int or not 2 <= points <= 50:
        raise InputError(f"points = {points!r} must be a whole number from 2 to 50.")
    found: list[Schedule] = []
    tried: set[tuple[Schedule, Schedule]] = set()
    aims = [Aim(), Aim(0.0, 1.0)]
    for _ in range(points):
        pairs = [p for p in zip(found, found[1:], strict=False) if p not in tried]  # noqa: RUF007
        if not aims and pairs:
            tried.add(pair := max(pairs, key=lambda pair: math.prod(_trade(*pair))))
            dearer, cleaner = _trade(*pair)
            aims.append(Aim(1.0, dearer / cleaner))
        if not aims:
            break
        try:
            result = optimise(system, aims.pop(0), gap, time_limit_s, executor, progress)
        except KeyboardInterrupt:
            if found:
                break
            raise
        ranked, found = sorted([*found, result], key=lambda s: (s.cost_eur, s.emissions_kg)), []
        for each in ranked:
            if not found or _trade(found[-1], each)[1] > 1e-6 * (1 + abs(each.emissions_kg)):
                found.append(each)
        if result.stopped_by == "interrupt":
            break
    return found


def _trade(cheap: Schedule, clean: Schedule) -> tuple[float, float]:
    return clean.cost_eur - cheap.cost_eur, cheap.emissions_kg - clean.emissions_kg


def optimise(
    system: System,
    aim: Aim,
    gap: float | None,
    time_limit_s: float | None,
    executor: Executor | None,
    progress: Callable[[Progress], None] | None,
) -> Schedule:
    """`schedule` for any weights of cost and emissions."""
    if gap is not None and not (is_number(gap) and 0 <= gap < 1):
        raise InputError(f"gap = {gap!r} must be a share from 0 up to 1, as 0.01 is for 1 %.")
    if time_limit_s is not None and not (is_number(time_limit_s) and time_limit_s > 0):
        raise InputError(f"The time limit, {time_limit_s!r}, must be a number of seconds above 0.")
    began = time.perf_counter()
    deadline = time.time() + (time_limit_s or math.inf)

    def report(value: float, bound: float, turnover: float) -> None:
        if progress and bound < math.inf:
            seconds = time.perf_counter() - began
            progress(Progress(value, min(bound, value), _gap(value, bound, turnover), seconds))

    with workers(executor, clock := Clock(deadline)) as pool:
        answer = _search(problems(system, aim), gap, clock, pool, report)
    late = time.time() >= deadline
    if answer.decisions is None:
        if answer.interrupted:
            raise KeyboardInterrupt
        if late and answer.bound < math.inf:
            raise StudyError(f"No plan was found within {time_limit_s:g} s. Allow more time.")
        raise StudyError(explain(system, answer.bound == math.inf, Clock(deadline)))
    plan = replay(system, answer.decisions)
    if plan.breaches:
        raise StudyError(f"The best plan found fails its replay: {plan.breaches[0]}")
    value, turnover = aim.value(plan.totals), aim.per_eur * plan.totals.equipment_eur
    for name, horizon in system.horizons.items():
        series = {key: values[plan.rows(name)] for key, values in plan.series.items()}
        turnover += horizon.weight * aim.turnover(system, horizon, series)
    if answer.bound > value + 1e-5 * (1 + turnover):
        raise StudyError(f"The bound, {answer.bound:g}, passed a plan of {value:g}: a defect.")
    reached = _gap(value, answer.bound, turnover)
    stop = (
        "gap"
        if reached <= (GAPS[-1] if gap is None else gap) + 1e-6
        else "time limit"
        if late
        else "effort"
    )
    return Schedule(
        plan,
        "emissions" if not aim.per_eur else "mixed" if aim.per_kg else "cost",
        float(min(answer.bound, value)),
        float(reached),
        time.perf_counter() - began,
        "interrupt" if answer.interrupted else stop,
        aim.per_kg if aim.per_eur else 0.0,
    )


def _search(
    parts: list[Problem], gap: float | None, clock: Clock, executor: Executor, report: Report
) -> Answer:
    if all(sum(w.horizon.steps for w in part.windows) <= MAX_BRANCH_STEPS for part in parts):
        return search_periods(parts, gap, clock, executor, report)
    if not parts[0].system.sizes:
        parts = [replace(parts[0], windows=tuple(w for part in parts for w in part.windows))]
    if len(parts) == 1:
        return search_seasons(parts[0], gap, clock, executor, report)
    answers = [search_seasons(part, gap, clock, executor, lambda *_: None) for part in parts]
    tables = [answer.decisions for answer in answers if answer.decisions is not None]
    decisions = joined(tables) if len(tables) == len(parts) else None
    return Answer(decisions, sum(a.bound for a in answers), any(a.interrupted for a in answers))


def _gap(value: float, bound: float, turnover: float) -> float:
    """Where nothing is bought, sold or built, the gap is a share of the value itself."""
    if value - bound <= 1e-6:
        return 0.0
    scale = turnover if turnover > 1e-6 else max(abs(value), abs(bound))
    return (value - bound) / scale if math.isfinite(value - bound) else math.inf
