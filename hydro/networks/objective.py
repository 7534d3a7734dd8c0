"""What is minimised: the bill, or the energy that curtailed wind does not cover."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.networks.network import Array, Network
from hydro.networks.simulation import Trace

TOTAL_ENERGY_WEIGHT = 0.01
"""Of a kWh in all, beside a kWh that is not covered: it decides between plans that tie on those."""


@dataclass(frozen=True, eq=False)
class Objective:
    """In EUR, or in kWh where there is curtailment.

    The second replaces eqs. 12 to 16 of Tzanes and others, "A Water-Based Approach for Addressing
    RES Integration Challenges in Insular Energy Systems", which make the pumps absorb all of it.
    """

    network: Network
    curtailed_kw: Array | None = None
    """In each period of the patterns, from that in which the run begins."""

    @property
    def per_peak_kw(self) -> float:
        """The weight of the highest power."""
        return self.network.demand_charge_eur_per_kw if self.curtailed_kw is None else 0.0

    def available_kw(self, time_s: NDArray[np.int64]) -> Array:
        """The curtailed power at these times."""
        if self.curtailed_kw is None:
            return np.zeros(len(time_s))
        period = self.network.period(time_s) - self.network.period(np.zeros(1, dtype=np.int64))
        return self.curtailed_kw.take(period, mode="clip")

    def per_second(self, time_s: NDArray[np.int64], p_kw: Array) -> Array:
        """The rate at each time. `p_kw` has time as its first axis, and the pumps as its last."""
        between = tuple(range(1, p_kw.ndim - 1))
        if self.curtailed_kw is None:
            rate = (p_kw * np.expand_dims(self.network.prices(time_s), between)).sum(axis=-1)
        else:
            total = p_kw.sum(axis=-1)
            uncovered = np.maximum(total - np.expand_dims(self.available_kw(time_s), between), 0)
            rate = uncovered + TOTAL_ENERGY_WEIGHT * total
        return np.asarray(rate / 3600, dtype=float)

    def of(self, trace: Trace) -> float:
        """The value of a run."""
        running = float(self.per_second(trace.time_s, trace.p_kw) @ trace.step_s)
        return running + self.per_peak_kw * trace.peak_kw

    def shown(self, trace: Trace) -> float:
        """The figure that a reader follows: the cost, or the uncovered energy."""
        return trace.cost_eur if self.curtailed_kw is None else self.uncovered_kwh(trace)

    def uncovered_kwh(self, trace: Trace) -> float:
        """The energy of a run beyond what was curtailed at the time."""
        beyond = np.maximum(trace.p_kw.sum(axis=1) - self.available_kw(trace.time_s), 0.0)
        return float(beyond @ trace.step_s / 3600)
