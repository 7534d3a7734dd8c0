"""Water hammer in a rising main, and the shortest ramp that it can bear."""

from hydro.hammer.case import Case, bundled_cases, load
from hydro.hammer.ramp import SafeRamp, safe_ramp
from hydro.hammer.surges import Surge, surge

__all__ = ["Case", "SafeRamp", "Surge", "bundled_cases", "load", "safe_ramp", "surge"]
