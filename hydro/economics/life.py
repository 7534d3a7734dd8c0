"""The cash flows of one plant, from its first day to its last year (Coelho, eqs. 3.26 to 3.31)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hydro.components import Finance
from hydro.components.component import Array
from hydro.economics.purchases import Purchase, purchases
from hydro.hybrid.layout import table
from hydro.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Yearly:
    """What a plant does in each year, from a plan or from its bills."""

    purchases_eur: float = 0.0
    """Paid for energy."""
    sales_eur: float = 0.0
    """Earned for energy and reserve."""
    starts_eur: float = 0.0
    """The cost of starting machines."""
    emissions_kg: float = 0.0
    """Of what is imported. Exports earn no credit."""
    import_kwh: float = 0.0
    """From the grid."""
    generated_kwh: float = 0.0
    """By PV, wind and turbines, after curtailment."""
    used_kwh: float = 0.0
    """By loads, and by pumps for the water that does not come back through a turbine."""
    water_m3: float = 0.0
    """Delivered to the demands."""
    unserved_kwh: float = 0.0
    """Load that is not served. No cost is put on it."""
    unserved_m3: float = 0.0
    """Water that is not delivered. No cost is put on it."""


@dataclass(frozen=True, eq=False)
class Life:
    """A plant that is bought in year 0, and then does the same in every year."""

    finance: Finance
    """The years, the discount rate and the other terms."""
    purchases: Sequence[Purchase]
    """What is bought."""
    yearly: Yearly
    """What it does in each year."""

    def __repr__(self) -> str:
        return f"<Life of {self.finance.years} years: NPV {self.npv_eur:,.0f} EUR>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().round().to_html())

    @cached_property
    def flows(self) -> dict[str, Array]:
        """Each kind of money in each year from 0, in EUR. What comes in is positive."""
        finance, yearly, bought = self.finance, self.yearly, self.purchases
        years = np.arange(finance.years + 1)
        now, later = 1.0 * (years == 0), 1.0 * (years > 0)
        buying, selling = (np.append(0.0, prices) for prices in finance.prices())
        replaced = np.zeros(years.size)
        for each in bought:
            if each.life_years:
                replaced[each.life_years : -1 : each.life_years] -= each.replacement_eur
        return {
            "investment": now * -sum(each.cost_eur for each in bought),
            "subsidies": now * sum(each.subsidy_eur for each in bought),
            "upkeep": later * -self.upkeep_eur,
            "starts": later * -yearly.starts_eur,
            "replacements": replaced,
            "purchases": buying * -yearly.purchases_eur,
            "sales": selling * yearly.sales_eur,
            "carbon_tax": later * -self.carbon_tax_eur,
        }

    @property
    def net_eur(self) -> Array:
        """The sum of the flows in each year from 0."""
        return np.asarray(sum(self.flows.values()))

    @property
    def _discounts(self) -> Array:
        """What a euro of each year from 0 is worth now."""
        return np.append(1.0, self.finance.discounts())

    @property
    def present_eur(self) -> dict[str, float]:
        """What each kind of money is worth now."""
        return {kind: float(flow @ self._discounts) for kind, flow in self.flows.items()}

    @property
    def investment_eur(self) -> float:
        """What the owner pays at the start, after subsidies."""
        return sum((each.cost_eur - each.subsidy_eur for each in self.purchases), 0.0)

    @property
    def upkeep_eur(self) -> float:
        """In each year."""
        return sum((each.upkeep_eur_per_year for each in self.purchases), 0.0)

    @property
    def carbon_tax_eur(self) -> float:
        """In each year."""
        return self.yearly.emissions_kg * self.finance.carbon_eur_per_kg

    @property
    def grid_cash_eur(self) -> float:
        """Sales less purchases, discounted: the thesis's lifetime cash flow."""
        return self.present_eur["sales"] + self.present_eur["purchases"]

    @property
    def npv_eur(self) -> float:
        """All flows, discounted. Water earns nothing here, so it is usually negative."""
        return float(self.net_eur @ self._discounts)

    @property
    def lcoe_eur_per_kwh(self) -> float | None:
        """The constant price of the energy used that would make the NPV zero."""
        return self._levelised(self.yearly.used_kwh)

    @property
    def cost_eur_per_m3(self) -> float | None:
        """The constant price of the water delivered that would make the NPV zero."""
        return self._levelised(self.yearly.water_m3)

    @property
    def plain_lcoe_eur_per_kwh(self) -> float | None:
        """Eq. 3.30: all costs over all energy generated, with no discounting and no sales."""
        costs = self.flows["sales"].sum() - self.net_eur.sum()
        energy = self.yearly.generated_kwh * self.finance.years
        return float(costs / energy) if energy > 1e-6 else None

    def figures(self) -> dict[str, float | None]:
        """The figures above by name."""
        names = "investment_eur", "upkeep_eur", "carbon_tax_eur", "grid_cash_eur", "npv_eur"
        rates = "lcoe_eur_per_kwh", "plain_lcoe_eur_per_kwh", "cost_eur_per_m3"
        return {name: getattr(self, name) for name in (*names, *rates)}

    def to_frame(self) -> pd.DataFrame:
        """A row for each year from 0, in EUR."""
        import pandas as pd

        columns = {f"{kind}_eur": flow + 0.0 for kind, flow in self.flows.items()}
        return pd.DataFrame({**columns, "net_eur": self.net_eur}).rename_axis("year")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The flows of each year."""
        from hydro.economics.plots import plot_flows

        return plot_flows(self, ax)

    def _levelised(self, per_year: float) -> float | None:
        if per_year <= 1e-6:
            return None
        return float(-self.npv_eur / (per_year * self.finance.discounts().sum()))


def life_of(system: System, yearly: Yearly, *, sizes: Mapping[str, float] | None = None) -> Life:
    """The life of a case's assets on its finance, given what it does in a year and what it builds.

    >>> import hydro
    >>> round(life_of(hydro.load("marruge-gc2"), Yearly()).investment_eur)
    157000
    """
    finance = table(system, Finance)
    return Life(finance, purchases(system, finance, sizes or {}), yearly)
