"""Holds an operating point or a run to the voltage and current limits of its case."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from agi.devices import Converter
from agi.plant import Plant

if TYPE_CHECKING:
    from timedomain.run import Run


@dataclass(frozen=True)
class Violation:
    """A limit that is broken. Values are per unit; `duration_s` is all the time spent past it."""

    signal: str
    kind: str
    """ "overvoltage", "undervoltage" or "overcurrent"."""
    worst: float
    limit: float
    time_s: float
    duration_s: float

    def __str__(self) -> str:
        return (
            f"{self.kind.capitalize()} at {self.signal.partition('.')[0]}: {self.worst:.2f} pu at "
            f"{self.time_s:.3f} s against a limit of {self.limit:g} pu, "
            f"for {self.duration_s:.3g} s in all."
        )


def bands(plant: Plant) -> dict[str, tuple[float, float]]:
    """The lowest and highest allowed value of each per-unit signal that has a limit."""
    limits = plant.limits
    by_side = {
        "ac": (limits.v_ac_min_pu, limits.v_ac_max_pu),
        "dc": (limits.v_dc_min_pu, limits.v_dc_max_pu),
    }
    voltages = {f"{name}.v_pu": by_side[bus.side] for name, bus in plant.buses.items()}
    return voltages | {
        f"{name}.i_pu": (-math.inf, limits.i_max_pu) for name in plant.find(Converter)
    }


def judged(run: Run) -> NDArray[np.bool_]:
    """Which output samples the limits apply to: all but the grace time after each event."""
    times, grace = run.time_s, run.point.plant.limits.grace_s
    mask = np.ones(len(times), dtype=bool)
    for start in [event.time_s for event in run.events] + [a.time_s for a in run.actions]:
        mask[times.searchsorted(start, "right") : times.searchsorted(start + grace - 1e-12)] = False
    return mask


def violations(run: Run) -> list[Violation]:
    """Each limit that the judged samples of a run break."""
    plant, times, counts = run.point.plant, run.time_s, judged(run)
    found = []
    for signal, (low, high) in bands(plant).items():
        values = run[signal]
        over = "overvoltage" if signal.endswith(".v_pu") else "overcurrent"
        for kind, limit, excess in (
            (over, high, values - high),
            ("undervoltage", low, low - values),
        ):
            past = counts & (excess > 1e-9)
            if past.any():
                k = np.where(past, excess, 0).argmax()
                duration = min(float(past.sum() * run.step_s), float(times[-1]))
                found.append(
                    Violation(signal, kind, float(values[k]), limit, float(times[k]), duration)
                )
    return found
