"""A plan that has been run through the exact laws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, suggest
from hydro.components.component import Array

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    from matplotlib.axes import Axes

    from agi.files import PathLike
    from hydro.system import System


@dataclass(frozen=True)
class Breach:
    """A limit that a plan breaks, in one period."""

    limit: str
    """The path of the limit, such as `R4.volume_min_m3`."""
    period: str
    """The name of the period."""
    step: int
    """The first step that breaks it, from 0."""
    steps: int
    """How many steps break it."""
    amount: float
    """The largest excess, in `unit`."""
    unit: str
    """Empty for a count."""
    message: str
    """The same, in a sentence."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Totals:
    """Money, energy and emissions of one period, or of all by their weights."""

    purchases_eur: float = 0.0
    """With any surcharge above the contract."""
    sales_eur: float = 0.0
    """With the income from reserve."""
    starts_eur: float = 0.0
    """The cost of all starts."""
    equipment_eur: float = 0.0
    """The cost of what is built, for these days."""
    emissions_kg: float = 0.0
    """Net import times the emission factor."""
    import_kwh: float = 0.0
    """Bought from the grid."""
    export_kwh: float = 0.0
    """Sold to it."""
    pump_kwh: float = 0.0
    """Taken by pumps."""
    turbine_kwh: float = 0.0
    """Given by turbines."""
    pumped_m3: float = 0.0
    """Lifted by all pumps, so water that two lift counts twice."""
    curtailed_kwh: float = 0.0
    """Sun and wind left unused."""
    starts: float = 0.0
    """Of all units."""
    reserve_eur: float = 0.0
    """The part of the sales that is paid for reserve."""

    @property
    def cost_eur(self) -> float:
        """Purchases less sales, plus starts and new equipment."""
        return self.purchases_eur - self.sales_eur + self.starts_eur + self.equipment_eur


@dataclass(frozen=True, eq=False)
class Plan:
    """Named series with a row for each step, the periods one after another.

    Power is positive in a component's usual direction, and for a battery when it discharges.
    Volumes, levels and stored energy are those at the end of the step.

        reservoir   volume_m3, level_m, net_inflow_m3_per_h (what the plan cannot change)
        pipe        flow_m3_per_s (uphill), head_m
        machine     flow_m3_per_s, p_kw, running (units), head_m, starts
        valve       flow_m3_per_s
        pv, wind    p_kw, available_kw, curtailed_kw
        battery     p_kw, energy_kwh
        load        p_kw
        reserve     up_kw, down_kw; each provider has reserve_up_kw and reserve_down_kw
        grid        import_kw, export_kw, buy_eur_per_mwh, sell_eur_per_mwh, emission_kg_per_kwh
    """

    system: System
    """The system that it was run on."""
    series: Mapping[str, Array]
    """By `component.signal`, and `hour`, the start of the step within its period."""
    decisions: Mapping[str, Array]
    """The columns that `replay` needs to give this plan again."""
    sizes: Mapping[str, float]
    """What is built, by a path such as `pv.p_new_kw`. If periods differ, the most of any."""
    periods: Mapping[str, Totals]
    """The totals of each period, unweighted."""
    breaches: tuple[Breach, ...]
    """Every limit that it breaks."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.series:
            raise InputError(f"The plan has no series {name!r}. {suggest(name, self.series)}")
        return self.series[name]

    def __repr__(self) -> str:
        state = f"{len(self.breaches)} limits broken" if self.breaches else "within all limits"
        return f"<Plan {self.system.name}: {self.cost_eur:.2f} EUR, {state}>"

    @property
    def totals(self) -> Totals:
        """The weighted sum over the periods."""
        weighted = [(self.system.horizons[n].weight, part) for n, part in self.periods.items()]
        keys = [field.name for field in fields(Totals)]
        return Totals(*(sum(w * getattr(part, key) for w, part in weighted) for key in keys))

    @property
    def cost_eur(self) -> float:
        """The weighted cost: for typical days per day, for one horizon its total."""
        return self.totals.cost_eur

    @property
    def emissions_kg(self) -> float:
        """The weighted emissions of the net import."""
        return self.totals.emissions_kg

    @property
    def feasible(self) -> bool:
        """Whether every limit holds."""
        return not self.breaches

    def rows(self, period: str) -> slice:
        """The rows of one period."""
        first = 0
        for name, horizon in self.system.horizons.items():
            if name == period:
                return slice(first, first + horizon.steps)
            first += horizon.steps
        raise InputError(f"There is no period {period!r}. {suggest(period, self.periods)}")

    def plot(self, ax: Axes | None = None, *, period: str | None = None) -> Axes:
        """The power stack against price, in one period. `hydro.plots` has the other plots."""
        from hydro.plots import power_stack

        return power_stack(self, ax, period=period)

    def save(self, path: PathLike) -> Path:
        """Write the decisions as .csv or .xlsx, to edit. `hydro.load_plan` replays the file."""
        from hydro.plans.planfile import save_plan

        return save_plan(self, path)

    def _repr_html_(self) -> str:
        from hydro.plans.display import plan_html

        return plan_html(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step: period, hour, every series and the sizes. `replay` takes it back."""
        import pandas as pd

        steps = [horizon.steps for horizon in self.system.horizons.values()]
        sizes = {name: self.decisions[name] for name in self.sizes}
        return pd.DataFrame(
            {"period": np.repeat(list(self.periods), steps), **self.series, **sizes}
        )
