"""A plan for a long period, a few days at a time, steered by the guide."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hydro.components import Battery
from hydro.components.component import Array
from hydro.components.machines import Machine
from hydro.optimiser.guide import Course
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.reach import full_box, gains, lift_range, reachable
from hydro.optimiser.model.starts import run_steps
from hydro.optimiser.polish import Draft, polish
from hydro.optimiser.problem import Problem, Range, Window
from hydro.optimiser.refinement import divided
from hydro.system import System

Tables = list[dict[str, Array]]

_STEPS = 48
_ANY_GAP = 1e20
_MERGES = 4
"""How many earlier windows may be planned again when one finds no plan."""
_STRAYING = 0.2
"""What a unit beyond the margin around the guide's course costs, as a share of its worth."""
_RADII = (0.05, 0.015, 3e-3, 3e-4, 1e-5)


@dataclass(frozen=True)
class _State:
    step: int
    stores: Mapping[str, float]
    running: Mapping[str, Array]
    decisions: dict[str, Array]
    """Of the window that led here."""
    draws: Mapping[str, Array]


def store_limits(system: System) -> dict[str, Range]:
    """The most that each battery can hold. The programme narrows it by the state of charge."""
    found = system.find(Battery).items()
    return {name: (0.0, b.energy_kwh + b.energy_new_max_kwh) for name, b in found}


def part(system: System, whole: Window, first: int, last: int) -> Window:
    """Some steps of a period, whose stores may hold anything at the cuts."""
    free = {name: system[name].limits_m3 for name in whole.start} | store_limits(system)
    start = free if first else free | dict(whole.start)
    end = free | dict(whole.end) if last == whole.horizon.steps else free
    return Window(whole.horizon.part(first, last), start, end, None if first else whole.before)


@dataclass
class Roll:
    """Plans a problem's one period, window by window."""

    problem: Problem
    course: Course
    gap: float
    """For each step."""
    clock: Clock
    """Once it has run out, each window takes the first plan that it finds."""
    own: Clock = field(default_factory=Clock)
    """Stopping this one drops the work."""
    step: int = 0
    """How far the plan has come."""

    def run(self) -> Tables | None:
        """The decisions of each window, or None if one has no plan."""
        problem, course, merges, reached = self.problem, self.course, 0, 0
        (whole,) = problem.windows
        day, total = round(24 / whole.horizon.step_h), whole.horizon.steps
        length = math.ceil(_STEPS / day) * day
        states = [_State(0, course.firsts, whole.before or {}, {}, {})]
        while (state := states[-1]).step < total:
            last = max(state.step + length, reached)
            last = total if last + length // 2 >= total else last
            window = _window(problem, course, state, last)
            steps = slice(state.step, state.step + window.horizon.steps)
            stores = {name: values[steps] for name, values in course.stores.items()}
            gap = self.gap * (last - state.step) if self.clock.left_s else _ANY_GAP
            if draft := _plan(replace(problem, windows=(window,)), stores, gap, self.own):
                states.append(_after(state, draft, last))
                merges, self.step = 0, last
            elif self.own.left_s and len(states) > 1 and merges < _MERGES:
                states.pop()
                merges, reached = merges + 1, last
            else:
                return None
        return [state.decisions for state in states[1:]]


def _window(problem: Problem, course: Course, state: _State, last: int) -> Window:
    """The steps until `last`, and as many more as a run that starts in them must go on."""
    system, (whole,) = problem.system, problem.windows
    runs = [run_steps(machine, whole.horizon.step_h) for machine in system.find(Machine).values()]
    last = min(last + max(runs, default=1) - 1, whole.horizon.steps)
    window = part(system, whole, state.step, last)
    start = {name: (content, content) for name, content in state.stores.items()}
    window = replace(window, start=start, before=state.running, draws=state.draws)
    if last == whole.horizon.steps:
        cycle = {name: (course.firsts[name],) * 2 for name in system.find(Battery)}
        return replace(window, end={**window.end, **cycle})
    changes, targets = gains(system, window, full_box(system, window)), {}
    prices = {name: float(values[last]) for name, values in course.values.items()}
    for name, price in prices.items():
        margin = np.ptp(changes[name]) / 2 if name in changes else 0.0
        worth = max(abs(price), float(np.abs(course.values[name]).mean()), 1e-6)
        targets[name] = float(course.stores[name][last - 1]), float(margin), _STRAYING * worth
    return replace(window, end_prices=prices, targets=targets)


def _plan(problem: Problem, stores: Mapping[str, Array], gap: float, clock: Clock) -> Draft | None:
    """Try with the lifts pinned on the guide's course, and then with ever truer relaxations."""
    system, (window,) = problem.system, problem.windows
    if (box := reachable(system, window)) is None:
        return None
    near = {name: (np.clip(stores[name], *limits),) * 2 for name, limits in box.volumes.items()}
    steps = window.horizon.steps
    lifts = {name: lift_range(system, system[name], near, steps) for name in box.lifts}
    for attempt in range(5):
        used = box if attempt else replace(box, lifts=lifts)
        model = relaxation(problem, [used], 3e-3, strict=attempt > 1, conserving=False)
        solver = Solver(model.program, clock, whole=True)
        outcome = solver.branch(gap, 300 if attempt else 20, lean=attempt < 3 and bool(lifts))
        for x in outcome.solutions[:2]:
            if draft := polish(problem, model.points(x), clock, _RADII):
                return draft
        if attempt and outcome.solutions:
            box = divided(model.blocks[0], box, outcome.solutions[0])
        elif attempt and outcome.closed:
            break
    return None


def _after(state: _State, draft: Draft, last: int) -> _State:
    steps, running = last - state.step, draft.running[0]
    return _State(
        last,
        {name: float(values[steps - 1]) for name, values in draft.points[0].stores.items()},
        {n: np.append(past, running[n][:steps]) for n, past in state.running.items()},
        {name: values[:steps] for name, values in draft.decisions[0].items()},
        {n: np.append(state.draws.get(n, []), new[:steps]) for n, new in draft.draws[0].items()},
    )
