"""Non-linear runs: events, the compiled integrator and its results."""

from timedomain.energy import EnergyBalance
from timedomain.events import Ramp, Recorded, Step, parse_event
from timedomain.gridtests.capability import capability
from timedomain.gridtests.screening import grid_tests
from timedomain.limits import Violation
from timedomain.regression.baseline import Baseline
from timedomain.regression.metrics import step_metrics
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate
from timedomain.standard_steps import try_steps
from timedomain.watch import Action

__all__ = [
    "Action",
    "Baseline",
    "CollapseError",
    "EnergyBalance",
    "Ramp",
    "Recorded",
    "Run",
    "Step",
    "Violation",
    "capability",
    "grid_tests",
    "parse_event",
    "simulate",
    "step_metrics",
    "try_steps",
]
