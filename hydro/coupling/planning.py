"""Schedules a coupled case, with room for its losses at the limits of the grid."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from agi.errors import StudyError
from hydro.coupling.case import Case
from hydro.coupling.losses import LOSSES, charged, with_losses
from hydro.plans.plan import Plan
from hydro.scheduling import Schedule, schedule
from hydro.studies.progress import Progress, ticking
from hydro.studies.relaxation import uninterrupted

_TRIES = 4


@dataclass(frozen=True)
class Effort:
    """How hard each schedule is searched, where the work runs, and who hears of its progress."""

    gap: float | None = None
    time_limit_s: float | None = None
    executor: Executor | None = None
    progress: Progress | None = None


def planned(case: Case, effort: Effort) -> tuple[Schedule, Plan]:
    """The optimiser's answer, and its plan once the losses are charged.

    Where the losses push that plan past a limit, such as the contracted power, the search is
    repeated with them as a load.
    """
    system, reserve = case.system, 0.0
    for _ in range(_TRIES):
        found = uninterrupted(
            schedule(
                system,
                gap=effort.gap,
                time_limit_s=effort.time_limit_s,
                executor=effort.executor,
                progress=ticking(effort.progress, "Scheduling"),
            )
        )
        plan = charged(case, found.plan, effort.executor, effort.progress)
        if plan.feasible:
            return found, plan
        # The next plan may meet the limit in other steps, so every step keeps this much free.
        reserve = 1.02 * max(reserve + max(b.amount for b in plan.breaches), 1e-3)
        system = with_losses(case, np.full(len(plan[f"{LOSSES}.p_kw"]), reserve))
    raise StudyError(f"No plan was found that leaves room for its losses: {plan.breaches[0]}")
