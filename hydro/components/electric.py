"""Buses, and what feeds and loads them besides the machines."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from agi.parameters import Efficiency, Fraction, NonNegative, Positive, Real
from hydro.components.component import (
    BusName,
    Component,
    PositiveProfile,
    Profile,
    Size,
    ordered,
)


class Bus(Component):
    """A place where power balances in every step."""

    kind: ClassVar[str] = "bus"


class Switch(Component):
    """Closed, it makes one bus of two."""

    kind: ClassVar[str] = "switch"

    bus: BusName
    to_bus: BusName
    closed: bool = True


class Generator(Component):
    """Gives up to (installed + new) times its output per kW, and may be curtailed."""

    bus: BusName
    p_installed_kw: NonNegative = 0.0
    p_new_max_kw: NonNegative = 0.0
    cost_eur_per_kw_day: NonNegative = 0.0
    efficiency: Efficiency = 1.0
    output_pu: PositiveProfile = None
    """Output per kW of rating, in place of the weather."""

    def sizes(self) -> dict[str, Size]:
        size = Size(self.p_new_max_kw, self.cost_eur_per_kw_day)
        return {"p_new_kw": size} if size.most else {}


class Pv(Generator):
    """Output per kW is efficiency times irradiance over 1000 W/m²."""

    kind: ClassVar[str] = "pv"

    irradiance_w_per_m2: PositiveProfile = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.output_pu is None) == (self.irradiance_w_per_m2 is None):
            raise ValueError("give either irradiance_w_per_m2 or output_pu")
        return self


class Wind(Generator):
    """Output grows with the cube of the speed from cut-in to rated, and stops at cut-out."""

    kind: ClassVar[str] = "wind"

    speed_m_per_s: PositiveProfile = None
    cut_in_m_per_s: NonNegative = 3.0
    rated_m_per_s: Positive = 12.0
    cut_out_m_per_s: Positive = 25.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.output_pu is None) == (self.speed_m_per_s is None):
            raise ValueError("give either speed_m_per_s or output_pu")
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("the speeds must rise from cut-in through rated to cut-out")
        return self


class Load(Component):
    """Power that must be served."""

    kind: ClassVar[str] = "load"

    bus: BusName
    p_kw: PositiveProfile


class Battery(Component):
    """E gains dt (charge eff_c - discharge / eff_d), and ends each period where it began."""

    kind: ClassVar[str] = "battery"

    bus: BusName
    p_kw: NonNegative = 0.0
    energy_kwh: NonNegative = 0.0
    p_new_max_kw: NonNegative = 0.0
    energy_new_max_kwh: NonNegative = 0.0
    cost_eur_per_kw_day: NonNegative = 0.0
    cost_eur_per_kwh_day: NonNegative = 0.0
    soc_min: Fraction = 0.0
    soc_max: Fraction = 1.0
    efficiency_charge: Efficiency = 0.95
    efficiency_discharge: Efficiency = 0.95

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        ordered(self, "soc_min", "soc_max")
        return self

    def sizes(self) -> dict[str, Size]:
        sizes = {
            "p_new_kw": Size(self.p_new_max_kw, self.cost_eur_per_kw_day),
            "energy_new_kwh": Size(self.energy_new_max_kwh, self.cost_eur_per_kwh_day),
        }
        return {key: size for key, size in sizes.items() if size.most}


class Grid(Component):
    """Buys or sells in each step, never both."""

    kind: ClassVar[str] = "grid"

    bus: BusName
    buy_eur_per_mwh: Profile = 0.0
    sell_eur_per_mwh: Profile = 0.0
    emission_kg_per_kwh: PositiveProfile = 0.0
    import_max_kw: PositiveProfile = None
    export_max_kw: PositiveProfile = None
    tariff_period: PositiveProfile = None
    """The tariff period of each step, from 1."""
    period_eur_per_mwh: list[Real] = Field(default_factory=list)
    """Added to the purchase price in each tariff period."""
    contracted_kw: list[NonNegative] = Field(default_factory=list)
    """The contracted power of each tariff period."""
    excess_eur_per_mwh: NonNegative | None = None
    """Surcharge on imports above the contract. Left out, they are forbidden."""

    @model_validator(mode="after")
    def _has_periods(self) -> Self:
        lengths = {len(self.period_eur_per_mwh), len(self.contracted_kw)} - {0}
        if len(lengths) > 1:
            raise ValueError("period_eur_per_mwh and contracted_kw must be of equal length")
        if self.tariff_period is None and max(lengths, default=0) > 1:
            raise ValueError("tariff_period is missing: say which period each step lies in")
        return self
