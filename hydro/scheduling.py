"""The best plan for a system, with a proof of how far from optimal it can be."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from agi.errors import InputError, StudyError
from hydro.components.component import Array, is_number
from hydro.optimiser.diagnosis import explain
from hydro.optimiser.driver import GAPS, workers
from hydro.optimiser.highs import Clock
from hydro.optimiser.problem import Aim
from hydro.optimiser.strategy import search, standby
from hydro.physics.replay import replay
from hydro.plans.plain_rule import RULE_GAP, priced, ruled
from hydro.plans.plan import Plan
from hydro.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Progress(NamedTuple):
    """The state of a search, in the objective's unit. What is not known yet is infinite."""

    cost: float
    """Of the best plan so far."""
    bound: float
    """No plan is below it."""
    gap: float
    """As a share: 0.01 is 1 %."""
    seconds: float
    """Since the search began."""
    planned: float | None = None
    """On a long horizon, the share of its steps that have a plan."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan that keeps every limit under the exact laws, and a bound on all such plans."""

    plan: Plan
    """The decisions, and all that follows from them."""
    objective: str
    """"cost", "emissions", or "mixed" for cost plus `carbon_eur_per_kg` times emissions."""
    bound: float
    """No plan has a lower objective. It is -inf if the search stopped before it had a bound."""
    gap: float
    """The objective less the bound, over purchases plus sales plus new equipment."""
    seconds: float
    """How long the search took."""
    stopped_by: str
    """"gap", "effort", "time limit" or "interrupt"."""
    carbon_eur_per_kg: float = 0.0
    """The price of emissions in a mixed objective."""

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

    def plot(self, ax: Axes | None = None, *, period: str | None = None) -> Axes:
        """The plan's power stack against price, in one period."""
        return self.plan.plot(ax, period=period)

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
    Ctrl-C, with the best plan so far. If there is none, a StudyError says why. Beyond 200
    steps a stop first finishes the plan in haste. `executor` runs the solver's jobs, by default
    in a thread for each core, and `progress` gets a `Progress` whenever there is news.

    >>> import hydro
    >>> round(hydro.schedule(hydro.load("station-day")).cost_eur)
    521
    """
    for warning in system.warnings:
        logging.getLogger("agi").warning(warning)
    aim = Aim() if system.study.objective == "cost" else Aim(0.0, 1.0)
    return optimise(system, aim, gap, time_limit_s, executor, progress)


def plain_rule(
    system: System,
    *,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Pump on PV when there is enough, else from midnight to 8:00, and by day only if need be.

    The rule ignores prices, builds nothing, and leaves turbines and batteries idle. It keeps every
    limit, so its cost compares fairly. A StudyError says why, if it cannot. The options are those
    of `schedule`, but the cost and bound that `progress` gets are a score of the rule's own.

    >>> import hydro
    >>> hydro.plain_rule(hydro.load("academic")).totals.equipment_eur
    0.0
    """
    found = optimise(ruled(system), Aim(), RULE_GAP, time_limit_s, executor, progress, False)
    return priced(system, found.plan.decisions)


def no_worse_than(found: Schedule, rival: Plan) -> Schedule:
    """The schedule, with the plan of a rival if that keeps every limit and is better."""
    aim = Aim(float(found.objective != "emissions"), found.carbon_eur_per_kg)
    aim = aim if aim.per_eur else Aim(0.0, 1.0)
    value = aim.value(rival.totals)
    if rival.breaches or value >= aim.value(found.plan.totals):
        return found
    gap = _gap(value, found.bound, _turnover(rival, aim))
    return replace(found, plan=rival, bound=min(found.bound, value), gap=gap)


def optimise(
    system: System,
    aim: Aim,
    gap: float | None,
    time_limit_s: float | None,
    executor: Executor | None,
    progress: Callable[[Progress], None] | None,
    fall_back: bool = True,
) -> Schedule:
    """`schedule` for any weights of cost and emissions, which may `fall_back` on the plain rule."""
    if gap is not None and not (is_number(gap) and 0 <= gap < 1):
        raise InputError(f"gap = {gap!r} must be a share from 0 up to 1, as 0.01 is for 1 %.")
    if time_limit_s is not None and not (is_number(time_limit_s) and time_limit_s > 0):
        raise InputError(f"The time limit, {time_limit_s!r}, must be a number of seconds above 0.")
    began = time.perf_counter()
    deadline = time.time() + (time_limit_s or math.inf)

    def report(value: float, bound: float, turnover: float, planned: float | None) -> None:
        if progress and bound < math.inf:
            figures = value, min(bound, value), _gap(value, bound, turnover)
            cost, least, reached = map(float, figures)
            progress(Progress(cost, least, reached, time.perf_counter() - began, planned))

    clock = Clock(deadline)
    reserve = standby(system, clock) if fall_back else nullcontext(list)
    with workers(executor, clock) as pool, reserve as rule:
        answer = search(system, aim, gap, clock, pool, report)
        late = time.time() >= clock.deadline
        plans = [] if answer.decisions is None else [replay(system, answer.decisions)]
        if plans and plans[0].breaches:
            raise StudyError(f"The best plan found fails its replay: {plans[0].breaches[0]}")
        plans += rule()
    if not plans:
        if answer.interrupted:
            raise KeyboardInterrupt
        if late and answer.bound < math.inf:
            raise StudyError(f"No plan was found within {time_limit_s:g} s. Allow more time.")
        raise StudyError(explain(system, answer.bound == math.inf, Clock(deadline)))
    plan = min(plans, key=lambda plan: aim.value(plan.totals))
    value, turnover = aim.value(plan.totals), _turnover(plan, aim)
    if answer.bound > value + 1e-5 * (1 + turnover):
        raise StudyError(f"The bound, {answer.bound:g}, passed a plan of {value:g}: a defect.")
    reached = _gap(value, answer.bound, turnover)
    close = reached <= (GAPS[-1] if gap is None else gap) + 1e-6
    stop = "gap" if close else "time limit" if late else "effort"
    return Schedule(
        plan,
        "emissions" if not aim.per_eur else "mixed" if aim.per_kg else "cost",
        float(min(answer.bound, value)),
        reached,
        time.perf_counter() - began,
        "interrupt" if answer.interrupted else stop,
        aim.per_kg if aim.per_eur else 0.0,
    )


def _turnover(plan: Plan, aim: Aim) -> float:
    total = aim.per_eur * plan.totals.equipment_eur
    for name, horizon in plan.system.horizons.items():
        series = {key: values[plan.rows(name)] for key, values in plan.series.items()}
        total += horizon.weight * aim.turnover(plan.system, horizon, series)
    return total


def _gap(value: float, bound: float, turnover: float) -> float:
    """Where nothing is bought, sold or built, the gap is a share of the value itself."""
    if value - bound <= 1e-6:
        return 0.0
    scale = turnover if turnover > 1e-6 else max(abs(value), abs(bound))
    return float((value - bound) / scale) if math.isfinite(value - bound) else math.inf
