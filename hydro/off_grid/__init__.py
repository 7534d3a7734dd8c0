"""Pumping with no grid: panels, the smallest battery, the hydrants' turns, and the short days."""

from hydro.off_grid.casefile import load
from hydro.off_grid.designs import Design, design
from hydro.off_grid.station import Station
from hydro.off_grid.year import Year, run_year

__all__ = ["Design", "Station", "Year", "design", "load", "run_year"]
