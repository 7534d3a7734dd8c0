"""The parts of a water system, one class for each `kind` of a case file."""

from hydro.components.component import Component, PositiveProfile
from hydro.components.dispatch import Dispatch
from hydro.components.electric import Battery, Bus, Grid, Load, Pv, Switch, Wind
from hydro.components.envelope import Envelope
from hydro.components.finance import Asset, Finance
from hydro.components.machines import Bank, CurvePump, Pump, Turbine
from hydro.components.reserve import Reserve
from hydro.components.timeline import Period, Series
from hydro.components.water import Demand, Evaporation, Flow, Inflow, Pipe, Rain, Reservoir, Valve

__all__ = [
    "Asset",
    "Bank",
    "Battery",
    "Bus",
    "Component",
    "CurvePump",
    "Demand",
    "Dispatch",
    "Envelope",
    "Evaporation",
    "Finance",
    "Flow",
    "Grid",
    "Inflow",
    "Load",
    "Period",
    "Pipe",
    "PositiveProfile",
    "Pump",
    "Pv",
    "Rain",
    "Reserve",
    "Reservoir",
    "Series",
    "Switch",
    "Turbine",
    "Valve",
    "Wind",
]
