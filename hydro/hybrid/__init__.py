"""A year of sun, wind and pumped storage, on the grid or with a battery."""

from hydro.hybrid.fronts import Front, front
from hydro.hybrid.optimum.search import optimise
from hydro.hybrid.rule.factors import follow_rule
from hydro.hybrid.year import Year

__all__ = ["Front", "Year", "follow_rule", "front", "optimise"]
