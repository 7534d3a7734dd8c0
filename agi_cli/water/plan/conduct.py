"""Runs the searches behind a schedule and its report."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, TypeVar

import hydro
from agi.errors import AgiError
from agi_cli import console
from agi_cli.water.options import Effort
from agi_cli.water.plan.watching import noting_ctrl_c, watching
from hydro import Plan, RoundTrip, Schedule, System
from hydro.scheduling import no_worse_than

R = TypeVar("R")

_INTERRUPTED = "The search for it was interrupted."


@dataclass(frozen=True)
class Outcome:
    """A plan, and what it is measured against."""

    plan: Plan
    schedule: Schedule | None = None
    """None for a plan that the user gave."""
    front: tuple[Schedule, ...] = ()
    interrupted: bool = False
    rule: Plan | str | None = None
    """The plain rule's plan, or why there is none. None if it was not sought."""
    storage: RoundTrip | str | None = None
    """Likewise the round trip."""

    @property
    def saving_eur(self) -> float | None:
        """What the plan saves against the plain rule."""
        return self.rule.cost_eur - self.plan.cost_eur if isinstance(self.rule, Plan) else None


def search(
    system: System, effort: Effort, executor: Executor | None, points: int | None = None
) -> Outcome:
    """The best plan; with `points`, the front, and its end that the study's objective asks for."""
    options: dict[str, Any] = {**asdict(effort), "executor": executor}
    by_cost = system.study.objective == "cost"
    console.tell(f"Scheduling {_steps(system)}. Ctrl-C keeps the best plan so far.")
    if points is None:
        with watching(*(("cost", "EUR") if by_cost else ("emissions", "kg"))) as shown:
            best = hydro.schedule(system, progress=shown, **options)
        return Outcome(best.plan, best, interrupted=best.stopped_by == "interrupt")
    for warning in system.warnings:
        console.warn(warning)
    with noting_ctrl_c() as pressed, watching("objective") as shown:
        front = hydro.front(system, points, progress=shown, **options)
    best = front[0 if by_cost else -1]
    return Outcome(best.plan, best, tuple(front), pressed.is_set())


def with_references(outcome: Outcome, effort: Effort, executor: Executor | None) -> Outcome:
    """Add the plain rule and the round trip, which each take a search. Neither can fail."""
    options: dict[str, Any] = {"time_limit_s": effort.time_limit_s, "executor": executor}
    if outcome.interrupted:
        console.tell("Interrupted. The best plan so far and its report follow.")
    with noting_ctrl_c() as pressed:
        if outcome.interrupted:
            pressed.set()
        run = partial(hydro.plain_rule, outcome.plan.system, **options)
        rule = _reference("Running the plain rule, to measure the saving.", run, pressed)
        outcome = replace(outcome, rule=rule)
        if isinstance(rule, Plan) and outcome.schedule and not outcome.front:
            best = no_worse_than(outcome.schedule, rule)
            outcome = replace(outcome, plan=best.plan, schedule=best)
        if outcome.plan.totals.turbine_kwh > 1e-3:
            again = partial(hydro.round_trip, outcome.plan, gap=effort.gap, **options)
            message = "Scheduling without turbines, to measure the round trip."
            outcome = replace(outcome, storage=_reference(message, again, pressed))
    return outcome


def _reference(message: str, run: Callable[..., R], pressed: threading.Event) -> R | str:
    """What a further search finds, or else why it finds nothing."""
    found: R | str = _INTERRUPTED
    try:
        if not pressed.is_set():
            console.tell(message)
            with watching(None) as shown:
                found = run(progress=shown)
    except AgiError as error:
        found = str(error)
    except KeyboardInterrupt:
        pressed.set()
    # A search that was cut short gives a poor reference, which would flatter the plan.
    return _INTERRUPTED if pressed.is_set() else found


def _steps(system: System) -> str:
    first, *others = horizons = system.horizons.values()
    text = f"{sum(h.steps for h in horizons):,} steps of {system.study.step_min} min"
    if others:
        return f"{text} in {len(horizons)} periods"
    return f"{text} from {first.when(0)}" if first.start else text
