"""Online feedback optimisation: follow a plan, and keep the reservoirs safe when it is wrong."""

from hydro.feedback.case import Case, bundled_cases, load
from hydro.feedback.controller import Command, Controller
from hydro.feedback.outcomes import Comparison
from hydro.feedback.trials import compare

__all__ = ["Case", "Command", "Comparison", "Controller", "bundled_cases", "compare", "load"]
