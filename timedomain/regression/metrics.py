"""Rise, overshoot, settling and steady error of a response."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError
from agi.symbolic.system import Array

if TYPE_CHECKING:
    from timedomain.run import Run

_RETURNS_BELOW = 0.05
"""A signal whose lasting change is under this share of its peak change has come back."""
_TAIL = 0.1
"""The share of the response, at its end, that must be within the band for it to have settled."""


@dataclass(frozen=True)
class StepMetrics:
    """Values are in the signal's unit, and times count from the step. NaN is "does not apply"."""

    initial: float
    final: float
    peak: float
    """The value farthest from `initial`."""
    rise_s: float
    """From 10 % to 90 % of the step. NaN for a signal that comes back."""
    overshoot_pu: float
    """Past `final`, as a share of the step. NaN for a signal that comes back."""
    settling_s: float
    """Until it stays in the band about `final`. Infinite if it still moves at the end."""
    steady_error: float
    """`final` less the target. With no target, less `initial` for a signal that comes back."""


def step_metrics(
    run: Run,
    signal: str,
    *,
    start_s: float | None = None,
    target: float | None = None,
    band_pu: float = 0.02,
) -> StepMetrics:
    """The metrics of a signal after `start_s`, by default the time of the first event.

    The settling band is `band_pu` of the step, or of the peak change if the signal comes back.
    Times are interpolated between the run's output samples.

    >>> import agi, powerflow, timedomain
    >>> run = timedomain.simulate(powerflow.solve(agi.load()), events=["0.1:pv.p_kw=0"])
    >>> round(step_metrics(run, "vsc.p_kw").final)
    -163
    """
    if start_s is None:
        start_s = run.events[0].time_s if run.events else 0.0
    if not 0 <= start_s < run.time_s[-1]:
        raise InputError(f"The step must start within the run, and not at {start_s!r} s.")
    if not 0 < band_pu < 1:
        raise InputError(f"The settling band must lie between 0 and 1, not {band_pu!r}.")
    after = run.time_s > start_s
    times = np.append(0.0, run.time_s[after] - start_s)
    values = np.append(run.at(signal, start_s), run[signal][after])
    return measure(times, values, target, band_pu)


def measure(
    times: Array, values: Array, target: float | None = None, band_pu: float = 0.02
) -> StepMetrics:
    """The metrics of samples whose first is at the step."""
    initial, final = float(values[0]), float(values[-1])
    peak = float(values[abs(values - initial).argmax()])
    step, swing = final - initial, abs(peak - initial)
    noise = 1e-9 * max(abs(initial), 1.0)
    returns = abs(step) <= max(_RETURNS_BELOW * swing, noise)
    rise = overshoot = math.nan
    if not returns:
        share = (values - initial) / step
        rise = first_reaching(times, share, 0.9) - first_reaching(times, share, 0.1)
        overshoot = float(share.max() - 1)
    band = max(band_pu * (swing if returns else abs(step)), noise)
    if target is None:
        target = initial if returns else math.nan
    settling = settling_time(times, values, band)
    return StepMetrics(initial, final, peak, rise, overshoot, settling, final - target)


def first_reaching(times: Array, values: Array, level: float) -> float:
    """When the values first rise to a level; infinite if they never do."""
    k = int((values >= level).argmax())
    if values[k] < level:
        return math.inf
    return float(np.interp(level, values[k - 1 : k + 1], times[k - 1 : k + 1]) if k else times[0])


def settling_time(times: Array, values: Array, band: float) -> float:
    """When the values last come within `band` of the final one; infinite if only near the end."""
    last = first_reaching(times[::-1], abs(values - values[-1])[::-1], band)
    if math.isinf(last):
        return float(times[0])
    return last if last <= times[-1] - _TAIL * (times[-1] - times[0]) else math.inf
