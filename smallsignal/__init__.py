"""Linear models: state space, modes, and the export of tuning parameters."""

from smallsignal.export.loading import load_tuning
from smallsignal.export.tuning import Tuning, tuning
from smallsignal.linear_model import LinearModel, linearize
from smallsignal.modes import Mode

__all__ = ["LinearModel", "Mode", "Tuning", "linearize", "load_tuning", "tuning"]
