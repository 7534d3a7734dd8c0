"""The plans between the cheapest and the cleanest."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import pairwise

from agi.errors import InputError
from hydro.optimiser.problem import Aim
from hydro.scheduling import Progress, Schedule, optimise
from hydro.system import System

MAX_POINTS = 50


def front(
    system: System,
    points: int = 5,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[Schedule]:
    """Up to `points` plans from the cheapest to the cleanest, none worse than another in both.

    Each inner point is optimal at the price of carbon that it states. The options are those
    of `schedule`, and apply to each point. Ctrl-C keeps the points that are done.

    >>> import hydro
    >>> system = hydro.load("academic", {"grid.emission_kg_per_kwh": [0.1, 0.1, 0.9, 0.8, 0.2]})
    >>> cheap, clean = hydro.front(system, 2, gap=0.05)
    >>> clean.emissions_kg < cheap.emissions_kg
    True
    """
    if type(points) is not int or not 2 <= points <= MAX_POINTS:
        raise InputError(f"points = {points!r} must be a whole number from 2 to {MAX_POINTS}.")
    found: list[Schedule] = []
    tried: set[tuple[Schedule, Schedule]] = set()
    aims = [Aim(), Aim(0.0, 1.0)]
    for _ in range(points):
        pairs = [p for p in pairwise(found) if p not in tried]
        if not aims and pairs:
            tried.add(pair := max(pairs, key=lambda pair: math.prod(_trade(*pair))))
            dearer, cleaner = _trade(*pair)
            aims.append(Aim(1.0, dearer / cleaner))
        if not aims:
            break
        try:
            result = optimise(system, aims.pop(0), gap, time_limit_s, executor, progress)
        except KeyboardInterrupt:
            if found:
                break
            raise
        ranked, found = sorted([*found, result], key=lambda s: (s.cost_eur, s.emissions_kg)), []
        for each in ranked:
            if not found or _trade(found[-1], each)[1] > 1e-6 * (1 + abs(each.emissions_kg)):
                found.append(each)
        if result.stopped_by == "interrupt":
            break
    return found


def _trade(cheap: Schedule, clean: Schedule) -> tuple[float, float]:
    return clean.cost_eur - cheap.cost_eur, cheap.emissions_kg - clean.emissions_kg
