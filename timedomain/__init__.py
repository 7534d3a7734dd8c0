"""Non-linear runs: events, the compiled integrator and its results."""

from timedomain.events import Ramp, Recorded, Step, parse_event
from timedomain.limits import Violation
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate
from timedomain.watch import Action

__all__ = [
    "Action",
    "CollapseError",
    "Ramp",
    "Recorded",
    "Run",
    "Step",
    "Violation",
    "parse_event",
    "simulate",
]
