"""Non-linear runs: events, the compiled integrator and its results."""

from timedomain.energy import EnergyBalance
from timedomain.events import Ramp, Recorded, Step, parse_event
from timedomain.limits import Violation
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate
from timedomain.watch import Action

__all__ = [
    "Action",
    "CollapseError",
    "EnergyBalance",
    "Ramp",
    "Recorded",
    "Run",
    "Step",
    "Violation",
    "parse_event",
    "simulate",
]
