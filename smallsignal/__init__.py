"""Linear models: state space, modes, and the export of tuning parameters."""

from smallsignal.linear_model import LinearModel, linearize
from smallsignal.modes import Mode

__all__ = ["LinearModel", "Mode", "linearize"]
