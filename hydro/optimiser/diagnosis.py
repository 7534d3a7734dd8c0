"""Says why a system has no plan, and which limit would cure it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from agi.errors import InputError
from hydro.components import Bank, Battery, CurvePump, Grid, Pipe, Pump, Reservoir, Valve
from hydro.components.component import HOUR_S, Array
from hydro.components.electric import Generator
from hydro.components.machines import Machine
from hydro.horizon import Horizon
from hydro.optimiser.driver import workers
from hydro.optimiser.guide import pinned
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import Model, relaxation
from hydro.optimiser.model.reach import full_box
from hydro.optimiser.problem import Aim, Problem, whole_period
from hydro.optimiser.strategy import search
from hydro.system import System

_FACTORS = (1.1, 1.25, 1.5, 2.0, 4.0, 10.0, 20.0)
_DEMAND = "study.demand_factor"
_SEARCH_S = 8.0
"""How long the search for cures may take."""
_WHOLE_STEPS = 200
"""Longer horizons are diagnosed with fractions of machines, at middling lifts."""


@dataclass(frozen=True, eq=False)
class _Lack:
    """Water in m³, or energy in kWh, that is missing or in excess in each step."""

    name: str
    what: str
    amounts: Array


def explain(system: System, proved: bool, clock: Clock) -> str:
    """Sentences on what runs short, when and by how much, and on what would cure it."""
    clock = Clock.within(max(min(clock.left_s, 120.0), 2.0))
    for name, horizon in system.horizons.items():
        if (lacks := _lacks(system, name, clock)) and not _has_plan(system, name, clock):
            first = min(lacks, key=lambda lack: int(np.argmax(lack.amounts > 0)))
            told = [
                _told(system, horizon, lack) for lack in sorted(lacks, key=lambda k: k != first)
            ]
            cures = _cures(system, name, lacks, Clock.within(min(clock.left_s, _SEARCH_S)))
            opening = "No plan exists." if proved else "No plan was found."
            return " ".join([opening, *told[:3], cures])
    if proved:
        return "No plan exists: the limits on starts, runs, flows and power contradict each other."
    return (
        "No plan was found, though none is ruled out. The limits leave very little room: widen the "
        "final volumes, or lower a pump's least flow."
    )


def _relaxed(system: System, period: str, elastic: bool) -> Model:
    window = whole_period(system, system.horizons[period])
    box = full_box(system, window)
    box = box if window.horizon.steps <= _WHOLE_STEPS else pinned(box)
    problem = Problem(system, (window,), Aim())
    return relaxation(problem, [box], error=0.02, elastic=elastic, conserving=False)


def _has_plan(system: System, period: str, clock: Clock) -> bool | None:
    """Whether one period can do with nothing from outside. None if that was not settled.

    A search for the least lack cannot tell: cut short, it reports one that a better plan avoids.
    """
    outcome = Solver(_relaxed(system, period, elastic=True).program, clock).relax()
    if not outcome.solutions:
        return False if outcome.closed else None
    if outcome.cost >= 1e-6 or system.horizons[period].steps > _WHOLE_STEPS:
        return outcome.cost < 1e-6
    program = _relaxed(system, period, elastic=False).program
    outcome = Solver(program, clock, whole=True).branch(np.inf, 100, lean=False)
    return True if outcome.solutions else False if outcome.closed else None


def _lacks(system: System, period: str, clock: Clock) -> list[_Lack] | None:
    """The least that must be made up from outside in one period. None if it is not known."""
    horizon, model = system.horizons[period], _relaxed(system, period, elastic=True)
    outcome = Solver(model.program, clock).relax()
    if outcome.cost < 1e-6 and horizon.steps <= _WHOLE_STEPS:
        outcome = Solver(model.program, clock, whole=True).branch(1e-6, 100)
    if not outcome.solutions:
        return None
    lacks = []
    for path, slack in (model.blocks[0].slacks or {}).items():
        name, _, what = path.partition(".")
        values = slack.value(outcome.solutions[0])
        if values.max() > 1e-6:
            unit = horizon.step_h * (1 if what == "unserved" else HOUR_S)
            lacks.append(_Lack(name, what, np.where(values > 1e-6, values * unit, 0.0)))
    return lacks


def _told(system: System, horizon: Horizon, lack: _Lack) -> str:
    step, total = int(np.argmax(lack.amounts > 0)), lack.amounts.sum()
    amount, when = f"{total:,.0f}" if total >= 100 else f"{total:.3g}", horizon.when(step)
    if lack.what == "unserved":
        return f"The load {lack.name} lacks {amount} kWh, first in the step at {when}."
    verb = "runs short" if lack.what == "short" else "overflows"
    if step == horizon.steps - 1:
        verb = f"ends {'short of' if lack.what == 'short' else 'above'} its final volume"
    return f"{lack.name} {verb} by {amount} m³, first in the step at {when}."


def _cures(system: System, period: str, lacks: list[_Lack], clock: Clock) -> str:
    """Lift one limit at a time, to the nearest of a few values that removes the shortage."""
    found, proof_s = [], clock.left_s / 4
    for path, values in _candidates(system, lacks):
        cure, left = None, list(values)
        # The most generous value comes first, since most limits are not the cause.
        at = len(left) - 1
        while left and clock.left_s:
            try:
                works = _has_plan(tried := system.replace({path: left[at]}), period, clock)
            except InputError:
                left = left[:at]
            else:
                if works:
                    cure, left = left[at], left[:at]
                elif works is None:
                    del left[at]  # which says nothing of the values on either side
                elif path == _DEMAND and _only_overflows(tried, period, clock):
                    left = left[:at]
                else:
                    left = left[at + 1 :]
            at = len(left) // 2
        if cure is not None:
            further, until = values[values.index(cure) :], time.time() + proof_s
            cure = next((v for v in further if not _refuted(system, {path: v}, until)), None)
        if cure is not None:
            shown = [float(f"{v:.6g}") for v in cure] if isinstance(cure, list) else f"{cure:.6g}"
            found.append(f"{path} = {shown}")
        if len(found) == 4:
            break
    if not found:
        return "No single limit was found that would cure it."
    return f"Any one of these would cure it: {'; '.join(found)}."


def _refuted(system: System, change: dict[str, Any], deadline: float) -> bool:
    """Whether the search itself ends in time with no plan, where the relaxation has one."""
    steps = sum(horizon.steps for horizon in system.horizons.values())
    if steps > _WHOLE_STEPS or time.time() >= deadline:
        return False
    try:
        changed = system.replace(change)
    except InputError:
        return True
    with workers(None, clock := Clock(deadline)) as pool:
        answer = search(changed, Aim(), 0.99, clock, pool, lambda *news: None)
        in_time = time.time() < deadline
    if answer.interrupted:
        raise KeyboardInterrupt
    return answer.decisions is None and in_time


def _only_overflows(system: System, period: str, clock: Clock) -> bool:
    """Where water flows in by itself, the demand can be cut too far."""
    return {lack.what for lack in _lacks(system, period, clock) or ()} == {"over"}


def _candidates(system: System, lacks: list[_Lack]) -> Iterator[tuple[str, list[Any]]]:
    """Limits, each with values that loosen it more and more."""

    def scaled(name: str, *keys: str) -> Iterator[tuple[str, list[Any]]]:
        for key in keys:
            value = getattr(system[name], key, None)
            if isinstance(value, float | list) and np.any(value):
                yield f"{name}.{key}", [(np.array(value) * f).tolist() for f in _FACTORS]

    for name in system.find(Grid):
        for path, values in scaled(name, "import_max_kw", "contracted_kw"):
            if isinstance(limit := system[path], float):
                steps = (kw for kw in _whole_units_kw(system, system[name].bus) if kw > limit)
                values = sorted({*values, *steps})
            yield path, values
        if system[name].contracted_kw and system[name].excess_eur_per_mwh is None:
            yield f"{name}.excess_eur_per_mwh", [100.0]  # any surcharge allows the excess
    for lack in (lack for lack in lacks if isinstance(system[lack.name], Reservoir)):
        (least, most), total = system[lack.name].final_m3, np.ceil(1.01 * lack.amounts.sum())
        if lack.what == "short":
            yield f"{lack.name}.volume_final_min_m3", [max(least - total, 0.0)]
        else:
            yield f"{lack.name}.volume_final_max_m3", [most + total]
            yield from scaled(lack.name, "volume_max_m3")
    for name, machine in system.find(Machine).items():
        if isinstance(machine, Pump):
            yield from scaled(name, "p_max_kw", "p_new_max_kw", "flow_max_m3_per_s", "a_m")
            if least := machine.flow_min_m3_per_s:
                yield f"{name}.flow_min_m3_per_s", [least / f for f in _FACTORS]
        elif isinstance(machine, Bank | CurvePump):
            yield f"{name}.units", [machine.units + more for more in (1, 2, 4)]
        if machine.starts_max_per_day is not None:
            yield f"{name}.starts_max_per_day", [machine.starts_max_per_day + n for n in (1, 2, 12)]
        if machine.run_min_h:
            yield f"{name}.run_min_h", [machine.run_min_h / 2, 0.0]
    for name in [*system.find(Pipe), *system.find(Valve)]:
        yield from scaled(name, "flow_max_m3_per_s")
    for name in [*system.find(Generator), *system.find(Battery)]:
        yield from scaled(name, "p_installed_kw", "p_new_max_kw", "p_kw", "energy_kwh")
    factor = system.study.demand_factor
    yield _DEMAND, [round(factor * k / 20, 3) for k in range(19, 0, -1)]


def _whole_units_kw(system: System, bus: str) -> Iterator[float]:
    """What one, two and more units of each pump of fixed power draw from a bus."""
    for machine in system.find(Machine).values():
        if isinstance(machine, Bank | CurvePump) and system.nodes[machine.bus] == system.nodes[bus]:
            unit_kw = machine.p_unit_kw if isinstance(machine, Bank) else machine.p_rated_kw
            yield from (unit_kw * running for running in range(1, machine.units + 1))
