"""Every period of a plan, checked on the converter that must carry it."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

from agi.errors import InputError, StudyError
from agi.parallel.spreading import spread
from hydro.coupling.case import Case
from hydro.coupling.checks import (
    RUNS,
    Outcome,
    examine,
)
from hydro.coupling.losses import charged
from hydro.coupling.margins import Screening
from hydro.coupling.planning import Effort, planned
from hydro.coupling.station import Duty, Station, successors
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.scheduling import Schedule
from hydro.studies.progress import Progress, counting

if TYPE_CHECKING:
    pass


def screen(
    case: Case,
    plan: Plan | None = None,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Screening:
    """Schedule a case, or take a `plan` for it, charge the losses, and check every period.

    `gap` and `time_limit_s` are those of `hydro.schedule`. With no `executor`, long work goes
    to a process on each core.

    >>> from hydro import coupling
    >>> case = coupling.load("segria-coupled", {"spring": None, "screen.scr": []})
    >>> print(coupling.screen(case, gap=0.05))
    The plan passes every check in all 24 periods.
    """
    effort = Effort(gap, time_limit_s, executor, progress)
    if plan is None:
        return check_plan(case, *planned(case, effort), effort)
    if not isinstance(plan, Plan):
        raise InputError("Give a hydro.Plan, such as the plan of a schedule or of a replay.")
    paid = charged(case, replay(case.system, plan.decisions), executor, progress)
    if paid.breaches:
        raise StudyError(f"With its losses, the plan breaks a limit: {paid.breaches[0]}")
    return check_plan(case, None, paid, effort)


def check_plan(case: Case, schedule: Schedule | None, plan: Plan, effort: Effort) -> Screening:
    """Check every period of a plan whose losses are charged."""
    station = Station.of(case, plan.sizes)
    duties, following = station.duties(plan), successors(plan)
    rows = [
        [(duty, Duty(duties[after].p_kw), scr) for scr in case.strengths]
        for duty, after in zip(duties, following, strict=True)
    ]
    jobs = list(dict.fromkeys(job for row in rows for job in row))
    reached = counting(effort.progress, "Screening", len(jobs))
    found = spread(partial(examine, station), jobs, effort.executor, reached)
    known = dict(zip(jobs, found, strict=True))
    outcomes = [
        [_blameless(known[job], known[then]) for job, then in zip(row, rows[after], strict=True)]
        for row, after in zip(rows, following, strict=True)
    ]
    return Screening(case, plan, schedule, station, duties, outcomes)


def _blameless(outcome: Outcome, following: Outcome) -> Outcome:
    """A change into a steady state that fails counts against that period, not this one."""
    if following.reasons.keys() <= set(RUNS):
        return outcome
    margins = {check: value for check, value in outcome.margins.items() if check != "change"}
    reasons = {check: words for check, words in outcome.reasons.items() if check != "change"}
    return outcome._replace(margins=margins, reasons=reasons)
