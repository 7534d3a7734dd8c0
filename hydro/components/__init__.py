"""The parts of a water system, one class for each `kind` of a case file."""

from hydro.components.component import Component
from hydro.components.electric import Battery, Bus, Grid, Load, Pv, Switch, Wind
from hydro.components.envelope import Envelope
from hydro.components.machines import Bank, CurvePump, Pump, Turbine
from hydro.components.timeline import Period, Series
from hydro.components.water import Demand, Evaporation, Inflow, Pipe, Rain, Reservoir, Valve

__all__ = [
    "Bank",
    "Battery",
    "Bus",
    "Component",
    "CurvePump",
    "Demand",
    "Envelope",
    "Evaporation",
    "Grid",
    "Inflow",
    "Load",
    "Period",
    "Pipe",
    "Pump",
    "Pv",
    "Rain",
    "Reservoir",
    "Series",
    "Switch",
    "Turbine",
    "Valve",
    "Wind",
]
