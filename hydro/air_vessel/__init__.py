"""An air vessel as a store of energy: filling it, and what it then holds."""

from hydro.air_vessel.case import Case, bundled_cases, load
from hydro.air_vessel.filling import Filling, fill
from hydro.air_vessel.trials import Comparison, compare

__all__ = ["Case", "Comparison", "Filling", "bundled_cases", "compare", "fill", "load"]
