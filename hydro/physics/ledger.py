"""Where a replay writes its series and the limits that it finds broken."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from hydro.components.component import Array
from hydro.horizon import Horizon
from hydro.plans.plan import Breach
from hydro.system import System

TOLERANCE = {"m³": 0.01, "m³/s": 1e-6, "m": 1e-4, "kW": 1e-3, "kWh": 1e-3}
"""A limit holds if it is passed by no more than this. Counts hold exactly."""


class Ledger:
    """The decisions, the series and the breaches of one period."""

    def __init__(self, system: System, horizon: Horizon, decisions: Mapping[str, Array]) -> None:
        self.system, self.horizon, self.decisions = system, horizon, decisions
        self.series: dict[str, Array] = {
            "hour": np.arange(horizon.steps, dtype=np.float64) * horizon.step_h
        }
        self.breaches: list[Breach] = []
        self.totals: dict[str, float] = defaultdict(float)

    def built(self, path: str) -> float:
        """The size chosen at `path`; 0 where nothing may be built."""
        return float(self.decisions[path][0]) if path in self.decisions else 0.0

    def integral(self, per_hour: Array) -> float:
        """The sum over the period of something given per hour."""
        return float(per_hour.sum() * self.horizon.step_h)

    def limit(self, path: str, excess: Array | float, unit: str, what: str) -> None:
        """Note a breach if `excess` is positive anywhere. A single number is the last step's."""
        excess = np.atleast_1d(excess)
        broken = np.flatnonzero(~(excess <= TOLERANCE.get(unit, 0.0)))
        if not broken.size:
            return
        step, amount = int(broken[0]) + self.horizon.steps - excess.size, float(excess.max())
        by = f" by {'up to ' * (broken.size > 1)}{amount:.6g} {unit}" if unit else ""
        more = f", and in {broken.size - 1} more" if broken.size > 1 else ""
        message = f"{what}{by} in the step at {self.horizon.when(step)}{more} ({path})."
        self.breaches.append(
            Breach(path, self.horizon.name, step, broken.size, amount, unit, message)
        )
