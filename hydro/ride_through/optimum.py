"""The cheapest store of one technology."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.ride_through.costs import DAYS_PER_YEAR, FREE, Duty, Values, lifetime_eur
from hydro.ride_through.tables import Technology

NO_STORAGE = "no storage"

Size = tuple[float, float, float]
"""E1 and E2 in kWh, and the power in kW."""


@dataclass(frozen=True)
class Store:
    """A size and its cost. Energies are nameplate values."""

    technology: str
    """The name of its table, or "no storage"."""
    e1_kwh: float
    """Carries the pump through clouds."""
    e2_kwh: float
    """Is kept for the ramp down."""
    p_kw: float
    """Its rated power."""
    emptied_per_day: float
    """Clouds a day that outlast E1. Each is a stop, unless the mode is never-stop."""
    stops_per_day: float
    """Of the pump."""
    cost_eur: float
    """Over the store's life."""
    cost_eur_per_year: float
    """The cost over the life in years, which is not an annuity."""
    parts_eur: dict[str, float]
    """The cost over the life, by part."""


def priced(duty: Duty, name: str, technology: Technology, size: Size) -> Store:
    """A store of a given size."""
    parts = {key: float(eur) for key, eur in lifetime_eur(duty, technology, *size).items()}
    emptied = float(duty.law.larger_than(size[0] * technology.depth_of_discharge))
    stops, total = emptied * (duty.operation.mode != "never-stop"), sum(parts.values())
    return Store(name, *size, emptied, stops, total, total / technology.life_years, parts)


def no_storage(duty: Duty) -> Store:
    """What the clouds cost with no store."""
    return priced(duty, NO_STORAGE, FREE, (0.0, 0.0, 0.0))


def cheapest(duty: Duty, name: str, technology: Technology, e1_kwh: float | None = None) -> Store:
    """The global optimum, or the best store with E1 held at a value."""
    held = [0.0] if e1_kwh is None else [e1_kwh]
    if duty.operation.mode == "off-grid":
        free = [_stationary_e1(duty, technology)] if e1_kwh is None else []
        p_kw = duty.pump_kw * (1 + duty.operation.headroom_pu)
        sizes = [(e1, duty.ramp_kwh, p_kw) for e1 in held + free]
    else:
        spans = [(e1, e1) for e1 in held]
        if e1_kwh is None:
            most = _largest_e1(duty, technology)
            spans.append((1e-9 * most, most))
        sizes = [
            _search(duty, technology, span, reserve)
            for span in spans
            for reserve in _reserves(duty, technology)
        ]
    stores = (priced(duty, name, technology, size) for size in sizes)
    return min(stores, key=lambda store: store.cost_eur)


def _stationary_e1(duty: Duty, technology: Technology) -> float:
    """Where the off-grid cost has no slope, if the cap on the number of clouds is ignored."""
    law, days = duty.law, DAYS_PER_YEAR * technology.life_years
    variable = technology.variable_eur_per_mwh / 1000
    saved = -law.alpha * law.k_per_day * days * technology.depth_of_discharge**law.alpha
    saved *= duty.stop_eur + variable * duty.ramp_kwh
    paid = technology.capex_eur_per_kwh + variable * days * law.per_day
    return float((saved / paid) ** (1 / (1 - law.alpha)))


def _largest_e1(duty: Duty, technology: Technology) -> float:
    if duty.operation.mode == "never-stop":
        return duty.cloud_kwh / technology.depth_of_discharge
    # Beyond this the cells alone cost more than having no store.
    worth = no_storage(duty).cost_eur_per_year * technology.life_years
    return max(worth / technology.capex_eur_per_kwh, 1e-9)


def _reserves(duty: Duty, technology: Technology) -> list[Callable[[Values], Values]]:
    """Each E2 that can be best, as a function of the store's power.

    The cost is concave in E2 until the ramp's tail no longer sets the excess power, and linear
    after that. So its minimum is at an end of the range or at that kink.
    """
    if duty.operation.mode == "never-stop":
        return [lambda p_kw: 0 * p_kw]
    depth = technology.depth_of_discharge

    def kink(p_kw: Values) -> Values:
        tail_pu = 1 - p_kw / duty.pump_kw
        return (
            np.minimum(duty.pump_kw * duty.stop_s / 7200 * (1 - tail_pu**2), duty.ramp_kwh) / depth
        )

    return [lambda p_kw: 0 * p_kw, kink, lambda p_kw: 0 * p_kw + duty.ramp_kwh / depth]


def _search(
    duty: Duty,
    technology: Technology,
    span: tuple[float, float],
    reserve: Callable[[Values], Values],
) -> Size:
    """The best of a grid over all of E1 and the power, refined by finer grids around it."""
    if duty.operation.mode == "never-stop":  # the cost is linear in the power
        powers = np.array([0, duty.excess_kw])
    else:
        powers = np.linspace(1e-6, 1, 41) * duty.excess_kw
    energies = np.geomspace(*span, 400) if span[0] < span[1] else np.array(span[:1])
    for _ in range(7):
        cost = sum(
            lifetime_eur(duty, technology, energies[:, None], reserve(powers), powers).values()
        )
        i, j = np.unravel_index(np.argmin(cost), np.shape(cost))
        e1, p_kw = float(energies[i]), float(powers[j])
        energies, powers = _around(energies, int(i)), _around(powers, int(j))
    return e1, float(reserve(p_kw)), p_kw


def _around(grid: Values, k: int) -> Values:
    if len(grid) <= 2:
        return grid
    return np.linspace(grid[max(k - 2, 0)], grid[min(k + 2, len(grid) - 1)], 41)
