"""Runs a table of decisions through the exact laws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydro.components.component import Array
from hydro.horizon import Horizon
from hydro.physics.electricity import run_power
from hydro.physics.hydraulics import run_water
from hydro.physics.ledger import Ledger
from hydro.physics.reserve import run_reserves
from hydro.plans import decisions as table
from hydro.plans.plan import Plan, Totals
from hydro.system import System


def replay(system: System, decisions: Any) -> Plan:
    """The levels, powers, cost and broken limits that follow from `decisions`.

    `decisions` is a dictionary of columns or a data frame, with a row for each step and the
    periods one after another. One number stands for a whole column. The columns are:

        pump, turbine, valve     name.flow_m3_per_s
        bank, fixed-speed pump   name.running
        battery                  name.p_kw, positive when it discharges
        pv, wind (optional)      name.curtailed_kw; more or less where the bus needs it
        reserve (optional)       name.reserve_up_kw, name.reserve_down_kw of each provider
        sizes (optional)         name.p_new_kw, name.energy_new_kwh

    Other columns of a plan's `to_frame()` are results, and are computed anew.

    >>> import hydro
    >>> system = hydro.load("station-day")
    >>> idle = hydro.replay(system, {"fixed.running": 0, "variable.flow_m3_per_s": 0})
    >>> idle.breaches[0].limit
    'reception.volume_max_m3'
    """
    columns = table.read(system, decisions)
    ledgers, first = {}, 0
    for name, horizon in system.horizons.items():
        rows = slice(first, first := first + horizon.steps)
        ledgers[name] = replay_period(system, horizon, {k: v[rows] for k, v in columns.items()})
    parts = list(ledgers.values())
    return Plan(
        system,
        {name: np.concatenate([part.series[name] for part in parts]) for name in parts[0].series},
        columns,
        {path: float(columns[path].max()) for path in system.sizes},
        {
            name: Totals(**{k: float(v) for k, v in ledger.totals.items()})
            for name, ledger in ledgers.items()
        },
        tuple(breach for part in parts for breach in part.breaches),
    )


def replay_period(system: System, horizon: Horizon, decisions: Mapping[str, Array]) -> Ledger:
    """Replay one period of decisions that are known to be well formed."""
    ledger = Ledger(system, horizon, decisions)
    run_water(ledger)
    run_power(ledger)
    run_reserves(ledger)
    days = horizon.steps * horizon.step_h / 24
    for path, size in system.sizes.items():
        ledger.totals["equipment_eur"] += ledger.built(path) * size.cost_eur_per_day * days
        unit = "kWh" if path.endswith("kwh") else "kW"
        limit = path.replace("_new_", "_new_max_")
        ledger.limit(limit, ledger.built(path) - size.most, unit, f"{path} is too large")
    return ledger
