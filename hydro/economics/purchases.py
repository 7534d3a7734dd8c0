"""The assets of a case, in numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

from agi.errors import InputError
from hydro.components import Asset, Finance
from hydro.components.component import is_number
from hydro.system import System


@dataclass(frozen=True)
class Purchase:
    """An asset, with its units counted."""

    name: str
    """Of its table, or the path of a size that no asset prices."""
    units: float
    """How many, in the unit of what it counts."""
    cost_eur: float
    """Before the subsidy."""
    subsidy_eur: float = 0.0
    """The part of the cost that others pay."""
    upkeep_eur_per_year: float = 0.0
    """Its running costs."""
    life_years: int | None = None
    """It is replaced each time that this has passed; None if it lasts."""
    replacement_eur: float = 0.0
    """The cost of that."""


def purchases(system: System, finance: Finance, sizes: Mapping[str, float]) -> list[Purchase]:
    """What the assets of a case come to, where a plan builds `sizes`.

    A size that no asset prices costs what its daily cost over the whole life is worth now.
    """
    found, priced = [], {asset.of for asset in system.find(Asset).values()}
    for path, size in system.sizes.items():
        if path not in priced and (built := sizes.get(path, 0.0)):
            worth = size.cost_eur_per_day * 365 * float(finance.discounts().sum())
            found.append(Purchase(path, built, built * worth))
    for name, asset in system.find(Asset).items():
        if units := _units(system, name, asset, sizes):
            cost = units * asset.cost_eur_per_unit
            upkeep = units * asset.upkeep_eur_per_unit_year + cost * asset.upkeep_per_year
            renewal = asset.life_years, cost * asset.replacement * bool(asset.life_years)
            found.append(Purchase(name, units, cost, cost * asset.subsidy, upkeep, *renewal))
    return found


def _units(system: System, name: str, asset: Asset, sizes: Mapping[str, float]) -> float:
    if asset.of is None:
        return 1.0 if asset.units is None else asset.units
    owner, _, key = asset.of.partition(".")
    try:
        part = system[owner]
        if "_new_" in key and hasattr(part, key.replace("_new_", "_new_max_")):
            return sizes.get(asset.of, 0.0)
        value = system[asset.of]
    except InputError as error:
        raise InputError(f"{name}.of = {error}") from None
    if not is_number(value) or value < 0:
        raise InputError(
            f"{name}.of = {asset.of!r} counts nothing. Name a number, such as pv.p_installed_kw."
        )
    return float(value) if getattr(part, "enabled", True) else 0.0
