"""Water and energy: what to build in an irrigation system, and how to run it."""

from hydro import components
from hydro.baseline import baseline
from hydro.casefile import bundled_cases, load
from hydro.networks import NetworkSchedule, schedule_network
from hydro.physics.replay import replay
from hydro.plan import Plan
from hydro.scheduling import Schedule, front, schedule
from hydro.system import System

__all__ = [
    "NetworkSchedule",
    "Plan",
    "Schedule",
    "System",
    "baseline",
    "bundled_cases",
    "components",
    "front",
    "load",
    "replay",
    "schedule",
    "schedule_network",
]
