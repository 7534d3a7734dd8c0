"""Runs the searches behind a schedule and its report, and shows how they are going."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace

import hydro
from agi.errors import AgiError
from agi_cli import console
from agi_cli.water.options import Effort
from hydro import Plan, Schedule, System
from hydro.scheduling import Progress
from hydro.storage import RoundTrip, round_trip

_PROGRESS_EVERY_S = 1.0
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
    gap, limit_s = effort.gap, effort.time_limit_s
    if points is None:
        shown = _progress(*(("cost", "EUR") if _by_cost(system) else ("emissions", "kg")))
        best = hydro.schedule(
            system, gap=gap, time_limit_s=limit_s, executor=executor, progress=shown
        )
        return Outcome(best.plan, best, interrupted=best.stopped_by == "interrupt")
    for warning in system.warnings:
        console.warn(warning)
    shown = _progress("objective", "")
    with _noting_ctrl_c() as pressed:
        front = hydro.front(
            system, points, gap=gap, time_limit_s=limit_s, executor=executor, progress=shown
        )
    best = front[0 if _by_cost(system) else -1]
    return Outcome(best.plan, best, tuple(front), pressed.is_set())


def with_references(outcome: Outcome, effort: Effort, executor: Executor | None) -> Outcome:
    """Add the plain rule and the round trip, which each take a search. Neither can fail."""
    plan, limit_s = outcome.plan, effort.time_limit_s
    if outcome.interrupted:
        console.tell("Interrupted. The best plan so far is saved, and its report follows.")
    searches: dict[str, tuple[str, Callable[[], object]]] = {
        "rule": (
            "Running the plain rule, to measure the saving.",
            lambda: hydro.baseline(plan.system, time_limit_s=limit_s, executor=executor),
        )
    }
    if plan.totals.turbine_kwh > 1e-3:
        searches["storage"] = (
            "Scheduling without turbines, to measure the round trip.",
            lambda: round_trip(plan, gap=effort.gap, time_limit_s=limit_s, executor=executor),
        )
    with _noting_ctrl_c() as pressed:
        for key, (message, run) in searches.items():
            found: object = _INTERRUPTED
            if not (outcome.interrupted or pressed.is_set()):
                try:
                    console.tell(message)
                    found = run()
                except AgiError as error:
                    found = str(error)
                except KeyboardInterrupt:
                    pressed.set()
            # A search that was cut short gives a poor reference, which would flatter the plan.
            outcome = replace(outcome, **{key: _INTERRUPTED if pressed.is_set() else found})  # type: ignore[arg-type]
    return outcome


def _by_cost(system: System) -> bool:
    return system.study.objective == "cost"


def _progress(what: str, unit: str) -> Callable[[Progress], None]:
    last = -math.inf

    def amount(value: float) -> str:
        return f"{value:z,.2f} {unit}".strip() if math.isfinite(value) else "not yet known"

    def show(now: Progress) -> None:
        nonlocal last
        # The clock starts again with each point of a front.
        if not 0 <= now.seconds - last < _PROGRESS_EVERY_S:
            last = now.seconds
            gap = f", gap {100 * now.gap:.2f} %" if math.isfinite(now.gap) else ""
            figures = f"{what} {amount(now.cost)}, bound {amount(now.bound)}{gap}"
            console.tell(f"{now.seconds:5.1f} s: {figures}")

    return show


@contextmanager
def _noting_ctrl_c() -> Iterator[threading.Event]:
    """The optimiser answers Ctrl-C with its best plan; this tells whether that happened."""
    pressed = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
