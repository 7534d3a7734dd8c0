"""One number from one run. Each is NaN where the run did not come far enough."""

import math

import numpy as np

from timedomain.gridtests.disturbances import Disturbance
from timedomain.gridtests.terminal import FREQUENCY_CYCLES, START_S, Terminal
from timedomain.limits import judged
from timedomain.regression.metrics import first_reaching, settling_time

_AT_START = np.zeros(1)
_LEAST_SHARE = 0.01
"""Of the grid's step. A terminal that moves less is held stiff, and would divide by zero."""


def synchronising_power(at: Terminal, jump: Disturbance) -> float:
    """Power against the jump in its first cycle, in pu per radian of the terminal voltage."""
    if not at.reaches(START_S + at.cycle_s):
        return math.nan
    times = at.cycle(START_S + at.cycle_s)
    given = (at.power(times) - at.power(_AT_START)).mean()
    return _against(given, at.angle(times).mean(), math.radians(jump.size))


def voltage_stiffness(at: Terminal, step: Disturbance) -> float:
    """Reactive current against the step in its first cycle, per change of terminal voltage."""
    if not at.reaches(START_S + at.cycle_s):
        return math.nan
    times = at.cycle(START_S + at.cycle_s)
    given = (at.reactive_current(times) - at.reactive_current(_AT_START)).mean()
    return _against(given, (at.voltage(times) - at.voltage(_AT_START)).mean(), step.size)


def inertia(at: Terminal, ramp: Disturbance, after_s: float) -> float:
    """The H, in s, of a machine that would give as much power in the last cycle up to `after_s`."""
    if not at.reaches(START_S + after_s):
        return math.nan
    given = (at.power(at.cycle(START_S + after_s)) - at.power(_AT_START)).mean()
    return float(-given / (2 * ramp.size * at.cycle_s))


def current_time(at: Terminal, dip: Disturbance, level_pu: float) -> float:
    """Seconds until the reactive current has risen by `level_pu`; infinite if not in the dip.

    A mere spike does not count: the mean over the next cycle must be as high.
    """
    if not at.reaches(dip.ends_s):
        return math.nan
    times = np.linspace(START_S, dip.ends_s, 3001)
    rise = at.reactive_current(times) - at.reactive_current(_AT_START)
    sums, now = np.append(0.0, rise.cumsum()), np.arange(len(times))
    later = times.searchsorted(times + at.cycle_s)
    lasting = (sums[later] - sums[now]) / (later - now)
    return first_reaching(times - START_S, np.minimum(rise, lasting), level_pu)


def settling(at: Terminal, event: Disturbance, band_pu: float) -> float:
    """Seconds from the end of the disturbance until both powers stay by their last values."""
    if not at.reaches(event.until_s):
        return math.nan
    times = at.run.time_s[at.run.time_s >= event.ends_s]
    powers = (at.power(times, signal) for signal in ("p_kw", "q_kvar"))
    return max(0.0, *(settling_time(times - event.ends_s, power, band_pu) for power in powers))


def peak_voltage(at: Terminal, _: Disturbance) -> float:
    """The highest terminal voltage over one cycle, in pu."""
    return float(at.rms_voltage.max())


def extreme(at: Terminal, _: Disturbance, signal: str, highest: bool = True) -> float:
    """Of a signal, outside the case's grace time after each event."""
    values = at.run[signal][judged(at.run)]
    return float(values.max() if highest else values.min())


def island_error(at: Terminal, loss: Disturbance, of_frequency: bool) -> float:
    """How far the voltage strays from rated, in pu, or the frequency from nominal, in Hz."""
    if not at.reaches(loss.until_s):
        return math.nan
    error = at.frequency - 1 / at.cycle_s if of_frequency else at.rms_voltage - 1
    # The frequency's window must first pass the jump of angle as the breaker opens.
    wait_s = FREQUENCY_CYCLES * at.cycle_s * (2 if of_frequency else 1)
    return float(abs(error[at.run.time_s >= min(START_S + wait_s, at.run.time_s[-1])]).max())


def _against(given: float, seen: float, applied: float) -> float:
    return float(-given / math.copysign(max(abs(seen), _LEAST_SHARE * abs(applied)), applied))
