"""The energy that a table of reservoirs could store."""

from hydro.survey.case import Case, bundled_cases, load
from hydro.survey.energy import Survey, assess

__all__ = ["Case", "Survey", "assess", "bundled_cases", "load"]
