"""Buses, and what feeds and loads them besides the machines."""

from typing import Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from agi.parameters import Efficiency, Fraction, NonNegative, Positive, Real
from agi.series.tariffs import TARIFFS
from hydro.components.component import (
    BusName,
    Component,
    PositiveProfile,
    Profile,
    Size,
    ordered,
)

TARIFF_FORMS = (
    f'Name a Spanish tariff ({", ".join(TARIFFS)}), as in tariff_period = "6.1TD", or list the '
    "period of each of the 24 hours, from 1"
)


class Bus(Component):
    """A place where power balances in every step."""

    kind: ClassVar[str] = "bus"


class Switch(Component):
    """Closed, it makes one bus of two."""

    kind: ClassVar[str] = "switch"

    bus: BusName
    """One of the two buses."""
    to_bus: BusName
    """The other."""
    closed: bool = True
    """Open, it keeps the buses apart."""


class Generator(Component):
    """Gives up to (installed + new) times its output per kW, and may be curtailed."""

    bus: BusName
    """The bus that it stands on."""
    p_installed_kw: NonNegative = 0.0
    """The rating that is there already."""
    p_new_max_kw: NonNegative = 0.0
    """The most rating that may be added."""
    cost_eur_per_kw_day: NonNegative = 0.0
    """What each added kW costs for each day of the study."""
    efficiency: Efficiency = 1.0
    """The share of the output that reaches the bus."""
    output_pu: PositiveProfile = None
    """Output per kW of rating, in place of the weather."""

    def sizes(self) -> dict[str, Size]:
        """The new power, if any may be built."""
        size = Size(self.p_new_max_kw, self.cost_eur_per_kw_day)
        return {"p_new_kw": size} if size.most else {}


class Pv(Generator):
    """Output per kW is efficiency times irradiance over 1000 W/m²."""

    kind: ClassVar[str] = "pv"

    irradiance_w_per_m2: PositiveProfile = None
    """In the plane of the panels."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.output_pu is None) == (self.irradiance_w_per_m2 is None):
            raise ValueError("give either irradiance_w_per_m2 or output_pu")
        return self


class Wind(Generator):
    """Output grows with the cube of the speed from cut-in to rated, and stops at cut-out."""

    kind: ClassVar[str] = "wind"

    speed_m_per_s: PositiveProfile = None
    """The wind at the hub."""
    cut_in_m_per_s: NonNegative = 3.0
    """Below this speed there is no output."""
    rated_m_per_s: Positive = 12.0
    """From this speed on the output is the rating."""
    cut_out_m_per_s: Positive = 25.0
    """Above this speed it stops."""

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
    """The bus that it stands on."""
    p_kw: PositiveProfile
    """The power that it takes."""


class Battery(Component):
    """E gains dt (charge eff_c - discharge / eff_d), and ends each period where it began."""

    kind: ClassVar[str] = "battery"

    bus: BusName
    """The bus that it stands on."""
    p_kw: NonNegative = 0.0
    """The installed rating, for charge and for discharge."""
    energy_kwh: NonNegative = 0.0
    """The installed capacity."""
    p_new_max_kw: NonNegative = 0.0
    """The most rating that may be added."""
    energy_new_max_kwh: NonNegative = 0.0
    """The most capacity that may be added."""
    cost_eur_per_kw_day: NonNegative = 0.0
    """What each added kW costs for each day of the study."""
    cost_eur_per_kwh_day: NonNegative = 0.0
    """What each added kWh costs for each day of the study."""
    soc_min: Fraction = 0.0
    """The least charge, as a share of the capacity."""
    soc_max: Fraction = 1.0
    """The most charge, as a share of the capacity."""
    efficiency_charge: Efficiency = 0.95
    """Energy stored over energy taken from the bus."""
    efficiency_discharge: Efficiency = 0.95
    """Energy given to the bus over energy drawn from the store."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        ordered(self, "soc_min", "soc_max")
        return self

    def sizes(self) -> dict[str, Size]:
        """The new power and the new energy, where they may be built."""
        sizes = {
            "p_new_kw": Size(self.p_new_max_kw, self.cost_eur_per_kw_day),
            "energy_new_kwh": Size(self.energy_new_max_kwh, self.cost_eur_per_kwh_day),
        }
        return {key: size for key, size in sizes.items() if size.most}


class Grid(Component):
    """Buys or sells in each step, never both."""

    kind: ClassVar[str] = "grid"

    bus: BusName
    """The bus that it stands on."""
    buy_eur_per_mwh: Profile = 0.0
    """The price of imports."""
    sell_eur_per_mwh: Profile = 0.0
    """The price of exports."""
    emission_kg_per_kwh: PositiveProfile = 0.0
    """The CO₂ of an import, which an export takes off."""
    import_max_kw: PositiveProfile = None
    """The most that may be bought. Default: no limit."""
    export_max_kw: PositiveProfile = None
    """The most that may be sold. Default: no limit."""
    tariff_period: PositiveProfile = None
    """The tariff period of each step, from 1, or a Spanish tariff's calendar, such as "6.1TD"."""
    period_eur_per_mwh: list[Real] = Field(default_factory=list)
    """Added to the purchase price in each tariff period."""
    contracted_kw: list[NonNegative] = Field(default_factory=list)
    """The contracted power of each tariff period."""
    excess_eur_per_mwh: NonNegative | None = None
    """Surcharge on imports above the contract. Left out, they are forbidden."""

    @field_validator("tariff_period", mode="before")
    @classmethod
    def _calendar(cls, given: Any) -> Any:
        """A series cannot be meant, since no component's name has a dot."""
        if isinstance(given, str) and given.upper().replace(" ", "") in TARIFFS:
            return {"periods": [1, 2, 3, 4, 5, 6], "tariff": given}
        return given

    @model_validator(mode="after")
    def _has_periods(self) -> Self:
        lengths = {len(self.period_eur_per_mwh), len(self.contracted_kw)} - {0}
        if len(lengths) > 1:
            raise ValueError("period_eur_per_mwh and contracted_kw must be of equal length")
        if self.tariff_period is None and max(lengths, default=0) > 1:
            raise ValueError(
                f"tariff_period is missing: say which period each step lies in. {TARIFF_FORMS}"
            )
        return self
