"""Water and energy: what to build in an irrigation system, and how to run it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydro import components
from hydro.casefile import bundled_cases, load
from hydro.physics.replay import replay
from hydro.plans.plan import Breach, Plan, Totals
from hydro.plans.planfile import load_plan
from hydro.scheduling import Progress, Schedule, plain_rule, schedule
from hydro.storage import RoundTrip, round_trip
from hydro.system import System
from hydro.trade_off import front

if TYPE_CHECKING:
    from hydro import (
        air_vessel,
        coupling,
        economics,
        feedback,
        hammer,
        hybrid,
        off_grid,
        plots,
        ride_through,
        services,
        studies,
        survey,
    )
    from hydro.networks import NetworkSchedule, schedule_network

__all__ = [
    "Breach",
    "NetworkSchedule",
    "Plan",
    "Progress",
    "RoundTrip",
    "Schedule",
    "System",
    "Totals",
    "air_vessel",
    "bundled_cases",
    "components",
    "coupling",
    "economics",
    "feedback",
    "front",
    "hammer",
    "hybrid",
    "load",
    "load_plan",
    "off_grid",
    "plain_rule",
    "plots",
    "replay",
    "ride_through",
    "round_trip",
    "schedule",
    "schedule_network",
    "services",
    "studies",
    "survey",
]

if not TYPE_CHECKING:  # which would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        """Import a study's package when it is first used."""
        if name in ("NetworkSchedule", "schedule_network"):
            return getattr(import_module("hydro.networks"), name)
        if name in __all__:
            return import_module(f"hydro.{name}")
        raise AttributeError(f"module 'hydro' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
