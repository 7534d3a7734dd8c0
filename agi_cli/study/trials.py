"""The runs of a study: a cloud, a jump of the grid's angle, and the scenarios of the case."""

from dataclasses import dataclass

import timedomain
from agi import InputError
from agi_cli import console
from agi_cli.outputs import file_stem
from agi_cli.study.circuit import Circuit
from powerflow import OperatingPoint
from timedomain import CollapseError, Run
from timedomain.events import Event
from timedomain.standard_steps import ANGLE_TITLE, PV_TITLE, angle_jump, darkness
from timedomain.timeline import checked
from timedomain.watch import Action

_MOST_STEPS = 15_000
"""A run that settles takes some hundreds. One past this follows a fast, lasting oscillation."""


@dataclass(frozen=True)
class Plan:
    """A run to make. `key` names its file and its section of the report."""

    key: str
    title: str
    events: list[str]
    parsed: list[Event]
    until_s: float = 5.0
    step_s: float = 1e-3
    cold_start: bool = False
    is_standard: bool = False
    """A standard run may be cut short. A scenario lasts as long as its author asked."""


@dataclass(frozen=True)
class Trial:
    """A plan and what came of it."""

    plan: Plan
    run: Run
    collapse: CollapseError | None

    @property
    def cut_short(self) -> bool:
        """Whether the run was stopped early, with the plant still oscillating."""
        return bool(self.collapse and self.plan.is_standard and self.run.steps > _MOST_STEPS)

    @property
    def trips(self) -> list[Action]:
        """The actions by which protection took a device out."""
        return [action for action in self.run.actions if action.reason.startswith("tripped")]


def plans(point: OperatingPoint) -> list[Plan]:
    """Every run that applies to the plant. A scenario with a wrong event is refused here."""
    steps = [
        ("pv-step", PV_TITLE, darkness(point.plant)),
        ("angle-step", ANGLE_TITLE, angle_jump(Circuit(point.plant).tied_grids())),
    ]
    found = [standard_plan(key, title, values) for key, title, values in steps if values]
    for name, scenario in point.plant.scenarios.items():
        try:
            parsed = checked(point, scenario.events, scenario.until_s)
        except InputError as error:
            raise InputError(f"{name}.events: {error}") from None
        key = file_stem(f"scenario-{name}", [plan.key for plan in found])
        span = scenario.until_s, scenario.step_s, scenario.cold_start
        found.append(Plan(key, scenario.title or name, scenario.events, parsed, *span))
    return found


def standard_plan(
    key: str, title: str, values: dict[str, float], until_s: float = 5.0, step_s: float = 1e-3
) -> Plan:
    """A step of some parameters, all at once, a fiftieth of the way into the run."""
    time_s = until_s / 50
    steps: list[Event] = [timedomain.Step(time_s, path, value) for path, value in values.items()]
    texts = [f"{time_s:g}:{path}={value:g}" for path, value in values.items()]
    return Plan(key, title, texts, steps, until_s, step_s, is_standard=True)


def carry_out(point: OperatingPoint, plan: Plan, tolerance: float = 1e-6) -> Trial:
    """Make a run. A standard one is bounded in steps, so that an oscillation cannot hold it up."""
    try:
        run = timedomain.simulate(
            point,
            plan.until_s,
            plan.step_s,
            plan.parsed,
            tolerance=tolerance,
            cold_start=plan.cold_start,
            max_steps=_MOST_STEPS if plan.is_standard else None,
            progress=console.progress(plan.title, plan.until_s, "s"),
        )
    except CollapseError as error:
        return Trial(plan, error.run, error)
    return Trial(plan, run, None)
