"""The plain rule that a plan's saving is measured against, as prices that a search follows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hydro.components import Battery, Grid, Reserve, Turbine
from hydro.components.component import Array
from hydro.horizon import Horizon
from hydro.physics.replay import replay
from hydro.plans import decisions
from hydro.plans.plan import Plan
from hydro.system import System

RULE_GAP = 0.02
_NIGHT_END_H = 8
_RANKS = {"night": 100.0, "day": 1000.0, "sun": 10.0}
"""The rule's order of preference."""


def ruled(system: System) -> System:
    """The system whose cheapest plan is the rule's: nothing to build or store, and ranked hours."""
    changes: dict[str, Any] = {path.replace("_new_", "_new_max_"): 0.0 for path in system.sizes}
    for name in [*system.find(Turbine), *system.find(Battery), *system.find(Reserve)]:
        changes[f"{name}.enabled"] = False
    for name in {path.partition(".")[0] for path in system.sizes}:
        if getattr(system[name], "p_max_kw", 0.0) is None:
            changes[f"{name}.p_max_kw"] = 0.0
    plain = system.replace(changes)
    ranked = {name: _ranked(plain, horizon) for name, horizon in system.horizons.items()}
    object.__setattr__(plain, "horizons", ranked)
    return plain


def priced(system: System, found: Mapping[str, Array]) -> Plan:
    """Decisions that were found for `ruled(system)`, at the system's own prices."""
    needed = [name for name, must in decisions.columns(system).items() if must]
    return replay(system, {name: found.get(name, 0.0) for name in needed})


def _ranked(system: System, horizon: Horizon) -> Horizon:
    hours = np.arange(horizon.steps) * horizon.step_h % 24
    if horizon.start:
        hours = np.array([horizon.local(step).hour for step in range(horizon.steps)])
    buy = np.where(hours < _NIGHT_END_H, _RANKS["night"], _RANKS["day"])
    series = dict(horizon.series)
    for name in system.find(Grid):
        series[f"{name}.buy_eur_per_mwh"] = buy
        series[f"{name}.sell_eur_per_mwh"] = np.full(horizon.steps, _RANKS["sun"])
    return replace(horizon, series=series)
