"""Screens a plan, and then seeks the two cures: another plan, and other gains."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from agi.errors import StudyError
from agi_cli import console
from agi_cli.water.options import Effort
from agi_cli.water_studies.delivery import meter
from hydro import Plan, coupling
from hydro.coupling import Case, Screening
from hydro.coupling.checks import Trial
from hydro.coupling.replanning import Replanned
from hydro.coupling.retuning import Retuned


@dataclass(frozen=True)
class Asked:
    """What to do about a plan that fails. With no `rounds` it is not planned again."""

    rounds: int
    retune: bool
    effort: Effort


@dataclass(frozen=True)
class Proof:
    """One run on the worst period of the first plan, and the same run on its replacement."""

    period: int
    check: str
    first: Trial
    replacement: Trial | None


@dataclass(frozen=True)
class Outcome:
    """The first plan's screening, and what became of each cure that was sought."""

    first: Screening
    replanned: Replanned | None = None
    refusal: str | None = None
    """Why re-planning found no safe plan."""
    retuned: Retuned | None = None

    @property
    def final(self) -> Screening:
        """The safe plan if one was found, and otherwise the first. Never a try that failed."""
        return self.replanned.safe if self.replanned else self.first

    @property
    def replaced(self) -> bool:
        """Whether a safe plan took the place of one that fails."""
        return self.final is not self.first

    @property
    def first_name(self) -> str:
        """What the first plan is called."""
        return "cheapest" if self.first.schedule else "given"

    @cached_property
    def proof(self) -> Proof | None:
        """None if no period fails, or if the worst one gives a run no point to start from."""
        first = self.first
        if not first.unstable:
            return None
        period = first.worst()
        check, scr = next(iter(first.reasons(period))), first.strength(period)
        try:
            failing = first.trial(period, check, scr=scr)
        except StudyError:
            return None
        replacement = self.final.trial(period, check, scr=scr) if self.replaced else None
        return Proof(period, check, failing, replacement)


def conduct(case: Case, plan: Plan | None, asked: Asked, executor: Executor | None) -> Outcome:
    """Everything that was asked for. A re-plan that fails is an outcome, and raises nothing."""
    work: dict[str, Any] = {"executor": executor, "progress": meter()}
    search: dict[str, Any] = work | {
        "gap": asked.effort.gap,
        "time_limit_s": asked.effort.time_limit_s,
    }
    first = coupling.screen(case, plan, **search)
    replanned = refusal = retuned = None
    if asked.rounds:
        if first.unstable:
            console.tell(f"{first} Planning again.")
        try:
            replanned = coupling.replan(first, rounds=asked.rounds, **search)
        except StudyError as error:
            refusal = str(error)
    if asked.retune and first.unstable:
        console.tell("Seeking gains that carry the first plan.")
        retuned = coupling.retune(first, **work)
    return Outcome(first, replanned, refusal, retuned)
