"""What a plant costs to build and to keep, and the terms on which its life is judged."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from agi.parameters import Fraction, NonNegative
from hydro.components.component import Array, Component

Years = Annotated[int, Field(ge=1, le=100)]
Rate = Annotated[float, Field(ge=-0.5, le=1)]


class Asset(Component):
    """Something that is bought before the first year. It has no effect on a schedule."""

    kind: ClassVar[str] = "asset"

    of: str | None = None
    """The key that counts its units, such as `pv.p_installed_kw`, or a size: `pv.p_new_kw`."""
    units: NonNegative | None = None
    """The number of units, in place of `of`. With neither, it is one."""
    cost_eur_per_unit: NonNegative = 0.0
    """The price of one unit, before the subsidy."""
    subsidy: Fraction = 0.0
    """The share of the first purchase that others pay."""
    upkeep_eur_per_unit_year: NonNegative = 0.0
    """The yearly upkeep of one unit."""
    upkeep_per_year: Fraction = 0.0
    """Further upkeep, as a share of the cost before the subsidy."""
    life_years: Years | None = None
    """It is replaced each time that this has passed. Left out, it lasts."""
    replacement: NonNegative = 1.0
    """The cost of a replacement, as a share of the cost before the subsidy."""

    @model_validator(mode="after")
    def _counted_once(self) -> Self:
        if self.of is not None and self.units is not None:
            raise ValueError("give either of or units")
        return self


class Finance(Component):
    """The terms of an appraisal. Money is in today's euros, and falls due at each year's end."""

    kind: ClassVar[str] = "finance"

    years: Years = 25
    """The life over which the plant is judged."""
    discount_rate: Rate = 0.10
    """A share: 0.1 is 10 % a year."""
    price_growth: Rate = 0.0
    """Of purchases and sales, a year from the second on."""
    years_without_sales: Annotated[int, Field(ge=0, le=100)] = 0
    """The first years, in which the new plant earns nothing for what it exports."""
    carbon_eur_per_kg: NonNegative = 0.0
    """A tax on the emissions of what is imported."""
    today_without: list[str] = Field(default_factory=list)
    """Components that the plant does not have today. Sizes to choose are unbuilt anyway."""
    today_with: list[str] = Field(default_factory=list)
    """Disabled components that it does have today."""

    def discounts(self) -> Array:
        """What a euro of each year, from the first, is worth now."""
        return np.asarray((1 + self.discount_rate) ** -np.arange(1.0, self.years + 1))

    def prices(self) -> tuple[Array, Array]:
        """Each year's purchases and sales, as multiples of those of the year that was studied."""
        passed = np.arange(self.years)
        growth = (1 + self.price_growth) ** passed.astype(float)
        return growth, growth * (passed >= self.years_without_sales)
