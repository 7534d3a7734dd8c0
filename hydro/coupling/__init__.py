"""Joins a plan for the water to the converter that must carry it."""

from hydro.coupling.case import Case, bundled_cases, load
from hydro.coupling.margins import Screening
from hydro.coupling.replanning import Replanned, replan
from hydro.coupling.retuning import Retuned, retune
from hydro.coupling.screening import screen

__all__ = [
    "Case",
    "Replanned",
    "Retuned",
    "Screening",
    "bundled_cases",
    "load",
    "replan",
    "retune",
    "screen",
]
