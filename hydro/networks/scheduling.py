"""Schedules the pumps of an EPANET network."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from agi.errors import InputError
from agi.files import PathLike
from hydro.networks.bound import least_cost_eur
from hydro.networks.epanet import controls
from hydro.networks.epanet.text import InputText, readable
from hydro.networks.epanet.toolkit import Project
from hydro.networks.limits import Limits, usual_pressures_m
from hydro.networks.network import Network
from hydro.networks.objective import Objective
from hydro.networks.preparation import MAX_HOURS, prepare
from hydro.networks.result import NetworkSchedule, Operation, Stop
from hydro.networks.search.merit import Merit
from hydro.networks.search.search import Search
from hydro.networks.signals import Signal
from hydro.networks.simulation import Simulator, Trace, UnsolvedError
from hydro.networks.timetable import Timetable
from hydro.optimiser.highs import Clock

TIME_LIMIT_S = 25.0
_USUAL_STARTS = 4


def schedule_network(
    case: PathLike,
    *,
    prices: Signal | None = None,
    curtailment: Signal | None = None,
    start: date | str | None = None,
    timezone: str | None = None,
    hours: float | None = None,
    min_pressure_m: float | None = None,
    max_starts: int | None = None,
    min_speed: float | None = None,
    time_limit_s: float = TIME_LIMIT_S,
    patience: int = 60,
    seed: int = 0,
    progress: Callable[[float, float | None], None] | None = None,
) -> NetworkSchedule:
    """The cheapest pump schedule found for an EPANET file, or for a bundled network.

    prices: in EUR/MWh, in the place of the file's tariffs: a file, an `agi.series.Series`, or a
        value for each hour from midnight.
    curtailment: in kW, in the same forms. The energy beyond it is minimised, not the cost.
    start, timezone: the first day to take from a dated series, and the network's clock.
    hours: the horizon. Default: the file's duration, or 24 if that is 0.
    min_pressure_m: at every junction with a demand. Default: 20 m, or what the file's own controls
        give where that is less, but not below 0.
    max_starts: of each pump in each 24 hours.
    min_speed: lets every pump run between this share of its rated speed and all of it.
    time_limit_s: of the search. The file is read, and run twice, whatever the limit.
    seed: of the search's random changes.
    patience: the search ends after this many fresh attempts in a row gain nothing.
    progress: is called with the seconds used and the best cost, or uncovered kWh, so far.

    Ctrl-C ends the search and keeps its best plan. Where none keeps every limit, the nearest is
    returned, with `feasible` false.

    >>> plan = schedule_network("island", max_starts=2, patience=0)
    >>> plan.feasible, plan.bound_eur < plan.cost_eur < plan.own.cost_eur
    (True, True)
    """
    began = time.time()
    _check("hours", hours, 1 / 60, MAX_HOURS)
    _check("min_pressure_m", min_pressure_m, -100, 1000)
    _check("max_starts", max_starts, 1, 288, Integral)
    _check("min_speed", min_speed, 0.1, 1)
    _check("time_limit_s", time_limit_s, 0, math.inf)
    _check("patience", patience, 0, math.inf, Integral)
    _check("seed", seed, 0, math.inf, Integral)
    prepared = prepare(case, prices, curtailment, hours, _day(start), timezone)
    network, pumps = prepared.network, prepared.network.pumps.ids
    objective = Objective(network, prepared.curtailed_kw)
    released, followers = controls.release(prepared.text, pumps)

    def written(timetable: Timetable) -> InputText:
        return controls.with_timetable(released, pumps, followers, timetable)

    def replay(timetable: Timetable) -> Trace:
        return _replay(written(timetable), network)

    own, replay_s = None, time.time()
    with suppress(UnsolvedError):
        own = _replay(prepared.text, network)
    # A run of a written file is not cut short, and up to three may follow the search.
    clock = Clock(began + time_limit_s - 3 * (time.time() - replay_s))
    limits = _limits(network, own, min_pressure_m, max_starts)
    speeds = _speeds(network, own, min_speed)
    flat_out = Timetable.of(([(0, high)] for _, high in speeds), network.duration_s)
    with Project(released) as trials, Project(released) as probes:
        probes.never_halt()
        simulator = Simulator(trials, network, followers)
        typical = own if own and own.energy_kwh.any() else simulator.run(flat_out)
        merit = Merit.scaled_to(
            typical, objective, limits, speeds, _starts(network, own, max_starts)
        )
        bound_eur = None
        if prepared.curtailed_kw is None:
            with suppress(UnsolvedError):
                bound_eur = least_cost_eur(simulator, limits, speeds)

        def report() -> None:
            if progress:
                best = objective.shown(search.best.trace) if search.best else None
                progress(time.time() - began, best)

        prober = Simulator(probes, network, followers)
        search = Search(simulator, prober, replay, merit, clock, report)
        try:
            stop: Stop = "settled" if search.run(own, typical, patience, seed) else "time limit"
        except KeyboardInterrupt:
            stop = "interrupted"

    before = Operation(prepared.text, own, objective, limits.breaches(own)) if own else None
    plan = _chosen(search, merit, before, flat_out, written)
    notes = [
        f"Link {readable(f.link)} is switched with pump {readable(f.pump)}, as in the file."
        for f in followers
    ]
    return NetworkSchedule(
        name=Path(case).stem,
        plan=plan,
        own=before,
        reported_cost_eur=_reported_eur(plan._text, network),
        bound_eur=bound_eur,
        seconds=time.time() - began,
        runs=search.runs,
        stop=stop,
        notes=(*prepared.notes, *notes, *_unbilled(own)),
        _limits=limits,
    )


def _chosen(
    search: Search,
    merit: Merit,
    before: Operation | None,
    flat_out: Timetable,
    written: Callable[[Timetable], InputText],
) -> Operation:
    """The best plan of a search, or else its nearest, unless the file's own is as good."""
    if before and not search.best and (before.feasible or not search.nearest):
        return before
    text = written(search.best.timetable if search.best else search.nearest or flat_out)
    trace = search.best.trace if search.best else _replay(text, merit.objective.network)
    plan = Operation(text, trace, merit.objective, merit.limits.breaches(trace))
    return before if before and _rank(before) <= _rank(plan) else plan


def _rank(operation: Operation) -> tuple[int, float]:
    return len(operation.breaches), operation._objective.of(operation._trace)


def _replay(text: InputText, network: Network) -> Trace:
    with Project(text) as project:
        return Simulator(project, network).run()


def _reported_eur(text: InputText, network: Network) -> float:
    with Project(text, recorded=True) as project:
        per_day, charge = project.energy_report()
    return sum(per_day) * network.duration_s / 86400 + charge


def _limits(
    network: Network, own: Trace | None, min_pressure_m: float | None, max_starts: int | None
) -> Limits:
    pressure_m = usual_pressures_m(network, own)
    if min_pressure_m is not None:
        pressure_m = np.full_like(pressure_m, min_pressure_m)
    return Limits(pressure_m, max_starts)


def _speeds(network: Network, own: Trace | None, least: float | None) -> list[tuple[float, float]]:
    """A pump may take any speed within those at which the file runs it."""
    ranges = []
    for pump, first in enumerate(network.first_speeds):
        used = [speed for speed in own.speed[:, pump].tolist() if speed] if own else []
        low, high = min(used or [first]), max(used or [first])
        ranges.append((low, high) if least is None else (min(least, low), max(high, 1.0)))
    return ranges


def _starts(network: Network, own: Trace | None, most: int | None) -> list[int]:
    return [
        most or max(_USUAL_STARTS, *(own.timetable.starts(pump) if own else [0]))
        for pump in range(len(network.pumps))
    ]


def _unbilled(own: Trace | None) -> list[str]:
    """EPANET 2.2 bills nothing for a step at whose end a rule stops the pump."""
    if own is None:
        return []
    missed = (own.flow_m3_per_s > 1e-5) & (own.speed > 0) & (own.p_kw == 0)
    hours = float(missed.sum(axis=1) @ own.step_s) / 3600
    said = (
        f"EPANET leaves {hours:.3g} pump-hours out of the cost of the file's own rules: "
        "the last step before a rule stops a pump. Their true cost is higher."
    )
    return [said] if hours else []


def _check(name: str, value: float | None, low: float, high: float, kind: type = Real) -> None:
    if value is not None and not (isinstance(value, kind) and low <= float(value) <= high):
        span = f"from {low:.3g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        whole = "whole " if kind is Integral else ""
        raise InputError(f"{name} is {value!r}. Give a {whole}number {span}.")


def _day(start: date | str | None) -> date | None:
    try:
        return None if start is None else date.fromisoformat(str(start))
    except ValueError:
        raise InputError(
            f"start is {start!r}. Give a day, as in 2024-06-16: the network sets the time."
        ) from None
