"""One linear programme over a long horizon, which values the stores and settles the sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydro.components import Grid, Pipe
from hydro.components.component import HOUR_S, Array, G
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.model.assembly import Model, relaxation, size_price
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.reach import full_box, reachable, slope
from hydro.optimiser.problem import Box, Problem, Window

_ERROR = 1e-2
_STEPS = 2200
"""Steps are merged until the guide has about this many."""


@dataclass(frozen=True)
class Course:
    """What the guide advises for one period."""

    firsts: Mapping[str, float]
    stores: Mapping[str, Array]
    values: Mapping[str, Array]
    """The worth of one more unit in each store, as each step begins."""
    size_prices: Mapping[str, Array]
    """Each size's cost, spread over the steps that need it."""


@dataclass(frozen=True)
class Guide:
    """Advice for each window of a problem. None of it needs to be right for a bound to hold."""

    courses: list[Course]
    sizes: Mapping[str, float]
    turnover: float
    bound: float
    """The programme's value if it was a true relaxation, else -inf."""


def pinned(box: Box) -> Box:
    """A box whose lifts are fixed at their middle, whatever the volumes do. It bounds nothing."""
    return replace(box, lifts={n: ((a + b) / 2,) * 2 for n, (a, b) in box.lifts.items()})


def guide(job: tuple[Problem, Clock]) -> Guide | float:
    """The guide of a problem, or else a bound: inf if there is no plan, -inf if time ran out."""
    problem, clock = job
    if not all(reachable(problem.system, window) for window in problem.windows):
        return np.inf
    boxes = [full_box(problem.system, window) for window in problem.windows]
    moving = any((a < b).any() for box in boxes for a, b in box.lifts.values())
    steps, step_h = sum(w.horizon.steps for w in problem.windows), problem.windows[0].horizon.step_h
    wanted = steps / (_STEPS if moving else 4 * _STEPS)
    merge = next((k for k in (1, 2, 3, 4, 6, 8) if k >= wanted and 24 % (k * step_h) == 0), 12)
    if moving or merge > 1:
        costs = {path: size_price(problem, path) for path in problem.system.sizes}
        windows = tuple(_merged(window, merge) for window in problem.windows)
        coarse = replace(problem, windows=windows, size_prices=costs)
        flat = [pinned(full_box(problem.system, window)) for window in coarse.windows]
        found = _solved(relaxation(coarse, flat, _ERROR, conserving=False), merge, False, clock)
        if isinstance(found, Guide):
            return found
    model = relaxation(problem, boxes, _ERROR if moving else 1e-3, conserving=False)
    return _solved(model, 1, True, clock)


def _merged(window: Window, each: int) -> Window:
    """The window in steps that are `each` times as long, with the means of its series."""
    horizon, firsts = window.horizon, np.arange(0, window.horizon.steps, each)
    counts = np.diff(firsts, append=horizon.steps)
    series = {k: np.add.reduceat(values, firsts) / counts for k, values in horizon.series.items()}
    longer = replace(horizon, step_h=horizon.step_h * each, steps=firsts.size, series=series)
    return replace(window, horizon=longer)


def _solved(model: Model, merge: int, true: bool, clock: Clock) -> Guide | float:
    for block in () if true else model.blocks:
        _price_levels(block)
    solver = Solver(model.program, clock)
    if model.blocks[0].lifts:
        # The simplex method's time grows with the square of the horizon here.
        solver.set(solver="ipm", run_crossover="choose", ipm_optimality_tolerance=1e-7)
    if not (outcome := solver.relax()).solutions:
        return outcome.bound
    x, courses = outcome.solutions[0], []
    costs = {path: size_price(model.blocks[0].problem, path) for path in model.sizes}
    for block, shares in zip(model.blocks, _size_prices(model, outcome.duals, costs), strict=True):
        firsts = {name: float(first.value(x)[0]) for name, first in block.firsts.items()}
        ends, stores = np.arange(block.steps + 1) * merge, {}
        for name, store in block.stores.items():
            contents = np.append(firsts[name], store.value(x))
            stores[name] = np.interp(np.arange(ends[-1]) + 1, ends, contents)
        values = {n: np.repeat(outcome.duals[r] / u, merge) for n, (r, u) in block.balances.items()}
        prices = {path: np.repeat(share / merge, merge) for path, share in shares.items()}
        courses.append(Course(firsts, stores, values, prices))
    limits = model.blocks[0].problem.system.sizes
    sizes = {path: float(size.value(x)[0]) for path, size in model.sizes.items()}
    sizes = {p: min(v, limits[p].most) * (v > 1e-6 * limits[p].most) for p, v in sizes.items()}
    bound = outcome.bound - 1e-6 * abs(outcome.bound) if true else -np.inf
    return Guide(courses, sizes, model.turnover(x), bound)


def _price_levels(block: Block) -> None:
    """With lifts pinned, charge for the height from which each reservoir's demand is drawn."""
    system, horizon = block.problem.system, block.window.horizon
    prices = [block.problem.aim.prices(horizon, name)[0].mean() for name in system.find(Grid)]
    lifted = {pipe.high for pipe in system.find(Pipe).values()}
    for name in sorted(lifted & block.stores.keys()):
        drawn = -horizon[f"{name}.net_inflow_m3_per_h"] / HOUR_S
        block.pay(block.stores[name] * (G * drawn * slope(system[name]) * max(prices, default=0)))


def _size_prices(model: Model, duals: Array, costs: Mapping[str, float]) -> list[dict[str, Array]]:
    """What each step would pay for each size. Over all steps it adds up to the size's cost."""
    shares: list[dict[str, Array]] = [{} for _ in model.blocks]
    if not model.sizes:
        return shares
    steps = model.program.rows()[2]
    for path, size in model.sizes.items():
        worth = model.program.times(model.program.dense(size.terms)) * duals
        parts = [np.bincount(steps[b.rows], worth[b.rows], b.steps) for b in model.blocks]
        rest = costs[path] - sum(part.sum() for part in parts)
        for share, part in zip(shares, parts, strict=True):
            share[path] = np.asarray(part + rest / sum(block.steps for block in model.blocks))
    return shares
