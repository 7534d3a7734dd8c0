"""Water hammer in a rising main, and the shortest ramp that it can bear."""

from hydro.hammer.casefile import load
from hydro.hammer.ramp import SafeRamp, safe_ramp
from hydro.hammer.rising_main import RisingMain
from hydro.hammer.surges import Surge, surge

__all__ = ["RisingMain", "SafeRamp", "Surge", "load", "safe_ramp", "surge"]
