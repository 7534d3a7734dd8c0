"""Difference equations for a control's blocks, and whether a sample time suits them."""

import cmath
import math
from collections.abc import Mapping

from smallsignal.export.records import Loop, Quantity

SAMPLES_PER_CYCLE = 20
"""Below this many samples in a cycle of a loop's bandwidth, the delay takes over 27 degrees."""
_DELAY_SAMPLES = 1.5
"""One sample to compute, and half of one in the modulator's hold."""


def tustin_pi(kp: float, ki: float, step_s: float, unit: str, base: float | None) -> Loop:
    """kp + ki/s by the trapezoidal rule. `unit` and `base` are those of kp."""
    values = {
        name: Quantity(value, unit, value / base if base else None)
        for name, value in (("b0", kp + ki * step_s / 2), ("b1", ki * step_s / 2 - kp))
    }
    return Loop("pi", "y[k] = y[k-1] + b0*e[k] + b1*e[k-1]", bool(kp or ki), values)


def exact_lowpass(seconds: float, step_s: float) -> Loop:
    """1 / (1 + sT) with its exact pole. Tustin's would ring where T is below half a sample."""
    b = -math.expm1(-step_s / seconds) if seconds else 1.0
    values = {
        "time_constant_s": Quantity(seconds, "s"),
        "a": Quantity(1 - b, "1"),
        "b": Quantity(b, "1"),
    }
    return Loop("lowpass", "y[k] = a*y[k-1] + b*u[k]", seconds > 0, values)


def exact_admittance(ohm: complex, henry: float, step_s: float) -> Loop:
    """1 / (R + jX + sL), from a complex voltage to a complex current, with its exact pole."""
    a = cmath.exp(-ohm * step_s / henry) if henry else 0j
    b = (1 - a) / ohm
    values = {
        "a_re": Quantity(a.real, "1"),
        "a_im": Quantity(a.imag, "1"),
        "b_re": Quantity(b.real, "A/V"),
        "b_im": Quantity(b.imag, "A/V"),
    }
    equation = "i[k] = (a_re + j*a_im)*i[k-1] + (b_re + j*b_im)*v[k], with i and v as d + j*q"
    return Loop("admittance", equation, henry > 0, values)


def slow_loops(device: str, loops: Mapping[str, Loop], step_s: float) -> list[str]:
    """A warning for each feedback loop that the sampling delay puts at risk."""
    bandwidths = {
        name: hertz
        for name, loop in loops.items()
        if loop.active and loop.form != "lowpass" and (hertz := loop.values["bandwidth_hz"].value)
    }
    if bandwidths and min(bandwidths.values()) * step_s > 0.5:  # all past the Nyquist frequency
        return [
            f"{device}: no loop can work with a sample every {step_s:g} s. The sample time is in "
            "seconds: 1e-4 is 10 kHz. Sample at "
            f"{math.ceil(SAMPLES_PER_CYCLE * max(bandwidths.values()))} Hz or more."
        ]
    return [
        f"{device}: sampling at {1 / step_s:.6g} Hz is too slow for the {name} loop of "
        f"{hertz:.3g} Hz. A delay of {_DELAY_SAMPLES} samples takes "
        f"{360 * _DELAY_SAMPLES * hertz * step_s:.0f} degrees of its phase, and the loop "
        f"may be unstable. Sample at {math.ceil(SAMPLES_PER_CYCLE * hertz)} Hz or more, "
        "or lower its bandwidth."
        for name, hertz in bandwidths.items()
        if hertz * step_s * SAMPLES_PER_CYCLE > 1
    ]
