"""Turns a relaxed solution into a plan that obeys the exact laws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro.components import Battery, Envelope
from hydro.components.component import Array
from hydro.components.machines import Machine
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import linearisation
from hydro.optimiser.problem import Aim, Point, Problem

RADII = (0.04, 0.024, 0.014, 8e-3, 4e-3, 2e-3, 5e-4, 6e-5, 5e-6)
"""Each step's trust region, as a share of a link's greatest flow."""
_TIE_EUR = 1e-4
"""Of two plans with equal emissions, the cheaper is taken."""


@dataclass(frozen=True)
class Draft:
    """A plan for each window of a problem, before the replay has judged it."""

    decisions: list[dict[str, Array]]
    points: list[Point]
    running: list[dict[str, Array]]
    draws: list[dict[str, Array]]


def polish(
    problem: Problem, points: Sequence[Point], clock: Clock, radii: Sequence[float] = RADII
) -> Draft | None:
    """Keep the modes of `points` and move the flows, by linear programmes in shrinking regions.

    A plan is so near that it goes on past the clock's deadline, though not after a stop.
    """
    if not problem.aim.per_eur:
        problem = replace(problem, aim=Aim(_TIE_EUR, problem.aim.per_kg))
    left, retries, first = list(radii), 3, True
    while left:
        if clock.stopped:
            return None
        radius = left.pop(0)
        model = linearisation(problem, points, radius, strict=not first)
        solver = Solver(model.program, Clock())
        solver.set(presolve="off", primal_feasibility_tolerance=1e-9)
        if not (found := solver.relax().solutions):
            if not retries:
                return None
            left, retries = [min(4 * radius, 1.0), *([radius] * (not first)), *left], retries - 1
            continue
        points, first = model.points(found[0]), False
        if len(left) == 1:
            points = [_no_idle_battery(problem, point) for point in points]
    names = problem.system.find(Machine)
    running = [{n: b.signals[f"{n}.running"].value(found[0]) for n in names} for b in model.blocks]
    held = problem.system.find(Envelope)
    draws = [{n: b.signals[f"{n}.draw_kw"].value(found[0]) for n in held} for b in model.blocks]
    for past, block in zip(draws, model.blocks, strict=True):
        past |= {name: amount.value(found[0]) for name, amount in block.held.items()}
    return Draft(model.decisions(found[0]), list(points), running, draws)


def _no_idle_battery(problem: Problem, point: Point) -> Point:
    """A battery that is left free in the last programme could charge and discharge at once."""
    ways = {n: np.where(point.forward[n] < 0, -1.0, 1.0) for n in problem.system.find(Battery)}
    return replace(point, forward={**point.forward, **ways})
