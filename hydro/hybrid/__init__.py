"""A year of sun, wind and pumped storage, on the grid or with a battery."""

from hydro.hybrid.fronts import Front, front
from hydro.hybrid.optimal import optimise
from hydro.hybrid.rule import follow_rule
from hydro.hybrid.year import HybridYear

__all__ = ["Front", "HybridYear", "follow_rule", "front", "optimise"]
