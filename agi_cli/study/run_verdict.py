"""Judges a run: collapse, trips, broken limits, and where the converters' power ends."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from agi.devices import Converter, Grid
from agi_cli.reports.findings import Finding, Level, listed
from agi_cli.study.trials import Trial
from timedomain import Run, Violation
from timedomain.limits import bands

SETTLED = 0.02
"""Power has settled, or returned, within this share of the converter's rating."""

Remark = tuple[Level, str, str]
"""A level, a text and advice."""

_ADVICE = {
    "ac": "Make the converter hold its AC voltage more firmly, with a faster voltage or "
    "reactive-power loop, or with inner = 'admittance' in place of a voltage PI. A stronger grid "
    "helps too.",
    "dc": "Add storage or capacitance to the DC bus, or make the loop that holds it faster.",
    "current": "Use a control with a current limit and lower its i_max_pu, or raise s_kva.",
}


def judge_trial(trial: Trial) -> list[Finding]:
    """What went wrong in a run; or, if nothing did, how near it came to its limits."""
    remarks = [*_ending(trial), *_actions(trial.run), *_limits(trial)]
    if not (trial.collapse or trial.cut_short):
        remarks += _powers(trial)
    if all(level != "fail" for level, _, _ in remarks):
        remarks.append(("pass", _margins(trial), ""))
    plan = trial.plan
    return [Finding(level, plan.title, plan.key, text, advice) for level, text, advice in remarks]


def _ending(trial: Trial) -> Iterator[Remark]:
    if trial.collapse:
        advice = "Cure any unstable mode first; then add storage, or lower the power at stake."
        yield "fail", str(trial.collapse), advice
    elif trial.cut_short:
        text = (
            f"A fast oscillation persists, so the run was stopped at {trial.run.time_s[-1]:.3g} s."
        )
        yield "fail", text, "Check the modes before and after the step with 'agi eig --set'."


def _actions(run: Run) -> Iterator[Remark]:
    trips = [action for action in run.actions if action.reason.startswith("tripped")]
    others = [action for action in run.actions if action not in trips]
    advice = "Remove the cause, or widen the trip's setting if the equipment allows it."
    groups: list[tuple[Level, list[str], str]] = [
        ("fail", list(map(str, trips)), advice),
        ("note", list(map(str, others)), ""),
    ]
    for level, texts, cure in groups:
        if texts:
            more = f" {len(texts) - 4} more follow." if len(texts) > 4 else ""
            yield level, " ".join(texts[:4]) + more, cure


def _limits(trial: Trial) -> Iterator[Remark]:
    """One remark for each kind of limit, since neighbouring buses break theirs together."""
    run = trial.run
    groups: dict[tuple[str, str], list[Violation]] = defaultdict(list)
    for violation in run.violations():
        # A dead bus is below its limit until it is energised; only staying there is a failure.
        starting = trial.plan.cold_start and violation.kind == "undervoltage"
        if not (starting and run[violation.signal][-1] >= violation.limit):
            groups[violation.kind, _side(run, violation.signal)].append(violation)
    for (_, side), found in groups.items():
        worst, *rest = sorted(found, key=lambda v: -abs(v.worst - v.limit))
        also = listed(f"{v.signal.partition('.')[0]} ({v.worst:.2f} pu)" for v in rest)
        text = f"{worst} Also at {also}." if rest else str(worst)
        if side == "ac" and all(_is_imposed(run, violation) for violation in found):
            yield "note", f"{text} The events take the grid past this limit, and it recovers.", ""
        else:
            yield "fail", text, _ADVICE[side]


def _is_imposed(run: Run, violation: Violation) -> bool:
    """Whether a grid's own voltage is driven past the limit, and the bus is back at the end."""
    sign = 1 if violation.kind == "overvoltage" else -1
    sources = {f"{name}.v_pu" for name in run.point.plant.find(Grid)}
    driven = [value for e in run.events if e.path in sources for value in e.extremes()]
    recovers = sign * (run[violation.signal][-1] - violation.limit) <= 0
    return recovers and any(sign * (value - violation.limit) > 0 for value in driven)


def _powers(trial: Trial) -> Iterator[Remark]:
    run, should_return = trial.run, _should_return(trial)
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
        yield (
            level,
            text,
            "Run longer with 'agi simulate' to tell a slow mode from lost synchronism.",
        )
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
    return all(math.isclose(*run.at(path, [0, run.time_s[-1]]), abs_tol=1e-9) for path in paths)


def _margins(trial: Trial) -> str:
    run = trial.run
    if trial.plan.cold_start:
        return "Every bus comes up to its voltage, and no upper limit is broken."
    judged = np.ones(len(run.time_s), dtype=bool)
    grace_s = run.point.plant.limits.grace_s - 1e-12
    for start in [event.time_s for event in run.events] + [a.time_s for a in run.actions]:
        judged &= (run.time_s <= start) | (run.time_s >= start + grace_s)
    extremes: dict[str, list[float]] = defaultdict(list)
    for signal in bands(run.point.plant):
        values = run[signal][judged]
        extremes[_side(run, signal)] += [values.min(), values.max()]
    parts = [
        f"current up to {max(values):.2f} pu"
        if side == "current"
        else f"{side.upper()} voltage {min(values):.3f} to {max(values):.3f} pu"
        for side, values in extremes.items()
    ]
    returns = _should_return(trial) and "current" in extremes
    return (
        f"Rides through, with {', '.join(parts)}." + returns * " Power returns to its first value."
    )


def _side(run: Run, signal: str) -> str:
    bus = run.point.plant.buses.get(signal.partition(".")[0])
    return "current" if bus is None else bus.side
