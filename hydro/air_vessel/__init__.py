"""An air vessel as a store of energy: filling it, and what it then holds."""

from hydro.air_vessel.casefile import load
from hydro.air_vessel.filling import Filling, fill
from hydro.air_vessel.rig import Rig
from hydro.air_vessel.trials import Comparison, compare

__all__ = ["Comparison", "Filling", "Rig", "compare", "fill", "load"]
