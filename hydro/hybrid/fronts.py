"""The trade between hydropower and grid energy for pumping."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agi.errors import InputError, StudyError
from hydro.hybrid.layout import layout_of
from hydro.hybrid.objectives import chosen
from hydro.hybrid.optimum.programme import Programme
from hydro.hybrid.optimum.search import programme_of, solved
from hydro.hybrid.rule.factors import Rule
from hydro.hybrid.rule.genetic import evolve, require_pymoo
from hydro.hybrid.year import Year
from hydro.studies.progress import Progress, ticking
from hydro.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_POINTS = 50
MAX_POPULATION = 10_000
MAX_GENERATIONS = 100_000
_SAME_KWH = 0.01


class Point(NamedTuple):
    """One replayed year on a front."""

    method: str
    """"exact" or "nsga-ii"."""
    hydropower_kwh: float
    """From the turbine."""
    pump_import_kwh: float
    """The import beyond what the load lacks."""
    water_served: float
    """A share of the demand."""
    energy_served: float
    """A share of the load."""
    feasible: bool
    """Whether it serves everything and keeps every limit."""
    gap: float | None
    """That of an exact point; None for NSGA-II's."""


@dataclass(frozen=True, eq=False)
class Front:
    """Years in the order of rising hydropower, each with the least grid energy that it allows."""

    exact: list[Year]
    """The years of the optimal dispatch."""
    genetic: list[Point]
    """NSGA-II's front, if it was asked for."""
    exact_seconds: float
    """The time that the exact front took."""
    genetic_seconds: float
    """The time that NSGA-II took."""

    def __repr__(self) -> str:
        return f"<Front: {len(self.exact)} exact points, {len(self.genetic)} of NSGA-II>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html())

    @property
    def points(self) -> list[Point]:
        """The exact points, and then NSGA-II's."""
        return [*(_point("exact", year) for year in self.exact), *self.genetic]

    @property
    def leads_kwh(self) -> list[float]:
        """For each feasible point of NSGA-II, the grid energy that the exact front saves.

        It is read off the lines between the exact points, and is -inf beyond the last of them.
        """
        exact = self.points[: len(self.exact)]
        made, bought = np.array([(p.hydropower_kwh, p.pump_import_kwh) for p in exact]).T
        return [
            p.pump_import_kwh
            - float(np.interp(p.hydropower_kwh - _SAME_KWH, made, bought, right=np.inf))
            for p in self.genetic
            if p.feasible
        ]

    @property
    def nowhere_worse(self) -> bool:
        """Whether no feasible point of NSGA-II lies beyond the exact front."""
        return all(lead >= -_SAME_KWH for lead in self.leads_kwh)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point."""
        import pandas as pd

        return pd.DataFrame(self.points)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Both fronts."""
        from hydro.hybrid.plots import plot_front

        return plot_front(self, ax)


def front(
    system: System,
    points: int = 5,
    *,
    genetic: bool = False,
    population: int = 250,
    generations: int = 10,
    seed: int = 0,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Front:
    """Up to `points` plans from the least grid energy for pumping to the most hydropower.

    With `genetic`, NSGA-II searches the rule's factors as well; the defaults are the thesis's.
    Where one of its points lies beyond the line between two exact ones, a further one is solved.

    >>> import hydro
    >>> days = hydro.load("genil-pv", {"study.start": "2020-04-01", "study.hours": 24})
    >>> front(days, 2).points[0].feasible
    True
    """
    limits = {"points": (points, 2, MAX_POINTS), "population": (population, 4, MAX_POPULATION)}
    limits |= {"generations": (generations, 1, MAX_GENERATIONS), "seed": (seed, 0, 2**32 - 1)}
    for name, (value, least, most) in limits.items():
        if type(value) is not int or not least <= value <= most:
            raise InputError(f"{name} = {value!r} must be a whole number from {least} to {most}.")
    layout = layout_of(system)
    chosen(layout, "hydropower")
    if not layout.grid:
        raise InputError(f"{system.name} has no grid, so it has no front against grid energy.")
    if genetic:
        require_pymoo()
    began = time.perf_counter()
    programme = programme_of(layout, time_limit_s, ticking(progress, "Tracing the front"))
    found = Front(_exact(programme, points), [], time.perf_counter() - began, 0.0)
    if not genetic:
        return found
    rule = Rule(layout)
    last = evolve(rule, population, generations, seed, ticking(progress, "Running NSGA-II"))
    rivals = sorted(_point("nsga-ii", rule.year(factors, "hydropower")) for factors in last)
    seconds = time.perf_counter() - began - found.exact_seconds
    found = _refined(programme, replace(found, genetic=rivals, genetic_seconds=seconds))
    return replace(found, exact_seconds=time.perf_counter() - began - seconds)


def _exact(programme: Programme, points: int) -> list[Year]:
    """Both ends, and then the plans that lie furthest below the lines between those found."""
    # The front begins with all the hydropower that costs next to no grid energy.
    found = [solved(programme, "pump-import", 0.01), solved(programme, "hydropower")]
    tried: set[tuple[Year, Year]] = set()
    for _ in range(points - 2):
        found = _undominated(found)
        pairs = {pair: _trade(*pair) for pair in pairwise(found) if pair not in tried}
        if not pairs:
            break
        tried.add(pair := max(pairs, key=lambda pair: math.prod(pairs[pair])))
        made, bought = pairs[pair]
        found.append(solved(programme, "pump-import", bought / made))
    return _undominated(found)


def _trade(less: Year, more: Year) -> tuple[float, float]:
    a, b = less._terms, more._terms
    return b.hydropower_kwh - a.hydropower_kwh, b.pump_import_kwh - a.pump_import_kwh


def _at(programme: Programme, hydropower_kwh: float) -> Year | None:
    """None where this much leaves no room to settle the machines."""
    programme.require_hydropower(hydropower_kwh)
    try:
        return solved(programme, "pump-import")
    except StudyError:
        programme.check_time()
        return None


def _refined(programme: Programme, found: Front) -> Front:
    rivals = [point for point in found.genetic if point.feasible]
    for k, rival in reversed(list(enumerate(rivals))):
        if found.leads_kwh[k] < -_SAME_KWH and (year := _at(programme, rival.hydropower_kwh)):
            found = replace(found, exact=_undominated([*found.exact, year]))
    return found


def _undominated(years: list[Year]) -> list[Year]:
    """A year that serves less than another is no rival to it."""
    best = max(year.water_served + year.energy_served for year in years)
    serving = [year for year in years if year.water_served + year.energy_served > best - 1e-6]
    kept: list[Year] = []
    for year in sorted(serving, key=lambda year: year._terms.pump_import_kwh):
        if kept and year._terms.hydropower_kwh <= kept[-1]._terms.hydropower_kwh + _SAME_KWH / 2:
            continue
        if kept and year._terms.pump_import_kwh <= kept[-1]._terms.pump_import_kwh + _SAME_KWH / 2:
            kept.pop()
        kept.append(year)
    return kept


def _point(method: str, year: Year) -> Point:
    terms, feasible = year._terms, year.serves_all and year.plan.feasible
    served = year.water_served, year.energy_served
    return Point(method, terms.hydropower_kwh, terms.pump_import_kwh, *served, feasible, year.gap)
