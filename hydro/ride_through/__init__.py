"""A store that carries a solar pump through clouds: its size, and its proof on the plant."""

from hydro.ride_through.case import Case, bundled_cases, load
from hydro.ride_through.clouds import Clouds, find_clouds
from hydro.ride_through.proof import Proof, prove
from hydro.ride_through.sizing import Sizing, size

__all__ = [
    "Case",
    "Clouds",
    "Proof",
    "Sizing",
    "bundled_cases",
    "find_clouds",
    "load",
    "prove",
    "size",
]
