"""Shares the pumps' flow among the hydrants, so that each that is open keeps its pressure.

A group is a set of hydrants that can be open together. HiGHS chooses how many steps each gets.
"""

from dataclasses import dataclass

import numpy as np

from agi.errors import StudyError
from hydro.air_vessel.tables import Pipe
from hydro.components.component import Array
from hydro.off_grid.case import Case
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.linear import Linear, Program, Weights
from hydro.studies.progress import Tick

_SAMPLES = 8000
"""Groups tried in each round, times the hydrants that still want water."""
_NODES = 1000
_POOL = 1000
"""Among more groups than this, branching takes long and finds little."""

Group = tuple[int, tuple[float, ...]]
"""The pumps that run, and 1 for each hydrant that is open."""


@dataclass(frozen=True, eq=False)
class Turns:
    """By hydrant: 1 in each step in which it is open, its pressure then, and its water."""

    open: dict[str, Array]
    """1 in each step in which it is open, and else 0."""
    pressure_m: dict[str, Array]
    """In each step; NaN while it is shut."""
    needed_m3: dict[str, float]
    """In the day."""
    delivered_m3: dict[str, float]
    """In the day."""
    flow_l_per_s: Array
    """Of all hydrants together."""

    @property
    def short(self) -> list[str]:
        """The hydrants that get less than they need."""
        return [n for n, need in self.needed_m3.items() if self.delivered_m3[n] < need - 1e-6]

    def lowest_m(self, name: str) -> float | None:
        """A hydrant's lowest pressure while open; None if it never opens."""
        return float(np.nanmin(self.pressure_m[name])) if self.open[name].any() else None


class Branches:
    """The tree of pipes. Its arrays have a column for each hydrant, in the order of the case."""

    def __init__(self, case: Case) -> None:
        hydrants, pumps = case.hydrants, case.pumps
        self.case = case
        self.flows = np.array([hydrant.flow_l_per_s for hydrant in hydrants.values()])
        heights = np.array([hydrant.elevation_m for hydrant in hydrants.values()])
        self._static_m = pumps.suction_m + pumps.head_m - heights
        routes = map(case._route, hydrants)
        self._routes = np.array([[pipe in route for pipe in hydrants] for route in routes], float)
        keys = {"length_m", "diameter_m", "hazen_williams"}
        pipes = [Pipe(**hydrant.model_dump(include=keys)) for hydrant in hydrants.values()]
        self._loss_at_1_l_per_s = np.array([pipe.loss_m(1e-3) for pipe in pipes])

    def pressures_m(self, opened: Array) -> Array:
        """Each hydrant's pressure for each row of `opened`, with the pumps at their rated head."""
        losses = self._loss_at_1_l_per_s * ((opened * self.flows) @ self._routes) ** 1.852
        return np.asarray(self._static_m - losses @ self._routes.T)

    def groups(self, units: int, wanted: Array, random: np.random.Generator) -> set[Group]:
        """Groups to which no wanted hydrant can be added, filled in random orders."""
        names = np.flatnonzero(wanted)
        samples = min(_SAMPLES // names.size, 400)
        opened = np.zeros((samples, self.flows.size))
        room = np.full(samples, units * self.case.pumps.flow_l_per_s + 1e-9)
        # Those with much water left to take tend to come first.
        keys = random.exponential(size=(samples, names.size)) / (wanted * self.flows)[names]
        for picks in names[keys.argsort(axis=1)].T:
            rows = np.flatnonzero(self.flows[picks] <= room)
            tried = opened[rows]
            tried[np.arange(rows.size), picks[rows]] = 1
            low = self.pressures_m(tried) < self.case.demand.pressure_m
            rows = rows[~(low * tried).any(axis=1)]
            opened[rows, picks[rows]] = 1
            room[rows] -= self.flows[picks[rows]]
        return {(units, tuple(row)) for row in opened.tolist()}


def check_reach(case: Case) -> None:
    """Refuse a hydrant that lacks its pressure even when it is open alone."""
    if not case.hydrants:
        return
    alone = Branches(case).pressures_m(np.eye(len(case.hydrants))).diagonal()
    for name, pressure in zip(case.hydrants, alone, strict=True):
        if pressure < case.demand.pressure_m:
            raise StudyError(
                f"The hydrant {name} has {pressure:.1f} m when it is open alone, and needs "
                f"{case.demand.pressure_m:g} m. Raise pumps.head_m, or widen the pipes to it."
            )


def share_flow(case: Case, month: int, running: Array, clock: Clock, tick: Tick) -> Turns:
    """Give each hydrant its turn within the flow of the running pumps, or as much as fits."""
    branches, names = Branches(case), list(case.hydrants)
    wanted = np.array(list(case._turns(month).values()), dtype=float)
    steps = np.bincount(running.astype(int), weights=running > 0).astype(float)
    chosen, pool = _dive(branches, wanted, steps, clock, tick)
    table = _laid_out(chosen, wanted, running)
    if (table.sum(axis=1) < wanted).any() and 0 < len(pool) <= _POOL:
        counts = _counts(branches, pool, wanted, steps, clock, whole=True)
        again = [group for group, n in zip(pool, counts, strict=True) for _ in range(round(n))]
        table = max(
            table, _laid_out(again, wanted, running), key=lambda t: (branches.flows @ t).sum()
        )
    if not clock.left_s and (table.sum(axis=1) < wanted).any():
        raise StudyError("No timetable of the hydrants was found in time. Allow more.")
    table = _in_longer_turns(table, running)
    pressures = np.where(table > 0, branches.pressures_m(table.T).T, np.nan)
    water = table.sum(axis=1) * branches.flows * 3.6 * case.pumps.step_h
    return Turns(
        dict(zip(names, table, strict=True)),
        dict(zip(names, pressures, strict=True)),
        case._needs_m3(month),
        dict(zip(names, water.tolist(), strict=True)),
        branches.flows @ table,
    )


def _dive(
    branches: Branches, wanted: Array, steps: Array, clock: Clock, tick: Tick
) -> tuple[list[Group], list[Group]]:
    """Settle the whole part of a fractional timetable, and repeat. Also gives all groups seen."""
    random, steps = np.random.default_rng(0), steps.copy()
    chosen: list[Group] = []
    seen: set[Group] = set()
    while wanted.any() and steps.any() and clock.left_s:
        tick()
        levels = np.flatnonzero(steps).tolist()
        pool = sorted(group for units in levels for group in branches.groups(units, wanted, random))
        seen.update(pool)
        counts = _counts(branches, pool, wanted, steps, clock, whole=False)
        counts[counts.argmax()] = max(counts.max(), 1)
        for group in (g for g, n in zip(pool, counts, strict=True) for _ in range(int(n + 1e-6))):
            chosen.append(group)
            wanted = np.maximum(wanted - group[1], 0)
            steps[group[0]] -= 1
    return chosen, sorted(seen)


def _counts(
    branches: Branches, pool: list[Group], wanted: Array, steps: Array, clock: Clock, whole: bool
) -> Array:
    """The steps of each group that leave the least water missing."""
    program, size = Program(), len(pool)
    counts, missed = program.variable(size, whole=True), program.variable(wanted.size)

    def total(factors: Array) -> Linear:
        return Weights(np.broadcast_to(np.arange(size), factors.shape)).of(factors)

    levels = np.equal.outer(np.arange(steps.size), [units for units, _ in pool])
    program.require(total(np.array([opened for _, opened in pool]).T) + missed, low=wanted)
    program.require(total(levels.astype(float)), high=steps)
    program.minimise(missed * (branches.flows / branches.flows.min()))
    found = Solver(program, clock, whole).branch(0.5, _NODES, lean=False).solutions
    return counts.value(found[0]) if found else np.zeros(size)


def _laid_out(groups: list[Group], wanted: Array, running: Array) -> Array:
    """A row for each hydrant and a column for each step. A hydrant that has had its turn shuts."""
    table = np.zeros((wanted.size, running.size))
    for units in {units for units, _ in groups}:
        own = np.array([opened for each, opened in groups if each == units]).T
        table[:, np.flatnonzero(running == units)[: own.shape[1]]] = own
    return np.asarray(table * (table.cumsum(axis=1) <= wanted[:, None]))


def _in_longer_turns(table: Array, running: Array) -> Array:
    """Steps with as many pumps can trade their groups, so let each follow the most alike."""
    left, result, last = list(np.flatnonzero(running)), np.zeros_like(table), table[:, 0] * 0
    for step in np.flatnonzero(running):
        alike = [k for k in left if running[k] == running[step]]
        chosen = alike[int(np.abs(table[:, alike].T - last).sum(axis=1).argmin())]
        left.remove(chosen)
        last = result[:, step] = table[:, chosen]
    return result
