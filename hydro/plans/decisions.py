"""The table of decisions that makes a plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from agi.errors import InputError, suggest
from hydro.components import Bank, Battery, CurvePump, Valve
from hydro.components.component import HUGE, Array
from hydro.components.electric import Generator
from hydro.components.machines import Machine
from hydro.reserve import shares
from hydro.system import System


def columns(system: System) -> dict[str, bool]:
    """The name of each decision, and whether a table must have it."""
    names = {}
    for name, machine in system.find(Machine).items():
        fixed = isinstance(machine, CurvePump) and machine.flow_min_m3_per_h is None
        counted = fixed or isinstance(machine, Bank)
        names[f"{name}.running" if counted else f"{name}.flow_m3_per_s"] = True
    names |= {f"{name}.flow_m3_per_s": True for name in system.find(Valve)}
    names |= {f"{name}.p_kw": True for name in system.find(Battery)}
    names |= {f"{name}.curtailed_kw": False for name in system.find(Generator)}
    names |= {share.column: False for share in shares(system)}
    return names | dict.fromkeys(system.sizes, False)


def read(system: System, table: Any) -> dict[str, Array]:
    """The decisions in a mapping of columns or a data frame. Other columns are results."""
    if not hasattr(table, "keys"):
        raise InputError("Give the decisions as a dictionary of columns, or as a data frame.")
    given = [str(name) for name in table]
    steps = sum(horizon.steps for horizon in system.horizons.values())
    for name in given:
        owner, dot, _ = name.partition(".")
        if dot and owner not in system.components:
            hint = suggest(owner, system.components)
            raise InputError(f"The plan's column {name!r} names no component of this case. {hint}")
    ends = np.cumsum([horizon.steps for horizon in system.horizons.values()])
    decisions, cuts = {}, ends[: 0 if system.study.share_sizes else -1]
    for name, needed in columns(system).items():
        if needed and name not in given:
            raise InputError(f"The plan has no column {name!r}. Add it, with 0 for off.")
        values = _numbers(name, table[name] if name in given else 0.0, steps)
        if values.min() < -1e-9 and not name.endswith(".p_kw"):
            raise InputError(f"{name} is negative in row {values.argmin() + 1} of the plan.")
        if name.endswith(".running") and (odd := np.flatnonzero(values % 1)).size:
            raise InputError(f"{name} is not a whole number in row {odd[0] + 1} of the plan.")
        if name in system.sizes and max(map(np.ptp, np.split(values, cuts))) > 1e-9:
            raise InputError(f"{name} is a size, so it must be the same in every row of the plan.")
        decisions[name] = values
    return decisions


def _numbers(name: str, column: Any, steps: int) -> Array:
    try:
        values: Array = np.array(column, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The plan's column {name!r} holds something that is no number.") from None
    if values.ndim and values.shape != (steps,):
        raise InputError(f"The plan's {name!r} has {values.size} rows; the case has {steps} steps.")
    values = values + np.zeros(steps)
    if (bad := np.flatnonzero(~(np.abs(values) <= HUGE))).size:
        raise InputError(f"{name} is empty or out of range in row {bad[0] + 1} of the plan.")
    return values
