"""The best way to run a hybrid year, with a bound on all others."""

import time
from dataclasses import replace

import numpy as np

from agi.errors import StudyError
from hydro.hybrid.layout import Layout, layout_of
from hydro.hybrid.objectives import GOALS, Terms, chosen, weights
from hydro.hybrid.optimum.programme import Programme
from hydro.hybrid.year import Year, replayed
from hydro.optimiser.highs import Clock
from hydro.studies.progress import Progress, Tick, ticking
from hydro.studies.relaxation import checked_limit_s
from hydro.system import System


def optimise(
    system: System,
    objective: str | None = None,
    *,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Year:
    """Serve all the water that can be served, then all the load, and then meet the objective.

    The objective is "cash", "pump-import", "hydropower", "battery" or "import"; by default the
    case's. The turbine gives no more than the load lacks, and the whole year is known beforehand.

    >>> import hydro
    >>> week = hydro.load("genil-pv", {"study.start": "2020-04-01", "study.hours": 168})
    >>> optimise(week, "import").water_served
    1.0
    """
    layout = layout_of(system)
    objective = chosen(layout, objective)
    if objective == "battery":
        layout = _with_open_battery(layout)
    tick = ticking(progress, "Seeking the best year")
    return solved(programme_of(layout, time_limit_s, tick), objective)


def programme_of(layout: Layout, time_limit_s: float | None, tick: Tick) -> Programme:
    """The programme of a layout, whose time runs from now."""
    return Programme(layout, Clock.within(checked_limit_s(time_limit_s)), tick)


def solved(programme: Programme, objective: str, worth: float = 0.0) -> Year:
    """A replayed plan for an objective, against which a kWh of hydropower is `worth` this much.

    Its bound then holds for the plans that have as much hydropower.
    """
    began, layout = time.perf_counter(), programme.layout
    pure, tied = weights(layout, objective, ties=False), weights(layout, objective)
    if worth:
        pure, tied = pure._replace(hydropower_kwh=-worth), tied._replace(hydropower_kwh=-worth)
    if not (relaxed := programme.relax(tied)).solutions:
        raise StudyError(
            f"No plan keeps {layout.reservoir} within its limits, even with nothing served. Check "
            "its inflows, and its volume_final_min_m3 against what the pump can lift."
        )
    least = programme.bound(pure)
    x = programme.settle(relaxed)
    if x is None:
        raise StudyError(
            "No plan was found that keeps the machines above their least flows. Lower those, or "
            f"widen the final volumes of {layout.reservoir}."
        )
    if objective == "battery":
        layout = _with_battery(layout, programme.terms(x).battery_kwh)
    year = replayed(layout, programme.read(x), "optimal", objective)
    if year.plan.breaches:
        raise StudyError(f"The best plan found fails its replay: {year.plan.breaches[0]}")
    year = _bounded(year, pure, least) if year.serves_all else _short(year, pure, programme)
    return replace(year, seconds=time.perf_counter() - began)


def _short(year: Year, pure: Terms, programme: Programme) -> Year:
    lacks = Terms(unserved_kwh=pure.unserved_kwh, unserved_m3=pure.unserved_m3)
    least = max(programme.bound(lacks), 0.0)
    return replace(year, gap=max(1 - least / float(np.dot(lacks, year._terms)), 0.0))


def _bounded(year: Year, pure: Terms, least: float) -> Year:
    goal = GOALS[year.objective]
    slack = (float(np.dot(pure, year._terms)) - least) / abs(getattr(pure, goal.term))
    slack, scale = max(slack, 0.0), _scale(year)
    bound = year.value - goal.sign * slack
    if year.objective != "cash" and bound < 0:
        bound, slack = 0.0, year.value
    gap = slack / max(scale, abs(bound)) if slack > 1e-3 else 0.0
    return replace(year, bound=bound, gap=gap)


def _scale(year: Year) -> float:
    if year.objective != "cash":
        return year.value
    flows = (year._signal(year._layout.grid, key) for key in ("import_kw", "export_kw"))
    return sum(abs(float(f @ p)) for f, p in zip(flows, year._layout.cash_prices(), strict=True))


def _with_open_battery(layout: Layout) -> Layout:
    """The battery may be of any size up to one that holds all the year's sun and wind."""
    most = min(float(layout.renewable_kw.sum()) * layout.horizon.step_h + 1, 1e9)
    changes = {f"{layout.battery}.energy_kwh": 0.0, f"{layout.battery}.energy_new_max_kwh": most}
    return replace(layout, system=layout.system.replace(changes))


def _with_battery(layout: Layout, energy_kwh: float) -> Layout:
    keys = {"energy_kwh": max(energy_kwh, 0.0), "energy_new_max_kwh": 0.0}
    changes = {f"{layout.battery}.{key}": value for key, value in keys.items()}
    return replace(layout, system=layout.system.replace(changes))
