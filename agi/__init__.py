"""What a plant is: case files, devices, controls and their equations."""

from agi import controls, devices, maths, parameters, series
from agi.casefile import bundled_cases, load, save
from agi.errors import AgiError, InputError, NoOperatingPointError, StudyError
from agi.plant import Plant
from agi.symbolic.model import Model

__version__ = "0.1.0"

__all__ = [
    "AgiError",
    "InputError",
    "Model",
    "NoOperatingPointError",
    "Plant",
    "StudyError",
    "bundled_cases",
    "controls",
    "devices",
    "load",
    "maths",
    "parameters",
    "save",
    "series",
]
