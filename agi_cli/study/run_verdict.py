"""Judges a run: islands, collapse, pumps, trips, limits, where the power ends, and the energy."""

import math
from collections.abc import Iterator

import numpy as np

from agi.devices import Breaker, Converter
from agi_cli.reports.findings import Finding, Level, Remark, listed
from agi_cli.study.causes import FORM_IT, fault_beside, unformed_islands
from agi_cli.study.circuit import setting
from agi_cli.study.limit_verdict import judge_limits, margins
from agi_cli.study.pump_verdict import Stop, judge_pumps, stops
from agi_cli.study.trials import Trial
from timedomain.standard_steps import SETTLED
from timedomain.watch import Action

BALANCED = 1e-3
"""The energy books close within this share of the energy that moved."""
_MOST_ACTIONS = 12
_GOOD = ("pass", "info")


def judge_trial(trial: Trial) -> list[Finding]:
    """What went wrong in a run, causes first; or else how near it came to its limits."""
    plan, stopped = trial.plan, stops(trial)
    islands = list(_islands(trial))
    remarks = [
        *_ending(trial),
        *judge_pumps(trial, stopped),
        *_actions(trial, stopped),
        *judge_limits(trial, stopped.values()),
        *(() if trial.collapse else _powers(trial, stopped)),
        _energy(trial),
    ]
    if any(level == "fail" for level, _, _ in islands):  # then that is the one thing to cure
        remarks = [(level, text, "") for level, text, _ in remarks]
    if plan.is_standard:
        remarks = [remark for remark in remarks if remark[0] not in _GOOD]
    remarks = islands + remarks
    if not (trial.trips or stopped) and all(level != "fail" for level, _, _ in remarks):
        remarks.insert(0, ("pass", _success(trial), ""))
    return [Finding(level, plan.title, plan.key, text, advice) for level, text, advice in remarks]


def _islands(trial: Trial) -> Iterator[Remark]:
    run, broken = trial.run, {violation.signal for violation in trial.run.violations()}
    for island in unformed_islands(run):
        times = np.linspace(island.start_s, island.end_s, 1000)
        volts = run.at(f"{island.bus}.v_pu", times)
        hertz = run.at(f"{island.followers[0]}.frequency_hz", times)
        clause = str(island)
        text = (
            f"{clause[0].upper()}{clause[1:]}: it only injects a current in step with a voltage "
            f"that something else must hold. Up to {island.end_s:.4g} s the voltage ran from "
            f"{volts.min():.2f} to {volts.max():.2f} pu, and the frequency that "
            f"{island.followers[0]} measured from {hertz.min():.1f} to {hertz.max():.1f} Hz."
        )
        lost = trial.collapse or trial.trips or f"{island.bus}.v_pu" in broken
        yield "fail" if lost else "note", text, FORM_IT


def _ending(trial: Trial) -> Iterator[Remark]:
    if trial.cut_short:
        text = (
            f"A fast oscillation persists, so the run was stopped at {trial.run.time_s[-1]:.3g} s."
        )
        yield "fail", text, "Check the modes before and after the step with 'agi eig --set'."
    elif trial.collapse:
        advice = "Cure any unstable mode first; then add storage, or lower the power at stake."
        yield "fail", str(trial.collapse), advice


def _actions(trial: Trial, stopped: dict[str, Stop]) -> Iterator[Remark]:
    faulty = _needless_trips(trial, stopped)
    advice = "Remove the cause, or widen the trip's setting if the equipment allows it."
    groups: list[tuple[Level, list[Action], str]] = [
        ("fail", faulty, advice),
        ("note", [action for action in trial.run.actions if action not in faulty], ""),
    ]
    for level, actions, cure in groups:
        if actions:
            rest = len(actions) - _MOST_ACTIONS
            more = f" {rest} more follow; 'agi simulate' lists them all." if rest > 0 else ""
            yield level, " ".join(map(str, actions[:_MOST_ACTIONS])) + more, cure


def _needless_trips(trial: Trial, stopped: dict[str, Stop]) -> list[Action]:
    """All trips but those by which protection did what the scenario calls for."""

    def is_called_for(trip: Action) -> bool:
        fault = fault_beside(trial.run, trip.device, trip.time_s)
        if fault and (fault.expected or isinstance(trial.run.point.plant[trip.device], Breaker)):
            return True
        stop = stopped.get(trip.device)
        return bool(stop and stop.expected and stop.time_s == trip.time_s)

    return [trip for trip in trial.trips if not is_called_for(trip)]


def _powers(trial: Trial, stopped: dict[str, Stop]) -> Iterator[Remark]:
    run = trial.run
    # Protection that rightly acted has changed the plant for good.
    should_return = _should_return(trial) and trial.trips == _needless_trips(trial, stopped)
    moving, astray = [], []
    for name, converter in run.point.plant.find(Converter).items():
        power, band = run[f"{name}.p_kw"], SETTLED * converter.s_kva
        swing = np.ptp(power[-max(1, len(power) // 10) :])
        if swing > band:
            moving.append(f"{name} (by {swing:.0f} kW)")
        elif should_return and abs(power[-1] - power[0]) > band:
            astray.append(f"{name} (from {power[0]:z.0f} to {power[-1]:z.0f} kW)")
    if moving:
        # A scenario may well end in the middle of a ramp or a record.
        level: Level = "fail" if trial.plan.is_standard or should_return else "note"
        text = f"Power still moves in the last tenth of the run at {listed(moving)}."
        advice = "Run longer with 'agi simulate' to tell a slow mode from lost synchronism."
        yield level, text, advice
    if astray:
        advice = "Look for a trip, a limiter that stays saturated, or a slow synchronising loop."
        yield "fail", f"Power does not return to its first value at {listed(astray)}.", advice


def _should_return(trial: Trial) -> bool:
    """Whether the plant ends as it began, apart from the angle of the grid."""
    run = trial.run
    paths = {event.path for event in run.events if not event.path.endswith(".angle_deg")}
    # A frequency ramp that ends leaves the frequency where it got to.
    if trial.plan.cold_start or any(path.endswith("_per_s") for path in paths):
        return False
    return all(
        math.isclose(run._trajectory.start.value(p), setting(run, p, run.time_s[-1]), abs_tol=1e-9)
        for p in paths
    )


def _energy(trial: Trial) -> Remark:
    books = trial.run.energy()
    text = (
        f"Energy: {books.in_kj:z,.1f} kJ in, {books.out_kj:z,.1f} kJ out, {books.lost_kj:z,.1f} kJ "
        f"lost and {books.stored_kj:+z,.1f} kJ in store. "
    )
    if books.mismatch_pu <= BALANCED:
        return "pass", f"{text}The balance closes to {books.mismatch_pu:.0e} of what moved.", ""
    advice = (
        "Look for an event that changes a capacitance or an inductance, or for a device of your "
        "own that does not call m.energy."
    )
    return "note", f"{text}The balance misses by {books.mismatch_pu:.2%}.", advice


def _success(trial: Trial) -> str:
    if trial.plan.cold_start:
        return "Every bus comes up to its voltage, and no upper limit is broken."
    returns = _should_return(trial) and bool(trial.run.point.plant.find(Converter))
    return (
        f"Rides through, with {margins(trial.run)}."
        + returns * " Power returns to its first value."
    )
