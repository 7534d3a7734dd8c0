"""Non-linear runs: events, the compiled integrator and its results."""

from timedomain.events import Ramp, Recorded, Step
from timedomain.gridtests.capability import capability
from timedomain.gridtests.screening import grid_tests
from timedomain.regression.baseline import Baseline
from timedomain.regression.metrics import step_metrics
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate
from timedomain.standard_steps import try_steps

__all__ = [
    "Baseline",
    "CollapseError",
    "Ramp",
    "Recorded",
    "Run",
    "Step",
    "capability",
    "grid_tests",
    "simulate",
    "step_metrics",
    "try_steps",
]
