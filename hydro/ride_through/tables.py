"""The tables of a ride-through case. Its pump and its pipe are those of the water-hammer study."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from agi.parameters import Efficiency, Fraction, Parameters
from hydro.hammer.tables import Size

Mode = Literal["off-grid", "never-stop", "may-stop"]
Amount = Annotated[float, Field(ge=0, le=1e7)]


class Operation(Parameters):
    """How the pump is run, and what a stop loses."""

    mode: Mode = "off-grid"
    """With no grid; or with one, and a pump that never stops or that may."""
    stop_s: Amount = 0.0
    """How long a stop takes, if longer than the ramp."""
    idle_s: Amount = 240.0
    """The least rest after a stop."""
    start_s: Amount | None = None
    """How long a start takes. Default: the ramp."""
    headroom_pu: Fraction = 0.0
    """Off grid, the store's power beyond the pump's."""


class Pv(Parameters):
    """The array that carries the pump."""

    p_installed_kw: Size
    """Its peak power, at 1000 W/m²."""
    efficiency: Efficiency = 0.98
    """From the array to the DC bus."""
    threshold_w_per_m2: Annotated[float, Field(ge=1, le=1500)] = 400.0
    """Below this the array cannot carry the pump."""

    @property
    def kw_per_w_per_m2(self) -> float:
        """Power for each W/m² of irradiance."""
        return self.p_installed_kw * self.efficiency / 1000


class Sky(Parameters):
    """An irradiance `file`, or else the four figures of a law."""

    per_day: Annotated[float, Field(ge=1e-4, le=1e4)] | None = None
    """All clouds of a day."""
    k_per_day: Size | None = None
    """Clouds a day that take more than 1 kWh."""
    alpha: Annotated[float, Field(lt=0, ge=-20)] | None = None
    """The clouds a day that take more than E kWh go as E to this power."""
    mean_duration_min: Size | None = None
    """The mean length of a cloud."""
    file: str | None = None
    """Irradiance in any format that `agi read` takes, in steps of up to 15 min."""
    column: str | None = None
    """The column to read, where the file does not show which."""
    days: Size | None = None
    """What the record stands for. Default: the days on which it has data around noon."""
    utc_offset_h: Annotated[float, Field(ge=-14, le=14)] | None = None
    """Where dates change. Default: opposite the record's own noon."""
    fit_from_kwh: Size = 0.1
    """The smallest cloud that the law is fitted to."""
    fit_to_kwh: Size = 10.0
    """The largest cloud that the law is fitted to."""


class Prices(Parameters):
    """What energy, power and money cost."""

    energy_eur_per_kwh: Amount
    """From the grid; it also values the pumping that a stop loses."""
    discount_rate: Annotated[float, Field(ge=0, le=1)] = 0.04
    """A share a year. It discounts the fixed cost only."""
    fixed_cost_paid: Literal["start-of-year", "end-of-year"] = "start-of-year"
    """When in each year the fixed cost falls due."""
    contracted_kw: Amount = 0.0
    """With a grid, the power that costs no excess."""
    excess_eur_per_kw: Amount = 0.0
    """For power beyond the contract, in each billing period."""
    periods_per_day: Amount = 2.0
    """The billing periods of a day."""


class Technology(Parameters):
    """A kind of store, with its unit costs."""

    capex_eur_per_kwh: Size
    """The purchase, for each kWh of nameplate energy."""
    capex_eur_per_kw: Amount = 0.0
    """The purchase, for each kW of power."""
    variable_eur_per_mwh: Amount = 0.0
    """The running cost, for the energy that passes through it."""
    fixed_eur_per_kw_year: Amount = 0.0
    """The upkeep."""
    depth_of_discharge: Efficiency = 1.0
    """The share of the nameplate energy that can be used."""
    life_years: Annotated[float, Field(gt=0, le=200)]
    """The time over which its cost is counted."""
