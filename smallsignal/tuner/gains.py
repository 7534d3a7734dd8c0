"""Which gains the search may move, and how far; and the bandwidth limits of the loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from agi.errors import InputError, suggest
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from smallsignal.export.discrete import SAMPLES_PER_CYCLE
from smallsignal.sweeps.points import check_range, is_number, value_in_use
from smallsignal.tuner.performance import Values, bandwidths_hz

Range = tuple[float, float]

MAX_GAINS = 40
_REACH = 300.0
"""A PI gain moves by this factor at most, either way."""
_SHORT_REACH = dict.fromkeys(("r_v_pu", "x_v_pu", "damping_pu"), 2.0)
"""These also shape what the grid sees of the converter, so they stay near their design."""


@dataclass(frozen=True)
class Gains:
    """The search works on the decimal logarithm of each gain."""

    given: Values
    ranges: dict[str, Range]

    @property
    def bounds(self) -> Array:
        """The lowest (row 0) and highest (row 1) position of each gain."""
        return np.asarray(np.log10(list(self.ranges.values())), float).T

    @property
    def start(self) -> Array:
        """The position of the given gains, or the nearest within the ranges."""
        return np.asarray(
            np.clip(np.log10(np.maximum([*self.given.values()], 1e-300)), *self.bounds)
        )

    def at(self, position: Array) -> Values:
        """The gains at a position, to four digits, so that what is written is what was tried."""
        return {
            path: min(max(float(f"{10**x:.4g}"), low), high)
            for (path, (low, high)), x in zip(self.ranges.items(), position.tolist(), strict=True)
        }


def choose_gains(
    point: OperatingPoint, asked: Mapping[str, Range | None] | Iterable[str] | None
) -> Gains:
    """The gains asked for, or else every PI gain, virtual impedance and damping above zero."""
    at = point.equilibrium
    if asked is None:
        asked = [
            f"{name}.{key}"
            for name in at.system.slots
            for key, gain in at.gains(name).items()
            if (key.startswith(("kp_", "ki_")) or key in _SHORT_REACH) and gain.value > 0
        ]
    names = [asked] if isinstance(asked, str) else asked
    spans = dict(asked) if isinstance(asked, Mapping) else dict.fromkeys(names)
    if not spans:
        raise InputError(
            "There are no gains to tune. Name the keys that may move, with --gain or gains=."
        )
    if len(spans) > MAX_GAINS:
        raise InputError(
            f"There are {len(spans)} gains to tune, above the limit of {MAX_GAINS}. "
            "Name those that may move, with --gain or gains=."
        )
    given = {path: value_in_use(point, path) for path in spans}
    ranges = {}
    for path, span in spans.items():
        if math.isnan(value := given[path]):
            raise InputError(f"{path} is not set. Give it a value to start from.")
        reach = _SHORT_REACH.get(path.partition(".")[2], _REACH)
        if (value if span is None else check_range(point.plant, path, span)[0]) <= 0:
            raise InputError(
                f"{path} is searched in ratios, so it needs a range above zero, "
                f"as in {path}=0.01:10."
            )
        ranges[path] = check_range(point.plant, path, span or (value / reach, value * reach))
    return Gains(given, ranges)


def bandwidth_limits(
    point: OperatingPoint, sample_time_s: float, asked: Mapping[str, Range]
) -> dict[str, Range]:
    """The limits asked for. Other loops must suit the sampling, and a current loop, which every
    outer loop and the current limit rely on, keeps at least half of its speed."""
    highest = 1 / (SAMPLES_PER_CYCLE * sample_time_s)
    limits = {
        loop: (min(hertz, highest) / 2 if loop.endswith(".current") else 0.0, highest)
        for loop, hertz in bandwidths_hz(point).items()
    }
    for loop, span in asked.items():
        if loop not in limits:
            raise InputError(f"There is no loop {loop!r}. {suggest(str(loop), limits)}")
        ends = list(span) if isinstance(span, Iterable) else []
        if len(ends) != 2 or not all(map(is_number, ends)) or not 0 <= ends[0] < ends[1]:
            raise InputError(f"{loop}: {span!r} is not a band. Give two rising frequencies in Hz.")
        limits[loop] = float(ends[0]), float(ends[1])
    return limits
