"""One number for a run: its objective, plus a price on each limit that it breaks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.networks.limits import Limits, overdraft_m3
from hydro.networks.network import Array
from hydro.networks.objective import Objective
from hydro.networks.simulation import Trace

SPARE_LEVEL_M, SPARE_PRESSURE_M = 0.002, 0.01
"""Aimed at beyond the limits, so that rounding a switch to the second breaks none."""
WORST_M = 30.0
"""A pressure further below its limit than this is no worse: the consumer is cut off."""
INSTANT_S = 60.0
"""What a low pressure weighs, however short its step."""
SHORT_S = 300
"""A run or a rest shorter than this is worth avoiding."""


@dataclass(frozen=True, eq=False)
class Merit:
    """The prices are in the objective's unit. `strictness` multiplies those on limits."""

    objective: Objective
    limits: Limits
    speeds: list[tuple[float, float]]
    """The lowest and highest of each pump while it runs."""
    starts: list[int]
    """The most that the search gives each pump in a day."""
    dearest_s: float
    """The price of a second with every pump on, at the worst time."""
    dearest_m3: float
    start: float
    """The small price of a start, so that a plan has none for nothing."""
    strictness: float = 1.0

    @property
    def per_m_short(self) -> Array:
        """The price of each metre by which a tank ends too low."""
        return 3 * self.strictness * self.dearest_m3 * self.objective.network.area_m2

    @property
    def per_m_s(self) -> float:
        """The price of a metre of missing pressure for a second."""
        return self.strictness * self.dearest_s

    @property
    def last_level_m(self) -> Array:
        """The level that each tank is to end at, or above."""
        network = self.objective.network
        return np.minimum(network.first_level_m + SPARE_LEVEL_M, network.max_level_m)

    def harm(self, margin_m: Array, stalled: NDArray[np.bool_]) -> Array:
        """The price per second of low pressure, and of pumps that are off their curves."""
        short_m = np.clip(SPARE_PRESSURE_M - margin_m, 0.0, WORST_M)
        price: Array = self.per_m_s * short_m + self.dearest_s * stalled.sum(axis=-1)
        return price

    def preference(self, trace: Trace) -> float:
        """What ranks runs that keep every limit."""
        timetable, pumps = trace.timetable, range(len(self.starts))
        spells = [spell for pump in pumps for spell in timetable.spells(pump)]
        count = sum(on + 3 * (end - start < SHORT_S) for start, end, on in spells)
        stalled_s = float(trace.stalled.sum(axis=1) @ trace.step_s)
        return self.objective.of(trace) + self.start * count + self.dearest_s * stalled_s

    def of(self, trace: Trace) -> float:
        """What ranks all runs."""
        low_m = np.clip(SPARE_PRESSURE_M - self.limits.margin_m(trace), 0.0, WORST_M)
        short_m = np.maximum(self.last_level_m - trace.level_m[-1], 0.0)
        short_m += overdraft_m3(trace).sum(axis=0) / trace.network.area_m2
        extra_starts = sum(
            max(count - most, 0)
            for pump, most in enumerate(self.starts)
            for count in trace.timetable.starts(pump)
        )
        return float(
            self.preference(trace)
            + self.per_m_s * low_m @ (trace.step_s + INSTANT_S)
            + self.per_m_short @ short_m
            + self.per_m_s * 3600 * (extra_starts + np.count_nonzero(~trace.balanced))
        )
