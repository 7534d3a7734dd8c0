"""What a ride-through study takes: a pump, its PV, the clouds, prices and kinds of store."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from agi.errors import InputError
from agi.parameters import Efficiency, Fraction, Parameters
from hydro.hammer.rising_main import Pipe, Pump, RisingMain, Size

MAX_TECHNOLOGIES = 50

Mode = Literal["off-grid", "never-stop", "may-stop"]
Amount = Annotated[float, Field(ge=0, le=1e7)]


class Operation(Parameters):
    """The `[operation]` table."""

    mode: Mode = "off-grid"
    stop_s: Amount = 0.0
    """How long a stop takes, if longer than the ramp."""
    idle_s: Amount = 240.0
    """The least rest after a stop."""
    start_s: Amount | None = None
    """Default: the ramp."""
    headroom_pu: Fraction = 0.0
    """Off grid, the store's power beyond the pump's."""


class Pv(Parameters):
    """The `[pv]` table."""

    p_kwp: Size
    efficiency: Efficiency = 0.98
    threshold_w_per_m2: Annotated[float, Field(ge=1, le=1500)] = 400.0
    """Below this the array cannot carry the pump."""

    @property
    def kw_per_w_per_m2(self) -> float:
        """Power for each W/m² of irradiance."""
        return self.p_kwp * self.efficiency / 1000


class Sky(Parameters):
    """The `[clouds]` table: an irradiance `file`, or else the four figures of a law."""

    per_day: Annotated[float, Field(ge=1e-4, le=1e4)] | None = None
    k_per_day: Size | None = None
    """Clouds a day that take more than 1 kWh."""
    alpha: Annotated[float, Field(lt=0, ge=-20)] | None = None
    mean_duration_min: Size | None = None
    file: str | None = None
    column: str | None = None
    days: Size | None = None
    """What the record stands for. Default: the days on which it has data around noon."""
    utc_offset_h: Annotated[float, Field(ge=-14, le=14)] | None = None
    """Where dates change. Default: opposite the record's own noon."""
    fit_from_kwh: Size = 0.1
    fit_to_kwh: Size = 10.0


class Prices(Parameters):
    """The `[prices]` table."""

    energy_eur_per_kwh: Amount
    """From the grid; it also values the pumping that a stop loses."""
    interest: Annotated[float, Field(ge=0, le=1)] = 0.04
    fixed_cost_paid: Literal["start-of-year", "end-of-year"] = "start-of-year"
    contracted_kw: Amount = 0.0
    excess_eur_per_kw: Amount = 0.0
    """For power beyond the contract, in each billing period."""
    periods_per_day: Amount = 2.0


class Technology(Parameters):
    """A table with `kind = "technology"`."""

    capex_eur_per_kwh: Size
    capex_eur_per_kw: Amount = 0.0
    variable_eur_per_mwh: Amount = 0.0
    fixed_eur_per_kw_year: Amount = 0.0
    depth_of_discharge: Efficiency = 1.0
    life_years: Annotated[float, Field(gt=0, le=200)]


@dataclass(frozen=True)
class Site:
    """A ride-through case."""

    pump: Pump
    pv: Pv
    clouds: Sky
    prices: Prices
    technologies: Mapping[str, Technology]
    operation: Operation
    pipe: Pipe | None = None
    name: str = "site"
    title: str = ""
    description: str = ""
    folder: Path = Path()

    def __post_init__(self) -> None:
        if not 0 < len(self.technologies) <= MAX_TECHNOLOGIES:
            raise InputError(
                f'Give 1 to {MAX_TECHNOLOGIES} tables with kind = "technology", not '
                f"{len(self.technologies)}."
            )
        if self.pump.ramp_s is None and self.main is None:
            raise InputError("Give pump.ramp_s, or a [pipe] from which the safe ramp follows.")
        if self.operation.mode != "off-grid" and self.prices.contracted_kw >= self.pump.p_kw:
            raise InputError(
                f"prices.contracted_kw = {self.prices.contracted_kw:g} covers the whole pump, so "
                "the grid carries it through any cloud and there is no store to size."
            )
        for key in ("per_day", "k_per_day", "alpha", "mean_duration_min"):
            if self.clouds.file is None and getattr(self.clouds, key) is None:
                raise InputError(f"clouds.{key} is missing. Give it, or an irradiance clouds.file.")

    @property
    def main(self) -> RisingMain | None:
        """The pump on its pipe, if the case has one."""
        return RisingMain(self.pump, self.pipe, self.name) if self.pipe else None
