"""The energy that a table of reservoirs could store."""

from hydro.survey.casefile import load
from hydro.survey.energy import Survey

__all__ = ["Survey", "load"]
