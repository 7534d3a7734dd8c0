"""The plain rule that a plan's saving is measured against."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from hydro.components import Battery, Grid, Reserve, Turbine
from hydro.horizon import Horizon
from hydro.optimiser.problem import Aim
from hydro.physics.replay import replay
from hydro.plans import decisions
from hydro.plans.plan import Plan
from hydro.scheduling import optimise
from hydro.system import System

NIGHT_END_H = 8
_RANKS = {"night": 100.0, "day": 1000.0, "sun": 10.0}
"""The rule's order of preference, as the prices that make a search follow it."""


def baseline(
    system: System, *, time_limit_s: float | None = None, executor: Executor | None = None
) -> Plan:
    """Pump on PV when there is enough, else from midnight to 8:00, and by day only if need be.

    The rule ignores prices, builds nothing, and leaves turbines and batteries idle. It keeps every
    limit, so its cost compares fairly. A StudyError says why, if it cannot.
    """
    changes: dict[str, Any] = {path.replace("_new_", "_new_max_"): 0.0 for path in system.sizes}
    for name in [*system.find(Turbine), *system.find(Battery), *system.find(Reserve)]:
        changes[f"{name}.enabled"] = False
    for name in {path.partition(".")[0] for path in system.sizes}:
        if getattr(system[name], "p_max_kw", 0.0) is None:
            changes[f"{name}.p_max_kw"] = 0.0
    plain = system.replace(changes)
    ranked = {name: _ranked(plain, horizon) for name, horizon in plain.horizons.items()}
    object.__setattr__(plain, "horizons", ranked)
    found = optimise(plain, Aim(), 0.02, time_limit_s, executor, None).plan.decisions
    needed = [name for name, must in decisions.columns(system).items() if must]
    return replay(system, {name: found.get(name, 0.0) for name in needed})


def _ranked(system: System, horizon: Horizon) -> Horizon:
    hours = np.arange(horizon.steps) * horizon.step_h
    if horizon.start:
        zone = system.study.timezone or "UTC"
        local = horizon.start.astimezone(ZoneInfo(zone)) if "/" in zone else horizon.start
        hours += local.hour + local.minute / 60
    buy = np.where(hours % 24 < NIGHT_END_H, _RANKS["night"], _RANKS["day"])
    series = dict(horizon.series)
    for name in system.find(Grid):
        series[f"{name}.buy_eur_per_mwh"] = buy
        series[f"{name}.sell_eur_per_mwh"] = np.full(horizon.steps, _RANKS["sun"])
    return replace(horizon, series=series)
