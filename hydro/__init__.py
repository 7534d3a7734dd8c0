"""Water and energy: what to build in an irrigation system, and how to run it."""

from hydro import components, feedback, hammer, plots, ride_through
from hydro.casefile import bundled_cases, load
from hydro.networks import NetworkSchedule, schedule_network
from hydro.physics.replay import replay
from hydro.plans.plain_rule import baseline
from hydro.plans.plan import Plan
from hydro.plans.planfile import load_plan
from hydro.scheduling import Schedule, front, schedule
from hydro.storage import round_trip
from hydro.system import System

__all__ = [
    "NetworkSchedule",
    "Plan",
    "Schedule",
    "System",
    "baseline",
    "bundled_cases",
    "components",
    "feedback",
    "front",
    "hammer",
    "load",
    "load_plan",
    "plots",
    "replay",
    "ride_through",
    "round_trip",
    "schedule",
    "schedule_network",
]
