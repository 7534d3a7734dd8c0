"""What a store costs over its life in each mode, after AGISTIN deliverable D6.3, chapter 4.

E1 carries the pump through a cloud; E2 ramps it down when the cloud outlasts E1. Energies are
nameplate kWh, and each function takes arrays of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro.ride_through.clouds import CloudLaw
from hydro.ride_through.tables import Operation, Prices, Technology

DAYS_PER_YEAR = 365.25

Values = Any
"""A number or an array of them."""

FREE = Technology.model_construct(capex_eur_per_kwh=0.0, life_years=1.0)
"""With no energy and no power, this stands for having no store."""


@dataclass(frozen=True)
class Duty:
    """Everything that a cost depends on but the store."""

    pump_kw: float
    ramp_s: float
    operation: Operation
    prices: Prices
    law: CloudLaw

    @property
    def stop_s(self) -> float:
        """No stop is quicker than the ramp."""
        return max(self.operation.stop_s, self.ramp_s)

    @property
    def ramp_kwh(self) -> float:
        """The triangle under a power that falls to nothing."""
        return self.pump_kw * self.ramp_s / 7200

    @property
    def stop_eur(self) -> float:
        """The worth of the pumping that one stop loses."""
        start_s = self.ramp_s if self.operation.start_s is None else self.operation.start_s
        lost_s = self.stop_s / 2 + self.operation.idle_s + start_s / 2
        return lost_s / 3600 * self.pump_kw * self.prices.energy_eur_per_kwh

    @property
    def excess_kw(self) -> float:
        """What the pump takes beyond the contract."""
        return self.pump_kw - self.prices.contracted_kw

    @property
    def cloud_kwh(self) -> float:
        """What the pump takes during a mean cloud."""
        return self.pump_kw * self.law.mean_duration_min / 60


def lifetime_eur(
    duty: Duty, store: Technology, e1: Values, e2: Values, p_kw: Values
) -> dict[str, Values]:
    """The cost by part. Only the fixed cost is discounted."""
    prices, depth, clouds = duty.prices, store.depth_of_discharge, duty.law.per_day
    days, emptied = DAYS_PER_YEAR * store.life_years, duty.law.larger_than(e1 * depth)
    mode, share, uncovered_kw = duty.operation.mode, emptied / clouds, duty.excess_kw - p_kw
    if mode == "off-grid":
        excess_kw = bought_kwh = 0.0
    elif mode == "never-stop":
        excess_kw = uncovered_kw * (1 - share) + duty.excess_kw * share
        bought_kwh = clouds * (duty.cloud_kwh - e1 * depth)
    else:
        left = np.maximum(1 - 7200 * e2 * depth / (duty.pump_kw * max(duty.stop_s, 1e-9)), 0)
        tail_kw = duty.pump_kw * np.sqrt(left) * (duty.stop_s > 0) - prices.contracted_kw
        excess_kw = uncovered_kw * (1 - share) + np.maximum(tail_kw, uncovered_kw) * share
        beside = e1 * depth * (duty.pump_kw / np.maximum(p_kw, 1e-300) - 1)
        bought_kwh = clouds * beside + emptied * (duty.ramp_kwh - e2 * depth)
    return {
        "capital_energy": store.capex_eur_per_kwh * (e1 + e2),
        "capital_power": store.capex_eur_per_kw * p_kw,
        "variable": store.variable_eur_per_mwh / 1000 * days * (clouds * e1 + emptied * e2),
        "fixed": store.fixed_eur_per_kw_year * _discounted_years(prices, store.life_years) * p_kw,
        "stops": duty.stop_eur * days * emptied * (mode != "never-stop"),
        "grid_energy": prices.energy_eur_per_kwh * days * bought_kwh,
        "excess_power": 2 * prices.periods_per_day * prices.excess_eur_per_kw * days * excess_kw,
    }


def _discounted_years(prices: Prices, life_years: float) -> float:
    """The present worth of one euro a year. A last part of a year pays its share."""
    years = np.arange(np.ceil(life_years))
    paid = years + (prices.fixed_cost_paid == "end-of-year")
    return float(np.minimum(life_years - years, 1) @ (1 + prices.discount_rate) ** -paid)
