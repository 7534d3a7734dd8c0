"""Plans for a trial, all from the one optimiser: the first, and one for each hour that follows."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from agi.errors import StudyError
from hydro.components import Battery, Reservoir
from hydro.components.electric import Generator
from hydro.horizon import Horizon
from hydro.plans.plan import Plan
from hydro.scheduling import Schedule, schedule
from hydro.studies.relaxation import uninterrupted
from hydro.system import System

GAP = 0.01


def first_plan(system: System, tick: Callable[[object], None]) -> Plan:
    """The best plan for the forecast."""
    return uninterrupted(schedule(system, gap=GAP, progress=tick)).plan


def as_built(system: System, sizes: Mapping[str, float]) -> System:
    """The system with what a plan builds installed, and nothing left to size."""
    changes = {}
    for path in system.sizes:
        name, _, key = path.partition(".")
        part = system[name]
        installed = "p_installed_kw" if isinstance(part, Generator) else "p_max_kw"
        installed = key.replace("_new", "") if isinstance(part, Battery) else installed
        changes[f"{name}.{installed}"] = (getattr(part, installed) or 0.0) + sizes.get(path, 0.0)
        changes[path.replace("_new_", "_new_max_")] = 0.0
    return system.replace(changes) if changes else system


def replan(
    system: System,
    rest: Horizon,
    volumes_m3: Mapping[str, float],
    running: Mapping[str, int],
    limit_s: float,
) -> tuple[Schedule | None, bool]:
    """The best plan for the rest of a period, and whether it reaches the final volumes.

    If they are out of reach, half the way to them will do, and then any.
    """
    for share in (1.0, 0.5, 0.0):
        parts: dict[str, Any] = dict(system.components)
        for name, volume in volumes_m3.items():
            parts[name] = _restarted(parts[name], volume, share)
        for name, units in running.items():
            parts[name] = parts[name].model_copy(update={"running_before": units})
        # The series are read already, so the copy takes their remainder as it is.
        later = copy.copy(system)
        vars(later).update(
            components=parts, horizons={rest.name: replace(rest, weight=1.0)}, warnings=()
        )
        try:
            return uninterrupted(schedule(later, gap=GAP, time_limit_s=limit_s)), share == 1
        except StudyError:
            continue
    return None, False


def _restarted(reservoir: Reservoir, volume_m3: float, share: float) -> Reservoir:
    (empty, full), (least, most) = reservoir.limits_m3, reservoir.final_m3
    update = {
        "volume_initial_m3": float(np.clip(volume_m3, empty, full)),
        "volume_final_min_m3": empty + share * (least - empty),
        "volume_final_max_m3": full + share * (most - full),
    }
    return reservoir.model_copy(update=update)
