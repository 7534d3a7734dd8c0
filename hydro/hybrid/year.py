"""A hybrid year that has been replayed, on the water and the load that it serves."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hydro.components.component import Array
from hydro.hybrid.layout import Layout
from hydro.hybrid.objectives import GOALS, Terms
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_NOTHING = 1e-3
"""A shortage below this, in kW or m³/h, is rounding."""


@dataclass(frozen=True, eq=False)
class Year:
    """How a hybrid plant runs, and what it leaves unserved. `year["pump.p_kw"]` is a series."""

    _layout: Layout
    plan: Plan
    """The replay, in which the demand and the load are those that are served."""
    unserved_kw: Array
    """The load that is not served, in each step."""
    unserved_m3_per_h: Array
    """The water that is not delivered, in each step."""
    method: str
    """"optimal" or "rule"."""
    objective: str
    """What it was run or tuned for."""
    bound: float | None = None
    """No plan that serves all has a better `value`. None for the rule, or if this one does not."""
    gap: float | None = None
    """From `value` to `bound`, as a share of the value; for cash, of purchases plus sales.

    Where demand goes unserved, the most of that shortage that another plan could avoid.
    """
    seconds: float = 0.0
    """The time that the search took."""
    factors: Array | None = None
    """The rule's α, β and γ, a row for each step."""

    def __getitem__(self, name: str) -> Array:
        return self.plan[name]

    def __repr__(self) -> str:
        served = f"{self.water_served:.1%} of the water, {self.energy_served:.1%} of the load"
        value = f"{self.objective} {self.value:,.0f} {GOALS[self.objective].unit}"
        return f"<Year {self.plan.system.name}, {self.method}: {value}, {served}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        return str(pd.Series(self.figures(), name=self.method).to_frame().to_html())

    def _signal(self, name: str, key: str) -> Array:
        """A series of a part, or zeros if the part is absent."""
        return self.plan[f"{name}.{key}"] if name else np.zeros(self._layout.horizon.steps)

    @property
    def _terms(self) -> Terms:
        """The totals that the objectives are made of."""
        layout, totals = self._layout, self.plan.totals
        bought, sold = (self._signal(layout.grid, key) for key in ("import_kw", "export_kw"))
        buy, sell = layout.cash_prices()
        return Terms(
            float(sold @ sell - bought @ buy),
            totals.import_kwh,
            self._sum(np.maximum(bought - layout.lacking_kw, 0)),
            totals.turbine_kwh,
            layout.system[layout.battery].energy_kwh if layout.battery else 0.0,
            self._sum(self.unserved_kw),
            self._sum(self.unserved_m3_per_h),
        )

    @property
    def system(self) -> System:
        """The case; under the objective "battery", with the battery that was chosen."""
        return self._layout.system

    @property
    def value(self) -> float:
        """The objective, in EUR or kWh."""
        return float(getattr(self._terms, GOALS[self.objective].term))

    @property
    def water_served(self) -> float:
        """The share of the water that is delivered."""
        return _served(self.unserved_m3_per_h, self._layout.demand_m3_per_h)

    @property
    def energy_served(self) -> float:
        """The share of the load's energy that is served."""
        return _served(self.unserved_kw, self._layout.load_kw)

    @property
    def serves_all(self) -> bool:
        """Whether no step lacks water or power."""
        return not (self.unserved_kw.any() or self.unserved_m3_per_h.any())

    def figures(self) -> dict[str, float]:
        """The year's totals by name. A reliability is the share of steps that get all they ask."""
        layout, totals = self._layout, self.plan.totals
        keys = "export_kwh", "curtailed_kwh", "pump_kwh", "pumped_m3", "purchases_eur", "sales_eur"
        water, load = layout.demand_m3_per_h, layout.load_kw
        return {
            **self._terms._asdict(),
            **{key: getattr(totals, key) for key in keys},
            "turbined_m3": totals.turbine_kwh / layout.turbine.kwh_per_m3,
            "renewable_kwh": self._sum(layout.renewable_kw),
            "load_kwh": self._sum(load),
            "demand_m3": self._sum(water),
            "water_served": self.water_served,
            "energy_served": self.energy_served,
            "water_reliability": _served(self.unserved_m3_per_h > 0, water > 0),
            "energy_reliability": _served(self.unserved_kw > 0, load > 0),
        }

    def to_frame(self) -> pd.DataFrame:
        """The plan's series and what is unserved, a row for each step."""
        unserved = {"unserved_kw": self.unserved_kw, "unserved_m3_per_h": self.unserved_m3_per_h}
        if self.factors is not None:
            names = "hydropower_factor", "renewable_factor", "auxiliary_factor"
            unserved |= dict(zip(names, self.factors.T, strict=True))
        return self.plan.to_frame().assign(**unserved)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The reservoir through the year."""
        from hydro.hybrid.plots import plot_volumes

        return plot_volumes([self], ax)

    def _sum(self, per_hour: Array) -> float:
        return float(per_hour.sum() * self._layout.horizon.step_h)


def _served(lacking: Any, asked: Any) -> float:
    return float(1 - lacking.sum() / asked.sum()) if asked.any() else 1.0


def replayed(layout: Layout, steps: Mapping[str, Array], method: str, objective: str) -> Year:
    """Run the powers of the pump, the turbine and the battery through the exact laws.

    `steps` has `pump_kw`, `turbine_kw`, `battery_kw`, `unserved_kw` and `unserved_m3_per_h`. Its
    keys with a dot are further decisions.
    """
    decisions = {name: values for name, values in steps.items() if "." in name}
    for duty, power in ((layout.pump, steps["pump_kw"]), (layout.turbine, steps["turbine_kw"])):
        if duty.name:
            decisions[f"{duty.name}.flow_m3_per_s"] = duty.flow_m3_per_s(power)
    if layout.battery:
        decisions[f"{layout.battery}.p_kw"] = steps["battery_kw"]
    # No more can go unserved than was asked for, so the replay finds any further lack.
    power = np.clip(steps["unserved_kw"], 0, layout.load_kw)
    water = np.clip(steps["unserved_m3_per_h"], 0, layout.demand_m3_per_h)
    horizon, inflow = layout.horizon, f"{layout.reservoir}.net_inflow_m3_per_h"
    series = {**horizon.series, inflow: horizon[inflow] + water}
    if layout.load:
        series[f"{layout.load}.p_kw"] = layout.load_kw - power
    if layout.demand:
        series[f"{layout.demand}.flow_m3_per_h"] = layout.demand_m3_per_h - water
    served = copy.copy(layout.system)
    object.__setattr__(served, "horizons", {horizon.name: replace(horizon, series=series)})
    lacks = power * (power > _NOTHING), water * (water > _NOTHING)
    return Year(layout, replay(served, decisions), *lacks, method, objective)
