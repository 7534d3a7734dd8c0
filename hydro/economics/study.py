"""Runs a water case and the plant as it is today, and appraises the one against the other."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from agi.errors import AgiError, InputError, suggest
from hydro import hybrid
from hydro.components import Demand, Dispatch, Finance, Grid, Load, Turbine
from hydro.components.component import HOUR_S, Array
from hydro.components.electric import Generator
from hydro.economics.appraisal import Appraisal
from hydro.economics.caveats import caveats, refuse_paying_for_nothing
from hydro.economics.life import Life, Yearly, life_of
from hydro.hybrid.layout import only, repeats_per_year, table
from hydro.plans.plan import Plan
from hydro.scheduling import schedule
from hydro.studies.progress import Progress, ticking
from hydro.studies.relaxation import uninterrupted
from hydro.system import System


class _Run(NamedTuple):
    system: System
    """With the battery that was chosen."""
    yearly: Yearly
    sizes: dict[str, float]
    gap: float


def appraise(
    system: System,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Appraisal:
    """Schedule a case and today's plant, and carry both through the years of its `finance`.

    A case with a `dispatch` is run as a hybrid year, and any other by `hydro.schedule`, to `gap`.
    The time limit holds for each plant. A case that buys assets and is today's plant is refused.

    >>> import hydro
    >>> week = hydro.load("marruge-gc2", {"study.hours": 168})
    >>> round(appraise(week).new.investment_eur)
    157000
    """
    unbuilt = life_of(system, Yearly())  # to refuse a wrong asset before the long work
    finance, present = table(system, Finance), today(system)
    if present is system:
        refuse_paying_for_nothing(system, unbuilt)
    tick = ticking(progress, "Scheduling the new plant")
    new = _run(system, None, gap, time_limit_s, tick)
    life = life_of(new.system, new.yearly, sizes=new.sizes)
    tick = ticking(progress, "Scheduling today's plant")
    try:
        old = new if present is system else _run(present, "cash", gap, time_limit_s, tick)
    except AgiError as error:
        raise type(error)(f"The plant as it is today: {error}") from None
    terms = finance.model_copy(update={"years_without_sales": 0})
    before = Life(terms, [], old.yearly)
    return Appraisal(life, before, (new.gap, old.gap), caveats(system, present, life, before))


def today(system: System) -> System:
    """The plant with nothing built, as `finance.today_without` and `today_with` describe it."""
    finance, name = table(system, Finance), only(system, Finance)
    changes: dict[str, Any] = {path.replace("_new_", "_new_max_"): 0.0 for path in system.sizes}
    for part in {path.partition(".")[0] for path in system.sizes}:
        if getattr(system[part], "p_max_kw", 0.0) is None:
            changes |= {f"{part}.p_max_kw": 0.0, f"{part}.enabled": False}
    for key, enabled in (("today_without", False), ("today_with", True)):
        for part in getattr(finance, key):
            if part not in system.components:
                hint = suggest(part, system.components)
                raise InputError(f"{name}.{key} names {part!r}, which is no component. {hint}")
            changes[f"{part}.enabled"] = enabled
    if not changes:
        return system
    if name:
        changes[f"{name}.years_without_sales"] = 0
    try:
        return system.replace(changes)
    except InputError as error:
        raise InputError(f"The plant as it is today: {error}") from None


def _run(
    system: System,
    objective: str | None,
    gap: float | None,
    time_limit_s: float | None,
    tick: Callable[[Any], None],
) -> _Run:
    if not system.find(Dispatch):
        found = uninterrupted(schedule(system, gap=gap, time_limit_s=time_limit_s, progress=tick))
        return _Run(system, yearly_of(found.plan), dict(found.sizes), found.gap)
    year = hybrid.optimise(system, objective, time_limit_s=time_limit_s, progress=tick)
    times, terms = repeats_per_year(system), year._terms
    lacks = {"unserved_kwh": terms.unserved_kwh * times, "unserved_m3": terms.unserved_m3 * times}
    return _Run(year.system, replace(yearly_of(year.plan), **lacks), {}, year.gap or 0.0)


def yearly_of(plan: Plan) -> Yearly:
    """A plan's totals, with its days repeated to fill a year."""
    system, totals, times = plan.system, plan.totals, repeats_per_year(plan.system)
    horizons = system.horizons.values()
    hours = np.concatenate([np.full(h.steps, h.weight * h.step_h) for h in horizons])

    def total(*series: Array) -> float:
        return sum((float(values @ hours) for values in series), 0.0)

    grids = system.find(Grid)
    emitted = (plan[f"{name}.import_kw"] * plan[f"{name}.emission_kg_per_kwh"] for name in grids)
    drawn = (
        np.concatenate([h[f"{name}.flow_m3_per_h"] for h in horizons])
        for name in system.find(Demand)
    )
    made, used = (total(*(plan[f"{n}.p_kw"] for n in system.find(k))) for k in (Generator, Load))
    fallen = HOUR_S * total(*(plan[f"{name}.flow_m3_per_s"] for name in system.find(Turbine)))
    kept = max(1 - fallen / totals.pumped_m3, 0.0) if totals.pumped_m3 else 0.0
    sums = (
        *(totals.purchases_eur, totals.sales_eur, totals.starts_eur),
        *(total(*emitted), totals.import_kwh, made + totals.turbine_kwh),
        *(used + totals.pump_kwh * kept, total(*drawn)),
    )
    return Yearly(*(times * value for value in sums))
