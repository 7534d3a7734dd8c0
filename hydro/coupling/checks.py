"""The checks on one period at one strength of the grid."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import powerflow
import smallsignal
from agi.devices import Converter
from agi.errors import StudyError
from hydro.components.component import Array
from hydro.coupling.station import Duty, Station
from smallsignal.modes import Complex
from smallsignal.sweeps.points import critical_eigenvalue
from timedomain import CollapseError, Ramp, Run, Step, simulate
from timedomain.limits import bands
from timedomain.standard_steps import SETTLED

CHECKS = {
    "flow": "Operating point",
    "damping": "Damping",
    "voltage": "Voltage",
    "current": "Current",
    "modulation": "Modulation",
    "pv_loss": "Loss of the PV",
    "change": "Change of set-point",
}
"""The key and the title of each check."""
MARGINS = tuple(CHECKS)[1:]
RUNS = ("pv_loss", "change")
START_S = 0.1
_MOST_STEPS = 8000
"""A run that settles takes some hundreds. One past this follows a lasting oscillation."""
_DYING = 0.9
"""A swing dies away if in the last quarter of a run it is below this share of that before."""


class Outcome(NamedTuple):
    """What the checks on a period gave."""

    margins: dict[str, float]
    """By check, in its own unit; negative where it fails. A check that was not made is absent."""
    reasons: dict[str, str]
    """Why each check failed."""
    eigenvalues: Complex


@dataclass(frozen=True, eq=False)
class Trial:
    """A run and its verdict. `failure` is None if the plant kept its limits and settled."""

    run: Run
    """The time-domain run."""
    margin_pu: float
    """The least distance to a voltage or current limit; -inf if the run failed in another way."""
    failure: str | None
    """What went wrong, in words."""

    def __repr__(self) -> str:
        return f"<Trial: {self.failure or 'the plant keeps its limits and settles.'}>"


def examine(station: Station, job: tuple[Duty, Duty, float], runs: Iterable[str] = RUNS) -> Outcome:
    """Check a duty, and the change to a second one, at a short-circuit ratio.

    The runs start only from a steady state that passes.
    """
    duty, following, scr = job
    try:
        model = smallsignal.linearize(powerflow.solve(station.plant(duty, scr)))
        outcome = _steady(model, station.options.modulation_max_pu)
    except StudyError as error:
        return Outcome({}, {"flow": str(error)}, np.empty(0, complex))
    for check in () if outcome.reasons else runs:
        if events := events_of(station, check, duty, following):
            trial = try_events(model.point, events, station.options.run_s)
            outcome.margins[check] = trial.margin_pu
            if trial.failure:
                outcome.reasons[check] = trial.failure
    return outcome


def events_of(station: Station, check: str, duty: Duty, following: Duty) -> list[Ramp]:
    """The loss of all PV at once, or the move to the following duty. Nothing if nothing moves."""
    now = station.setpoints(duty)
    if check == "pv_loss":
        then, seconds = {f"{name}.p_kw": 0.0 for name in station.sunny}, 0.0
    else:
        then, seconds = station.setpoints(following), station.options.change_s
    return [Ramp(START_S, path, p, seconds) for path, p in then.items() if p != now[path]]


def try_events(point: powerflow.OperatingPoint, events: list[Ramp], run_s: float) -> Trial:
    """Run some events and `run_s` more, and judge the run."""
    over_s = START_S + max((event.duration_s for event in events), default=0.0)
    sudden = [e if e.duration_s else Step(e.time_s, e.path, e.value) for e in events]
    try:
        run = simulate(point, over_s + run_s, events=sudden, max_steps=_MOST_STEPS)
    except CollapseError as error:
        if error.run.steps < _MOST_STEPS:
            return Trial(error.run, -math.inf, str(error))
        margin, words = _run_margin(error.run)
        lasting = f"It still oscillates at {error.time_s:.3g} s, where the run ends."
        return Trial(error.run, -math.inf, f"{words} {lasting}" if margin < 0 else lasting)
    for action in run.actions:
        if action.reason.startswith("tripped"):
            return Trial(run, -math.inf, str(action))
    margin, words = _run_margin(run)
    if margin < 0:
        return Trial(run, margin, words)
    for name, converter in point.plant.find(Converter).items():
        last_half = over_s + run_s * np.linspace(0.5, 1, 400)
        before, last = np.ptp(run.at(f"{name}.p_kw", last_half).reshape(2, -1), axis=1)
        if last > max(SETTLED * converter.s_kva, _DYING * before):
            return Trial(run, -math.inf, f"The power of {name} keeps swinging, by {last:.0f} kW.")
    return Trial(run, margin, None)


def _steady(model: smallsignal.LinearModel, modulation_max_pu: float) -> Outcome:
    point, plant = model.point, model.point.plant
    limited: dict[str, dict[str, tuple[float, float]]] = {"voltage": {}, "current": {}}
    for signal, band in bands(plant).items():
        limited["voltage" if signal.endswith(".v_pu") else "current"][signal] = band
    band = -math.inf, modulation_max_pu
    limited["modulation"] = {f"{name}.modulation_pu": band for name in plant.find(Converter)}
    margins, reasons = {"damping": model.min_damping - plant.limits.damping_min}, {}
    if margins["damping"] < 0 or not model.stable:
        reasons["damping"] = _weak_mode(model)
    for check, signals in limited.items():
        margins[check], words = min(
            _nearest(signal, np.array([point[signal]]), band) for signal, band in signals.items()
        )
        if margins[check] < 0:
            reasons[check] = words
    return Outcome(margins, reasons, model.eigenvalues)


def _weak_mode(model: smallsignal.LinearModel) -> str:
    critical = critical_eigenvalue(model)
    mode = min(model.modes(), key=lambda mode: abs(complex(mode.real, mode.imag) - critical))
    named = f"A mode at {mode.frequency_hz:.3g} Hz, of {' and '.join(mode.states[:2])},"
    if not model.stable:
        return f"{named} grows: its damping is {mode.damping:.3f}."
    least = model.point.plant.limits.damping_min
    return f"{named} has a damping of {mode.damping:.3f}, against a limit of {least:g}."


def _nearest(signal: str, values: Array, band: tuple[float, float]) -> tuple[float, str]:
    """The least distance of some values from the ends of a band, and words for it."""
    low, high = float(values.min()), float(values.max())
    margin, value, limit = min((low - band[0], low, band[0]), (band[1] - high, high, band[1]))
    return margin, f"{signal} reaches {value:.3f}, against a limit of {limit:g}."


def _run_margin(run: Run) -> tuple[float, str]:
    times, limited = _judged_times(run), bands(run.point.plant)
    return min(_nearest(signal, run.at(signal, times), band) for signal, band in limited.items())


def _judged_times(run: Run) -> Array:
    """Four times in each step of the integrator, but none in the grace time after an event."""
    steps, end = run._trajectory.steps, run._trajectory.end_s
    grace = run.point.plant.limits.grace_s
    times = (steps[:, :1] + steps[:, 1:2] * np.array([0.25, 0.5, 0.75, 1.0])).ravel()
    starts = {START_S, *(action.time_s for action in run.actions)}
    times = np.append(times, [start + grace for start in starts])
    for start in starts:
        times = times[(times <= start) | (times >= start + grace)]
    return np.asarray(times.clip(max=end))
