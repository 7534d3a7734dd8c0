"""The power, the response time and the duration of an action, from a non-linear run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from agi import plotting
from agi.errors import StudyError
from hydro.components.component import Array
from hydro.services.case import Action, Case

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from powerflow import OperatingPoint

BAND_PU = 0.1
"""A lasting change has arrived once it stays this near to its final value."""
_SAMPLES = 30_000
_NOTHING_KW = 0.01


@dataclass(frozen=True, eq=False)
class Response:
    """What all the plants together do in one action."""

    power_kw: float
    """The size of the lasting change, or half the peak of one that passes."""
    response_s: float
    """From the first event until that power is reached."""
    duration_s: float
    """For how long it lasts."""
    basis: str
    """What sets the duration: "water", "energy", "the run", or "passes" if the power returns."""
    source: bool
    """Whether power is given, and not only a load shed."""
    fault: str
    """Why the action cannot be offered at all; empty if it can."""
    time_s: Array
    """From the first event."""
    change_kw: Array
    """Of the case's signal at each time, with its sign."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """The change of power, with the power and the response time that were read from it."""
        ax = plotting.axes(ax)
        ax.plot(self.time_s, self.change_kw, color=plotting.COLOURS[0])
        if not self.fault:
            sign = np.sign(self.change_kw[np.abs(self.change_kw).argmax()])
            plotting.draw_limit(ax, sign * self.power_kw)
            ax.axvline(self.response_s, color="0.3", linestyle=":", label="response time")
            ax.plot([], [], "--", color=plotting.LIMIT_COLOUR, label="power counted")
            ax.legend(fontsize="small")
        if self.basis == "passes":
            ax.set_xlim(right=min(6 * (self.response_s + self.duration_s), self.time_s[-1]))
            ax.set_xlim(left=-0.02 * ax.get_xlim()[1])
        ax.set(xlabel="Time from the event (s)", ylabel="Change of power (kW)")
        return ax


def measure(point: OperatingPoint, case: Case, name: str, action: Action) -> Response:
    """Run one action. A plant that collapses or leaves its limits in it cannot offer it."""
    import timedomain
    from timedomain.regression.metrics import first_reaching

    step_s, fault = action.until_s / _SAMPLES, ""
    try:
        run = timedomain.simulate(point, action.until_s, step_s, action.events)
    except timedomain.CollapseError as collapse:
        run, fault = collapse.run, "collapses the plant"
    if not fault and (broken := run.violations()):
        fault = f"breaks a limit: {broken[0]}".rstrip(".")
    start, signal = run.events[0].time_s, case.signal
    after = run.time_s > start
    time_s = np.append(0.0, run.time_s[after] - start)
    change = np.append(run.at(signal, start), run[signal][after]) - run.at(signal, start)
    if not fault and np.abs(change).max() < _NOTHING_KW:
        fault = f"does not change {signal}"
    course = time_s, change * case.count
    if fault:
        return Response(0.0, math.inf, 0.0, "the run", action.source, fault, *course)
    metrics = timedomain.step_metrics(run, signal, band_pu=BAND_PU)
    if math.isinf(metrics.settling_s):
        raise StudyError(
            f"{name}: {signal} still moves at the end of the run. Raise {name}.until_s, or look "
            "for an unstable mode with agi eig."
        )
    if math.isnan(metrics.rise_s):
        power, basis = abs(metrics.peak - metrics.initial) / 2, "passes"
        size, peak = change * np.sign(metrics.peak - metrics.initial), np.abs(change).argmax()
        rose = first_reaching(time_s[peak::-1], -size[peak::-1], -power)
        response, duration = rose, first_reaching(time_s[peak:], -size[peak:], -power) - rose
    else:
        power, response = abs(metrics.final - metrics.initial), metrics.settling_s
        duration, basis = _lasts(action, power) or (float(time_s[-1]) - response, "the run")
    return Response(power * case.count, response, duration, basis, action.source, "", *course)


def _lasts(action: Action, power_kw: float) -> tuple[float, str] | None:
    """The seconds until the first of the action's stores runs out, and which that is."""
    found = []
    if action.volume_m3 and action.flow_m3_per_h:
        found.append((3600 * action.volume_m3 / action.flow_m3_per_h, "water"))
    if action.energy_kwh:
        found.append((3600 * action.energy_kwh / power_kw, "energy"))
    return min(found, default=None)
