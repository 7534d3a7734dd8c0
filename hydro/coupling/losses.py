"""Charges a plan for what its converter and its lines lose."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

import powerflow
from agi.errors import NoOperatingPointError
from agi.parallel.spreading import spread
from hydro.components import Series
from hydro.components.component import Array
from hydro.components.envelope import Losses
from hydro.coupling.case import Case
from hydro.coupling.station import Duty, Station
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.studies.progress import Progress, counting
from hydro.system import System

LOSSES = "converter losses"
"""The name of the load that stands for them in a plan."""
_SERIES = f"{LOSSES} by step"
_PASSES = 6


def with_losses(case: Case, loss_kw: Array) -> System:
    """The water side, with a load at the grid's bus that takes `loss_kw` in each step."""
    system, first, values = case.system, 0, {}
    for name, horizon in system.horizons.items():
        values[name] = loss_kw[first : (first := first + horizon.steps)].tolist()
    series = Series(values=values, step_s=60.0 * system.study.step_min)
    load = Losses(bus=system[case._sides.grid].bus, p_kw=_SERIES)
    return system.replace({_SERIES: series, LOSSES: load})


def charged(case: Case, plan: Plan, executor: Executor | None, progress: Progress | None) -> Plan:
    """The same decisions, replayed with the losses that the flow of each period gives.

    At a limit of the grid the losses move the curtailment, and that moves the losses, so this
    repeats. A period that has no flow is charged the largest loss of the others.
    """
    station, known = Station.of(case, plan.sizes), dict[Duty, float]()
    duties = station.duties(plan)
    for _ in range(_PASSES):
        new = [duty for duty in dict.fromkeys(duties) if duty not in known]
        reached = counting(progress, "Finding the losses", len(new))
        found = spread(partial(_loss_kw, station, case.strengths[0]), new, executor, reached)
        known.update(zip(new, found, strict=True))
        loss = np.array([known[duty] for duty in duties])
        loss[np.isnan(loss)] = np.nan_to_num(loss).max()
        plan = replay(with_losses(case, loss), plan.decisions)
        if duties == (duties := station.duties(plan)):
            break
    return plan


def _loss_kw(station: Station, scr: float, duty: Duty) -> float:
    try:
        point = powerflow.solve(station.plant(duty, scr))
    except NoOperatingPointError:
        return math.nan
    # The plan already counts a battery's loss, through its efficiencies.
    losses = (p.loss_kw for name, p in point.devices.items() if name not in station.batteries)
    return max(sum(losses), 0.0)
