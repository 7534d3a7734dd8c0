"""Linear models: state space, modes, sweeps, tuning, and the export of gains."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smallsignal.export.loading import load_tuning
from smallsignal.export.tuning import Tuning, tuning
from smallsignal.frequency.split import Split, split
from smallsignal.linear_model import LinearModel, linearize
from smallsignal.modes import Mode

if TYPE_CHECKING:
    from smallsignal.sweeps.boundary import Boundary, boundary
    from smallsignal.sweeps.monte_carlo import MonteCarlo, monte_carlo
    from smallsignal.sweeps.sensitivities import Sensitivities, sensitivities
    from smallsignal.sweeps.sweep import Sweep, sweep
    from smallsignal.tuner.performance import StepOutcome
    from smallsignal.tuner.search import tune
    from smallsignal.tuner.tuned import Tuned

__all__ = [
    "Boundary",
    "LinearModel",
    "Mode",
    "MonteCarlo",
    "Sensitivities",
    "Split",
    "StepOutcome",
    "Sweep",
    "Tuned",
    "Tuning",
    "boundary",
    "linearize",
    "load_tuning",
    "monte_carlo",
    "sensitivities",
    "split",
    "sweep",
    "tune",
    "tuning",
]

_LATE = {
    "Boundary": "sweeps.boundary",
    "MonteCarlo": "sweeps.monte_carlo",
    "Sensitivities": "sweeps.sensitivities",
    "StepOutcome": "tuner.performance",
    "Tuned": "tuner.tuned",
    "Sweep": "sweeps.sweep",
    "boundary": "sweeps.boundary",
    "monte_carlo": "sweeps.monte_carlo",
    "sensitivities": "sweeps.sensitivities",
    "sweep": "sweeps.sweep",
    "tune": "tuner.search",
}


def __getattr__(name: str) -> Any:
    """The studies of many points load on first use, so that one of a single point starts sooner."""
    if name in _LATE:
        return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
