"""Joins a plan for the water to the converter that must carry it."""

from hydro.coupling.case import Coupled, load
from hydro.coupling.replanning import replan
from hydro.coupling.retuning import retune
from hydro.coupling.screening import Screening, screen

__all__ = ["Coupled", "Screening", "load", "replan", "retune", "screen"]
