"""Plots of plans. Each takes matplotlib axes, or makes them, and returns them."""

from hydro.plots.machines import operating_points, timetable
from hydro.plots.power import power_stack, pumping_calendar
from hydro.plots.reserve import reserve_offers
from hydro.plots.trade_offs import cost_against_emissions, spider
from hydro.plots.water import reservoir_volume

__all__ = [
    "cost_against_emissions",
    "operating_points",
    "power_stack",
    "pumping_calendar",
    "reserve_offers",
    "reservoir_volume",
    "spider",
    "timetable",
]
