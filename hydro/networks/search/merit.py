"""One number for a run: its objective, plus a price on each limit that it breaks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.networks.limits import Limits, overdraft_m3
from hydro.networks.network import Array
from hydro.networks.objective import TOTAL_ENERGY_WEIGHT, Objective
from hydro.networks.simulation import Trace

SPARE_LEVEL_M, SPARE_PRESSURE_M = 0.002, 0.01
"""Aimed at beyond the limits, so that rounding a switch to the second breaks none."""
WORST_M = 30.0
"""A pressure further below its limit than this is no worse: the consumer is cut off."""
INSTANT_S = 60.0
"""What a low pressure weighs, however short its step."""
_START_S = 20.0
"""A start weighs as much as this long a run at the highest price."""
_CLOSING_STARTS = 10
"""A tank that overfills or runs dry weighs as much as this many starts."""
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

    @classmethod
    def scaled_to(
        cls,
        typical: Trace,
        objective: Objective,
        limits: Limits,
        speeds: list[tuple[float, float]],
        starts: list[int],
    ) -> Merit:
        """With prices in proportion to a run in which pumps work."""
        by_wind = objective.curtailed_kw is not None
        per_kwh = 1.0 if by_wind else np.abs(typical.network.prices(typical.time_s)).max()
        per_kw_s = per_kwh / 3600 + objective.per_peak_kw / typical.network.duration_s
        p_kw = typical.p_kw.max(axis=0)
        flow = np.maximum(typical.flow_m3_per_s.max(axis=0), 1e-6)
        dearest_s = float(max(per_kw_s * p_kw.sum(), 1e-12))
        dearest_m3 = float(max(per_kw_s * (p_kw / flow).max(), 1e-12))
        start = _START_S * dearest_s / len(speeds) * (TOTAL_ENERGY_WEIGHT if by_wind else 1.0)
        return cls(objective, limits, speeds, starts, dearest_s, dearest_m3, start)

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
        count += _CLOSING_STARTS * len(trace.closings[0])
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
