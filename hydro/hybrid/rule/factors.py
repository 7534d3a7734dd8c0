"""A hybrid year under Coelho's rule, which looks at one step at a time."""

import time
from dataclasses import replace
from datetime import timedelta

import numpy as np

from hydro.components.component import Array
from hydro.hybrid.layout import Layout, layout_of
from hydro.hybrid.objectives import Terms, chosen, weights
from hydro.hybrid.rule.kernel import STEPS, Ratings, run_rule
from hydro.hybrid.year import Year, replayed
from hydro.optimiser.linear import Index
from hydro.studies.progress import Progress, Tick, ticking
from hydro.system import System

DAY_PARTS_H = (0, 8, 10, 14, 18)
"""When each part of the day begins. The thesis has five, and does not print them."""
_LEVELS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
_SWEEPS = 4


class Rule:
    """A year that is ready to be run with any factors: a row of α, β and γ for each slot."""

    def __init__(self, layout: Layout) -> None:
        from timedomain.integrator.compiler import call

        self.layout, self._call = layout, call
        self._plant, self._slots = _ratings(layout), _slots(layout)
        limits = (layout.series(layout.grid, key) for key in ("import_max_kw", "export_max_kw"))
        inflow = layout.series(layout.reservoir, "net_inflow_m3_per_h")
        self._given = np.column_stack([layout.free_kw, inflow, *limits, *layout.cash_prices()])
        self._steps = np.empty((layout.horizon.steps, len(STEPS)))
        self._final_m3 = layout.system[layout.reservoir].final_m3
        self._battery_kwh = layout.system[layout.battery].energy_kwh if layout.battery else 0.0

    def first_factors(self) -> Array:
        """The case's factors, in every slot."""
        case = self.layout.dispatch
        row = case.hydropower_factor, case.renewable_factor, case.auxiliary_factor
        return np.tile(np.array(row, dtype=float), (self._slots.max() + 1, 1))

    def totals(self, factors: Array) -> tuple[Terms, float]:
        """The year's totals, and by how many m³ the reservoir misses its final volume.

        A battery begins with the charge that a year of the same rule leaves in it.
        """
        plant, factors = self._plant, np.ascontiguousarray(factors, dtype=float).reshape(-1, 3)
        for _ in range(4):
            *sums, volume, charge = self._call(
                run_rule, plant, self._given, self._slots, factors, self._steps
            )
            if abs(charge - plant.first_kwh) < 1e-6:
                break
            plant = plant._replace(first_kwh=charge)
        missed = max(self._final_m3[0] - volume, volume - self._final_m3[1], 0.0)
        return Terms._make([*sums[:4], self._battery_kwh, *sums[4:]]), missed

    def tuned(self, objective: str, tick: Tick = lambda: None) -> Array:
        """Change one factor at a time, from the case's, for as long as that helps."""
        prices = weights(self.layout, objective)

        def merit(factors: Array) -> float:
            terms, missed = self.totals(factors)
            return float(np.dot(prices, terms)) + missed * prices.unserved_m3

        factors = self.first_factors()
        best = merit(factors)
        for _ in range(_SWEEPS):
            before = best
            for place in np.ndindex(factors.shape):
                tick()
                kept = float(factors[place])
                for level in _LEVELS:
                    factors[place] = level
                    if (found := merit(factors)) < best - 1e-9 * abs(best):
                        best, kept = found, level
                factors[place] = kept
            if best == before:
                break
        return factors

    def year(self, factors: Array, objective: str) -> Year:
        """The replayed year under these factors."""
        self.totals(factors)
        steps = dict(zip(STEPS, self._steps.T.copy(), strict=True))
        year = replayed(self.layout, steps, "rule", objective)
        return replace(year, factors=np.reshape(factors, (-1, 3))[self._slots])


def follow_rule(
    system: System, objective: str | None = None, *, progress: Progress | None = None
) -> Year:
    """Generate when the load lacks power, and pump on what sun and wind leave.

    Unless the case's `dispatch.tune` is false, the factors are first tuned for the objective.
    The rule sizes nothing, and it may end the year with less water than it began: see
    `plan.breaches`.

    >>> import hydro
    >>> week = hydro.load("genil-pv", {"study.start": "2020-04-01", "study.hours": 168})
    >>> follow_rule(week).water_served
    1.0
    """
    layout = layout_of(system)
    objective, rule, began = chosen(layout, objective), Rule(layout), time.perf_counter()
    tick = ticking(progress, "Tuning the rule")
    factors = rule.tuned(objective, tick) if layout.dispatch.tune else rule.first_factors()
    return replace(rule.year(factors, objective), seconds=time.perf_counter() - began)


def _ratings(layout: Layout) -> Ratings:
    store = layout.system[layout.reservoir]
    numbers = [layout.horizon.step_h, *store.limits_m3, store.volume_initial_m3]
    for duty in (layout.pump, layout.turbine):
        numbers += [duty.least_kw, duty.most_kw, duty.kwh_per_m3]
    numbers.append(bool(layout.grid))
    if layout.battery:
        cells = layout.system[layout.battery]
        usable = cells.energy_kwh * (cells.soc_max - cells.soc_min)
        numbers += [cells.p_kw, usable, 0, cells.efficiency_charge, cells.efficiency_discharge]
    return Ratings(*map(float, numbers))


def _slots(layout: Layout) -> Index:
    """A slot is a part of the day in a third of a month. Thirds with no demand share five."""
    horizon = layout.horizon
    hours = np.arange(horizon.steps) * horizon.step_h
    thirds = (hours // 240).astype(np.int64)
    if horizon.start:
        times = [horizon.start + timedelta(hours=hour) for hour in hours]
        thirds = np.array([3 * t.month + min((t.day - 1) // 10, 2) for t in times])
        hours = np.array([t.hour for t in times], dtype=float)
    asked = np.isin(thirds, thirds[(layout.load_kw > 0) | (layout.demand_m3_per_h > 0)])
    part = np.searchsorted(DAY_PARTS_H, hours % 24, side="right") - 1
    keys = np.where(asked, thirds, -1) * len(DAY_PARTS_H) + part
    return np.unique(keys, return_inverse=True)[1].astype(np.int64)
