"""Pumping with no grid: panels, the smallest battery, the hydrants' turns, and the short days."""

from hydro.off_grid.case import Case, bundled_cases, load
from hydro.off_grid.designs import Design, design
from hydro.off_grid.year import Year, run_year

__all__ = ["Case", "Design", "Year", "bundled_cases", "design", "load", "run_year"]
