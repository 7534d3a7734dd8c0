"""Builds a problem's programme, and reads a solution back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro.components import Pipe
from hydro.components.component import Array
from hydro.optimiser.linear import Linear, Program
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.envelope import add_envelopes
from hydro.optimiser.model.power import add_power
from hydro.optimiser.model.reach import full_box
from hydro.optimiser.model.reserve import add_reserves
from hydro.optimiser.model.starts import add_starts
from hydro.optimiser.model.water import add_water, conserve_energy
from hydro.optimiser.problem import Box, Point, Problem
from hydro.plans import decisions


@dataclass(frozen=True)
class Model:
    """A programme, and the expressions of each window in it."""

    program: Program
    blocks: list[Block]
    sizes: dict[str, Linear]

    def points(self, x: Array) -> list[Point]:
        """How a solution runs each window."""
        return [
            Point(
                {n: np.rint(link.mode.value(x)).astype(int) for n, link in block.links.items()},
                {name: link.flow.value(x) for name, link in block.links.items()},
                {name: store.value(x) for name, store in block.stores.items()},
                {name: np.sign(net.value(x).round(7)) for name, net in block.forward.items()},
                {name: np.rint(whole.value(x)) for name, whole in block.choices.items()},
            )
            for block in self.blocks
        ]

    def decisions(self, x: Array) -> list[dict[str, Array]]:
        """The decisions of each window, from the solution of a linearisation."""
        return [_decisions(block, x) for block in self.blocks]

    def turnover(self, x: Array) -> float:
        """About what a solution buys and sells and builds, which a gap is a share of."""
        problem, total = self.blocks[0].problem, 0.0
        for block in self.blocks:
            horizon = block.window.horizon
            traded = "port_kw", ".up_kw", ".down_kw"
            series = {k: v.value(x) for k, v in block.signals.items() if k.endswith(traded)}
            total += horizon.weight * problem.aim.turnover(problem.system, horizon, series)
        built = (size.value(x)[0] * size_price(problem, p) for p, size in self.sizes.items())
        return total + sum(map(abs, built))


def relaxation(
    problem: Problem,
    boxes: Sequence[Box],
    error: float = 5e-4,
    strict: bool = False,
    elastic: bool = False,
    conserving: bool = True,
) -> Model:
    """A programme that admits every plan within `boxes`, at no more than its true cost.

    `elastic` admits missing water and power too, and minimises those in place of the cost.
    `conserving` adds the balance of potential energy, which is tight but slows long horizons.
    """
    model = _empty(problem, priced=not elastic)
    for window, box in zip(problem.windows, boxes, strict=True):
        block = Block(model.program, problem, window, model.sizes, slacks={} if elastic else None)
        add_water(block, box, error)
        if conserving and not elastic:
            conserve_energy(block, box)
        _finish(model, block, strict)
    return model


def linearisation(problem: Problem, points: Sequence[Point], radius: float, strict: bool) -> Model:
    """A programme for the flows near `points`, whose error falls with the square of `radius`."""
    model = _empty(problem, priced=True)
    for window, point in zip(problem.windows, points, strict=True):
        block = Block(model.program, problem, window, model.sizes, point)
        add_water(block, full_box(problem.system, window), radius)
        _finish(model, block, strict)
    return model


def size_price(problem: Problem, path: str) -> float:
    """What one unit of a size adds to the objective."""
    if problem.size_prices is not None:
        return problem.size_prices[path]
    horizons = [window.horizon for window in problem.windows]
    days = sum(horizon.weight * horizon.steps * horizon.step_h / 24 for horizon in horizons)
    return problem.aim.per_eur * days * problem.system.sizes[path].cost_eur_per_day


def _empty(problem: Problem, priced: bool) -> Model:
    program, sizes = Program(), {}
    for path, size in problem.system.sizes.items():
        limits = (0.0, size.most) if problem.sizes is None else (problem.sizes[path],) * 2
        sizes[path] = program.variable(1, *limits)
        program.minimise(sizes[path] * (size_price(problem, path) * priced))
    return Model(program, [], sizes)


def _finish(model: Model, block: Block, strict: bool) -> None:
    add_power(block, strict)
    add_starts(block)
    add_envelopes(block)
    add_reserves(block)
    program, window = block.program, block.window
    for name, price in window.start_prices.items():
        program.minimise(block.firsts[name] * price)
    for name, price in window.end_prices.items():
        program.minimise(block.stores[name][-1:] * -price)
    for name, (target, margin, price) in window.targets.items():
        unit = block.balances[name][1]
        above, below = program.variable(1), program.variable(1)
        miss = (block.stores[name][-1:] - target) * (1 / unit) - above + below
        program.require(miss, -margin / unit, margin / unit)
        program.minimise((above + below) * (price * unit))
    block.rows = slice(model.blocks[-1].rows.stop if model.blocks else 0, program.height)
    model.blocks.append(block)


def _decisions(block: Block, x: Array) -> dict[str, Array]:
    system = block.problem.system
    found = {path: block.size(path).value(x) for path in block.sizes}
    for link in (block.links[name] for name in system.find(Pipe)):
        assert link.head is not None
        head = link.head.value(x)
        found |= {f"{name}.flow_m3_per_s": duty.value(x) / head for name, duty in link.duty.items()}
    table = {}
    for name in decisions.columns(system):
        signal = block.signals.get(name)
        values = found.get(name, signal.value(x) if signal else np.zeros(block.steps))
        # What is left of a solver's rounding would count as a machine that runs.
        table[name] = np.where(
            (abs(values) if name.endswith(".p_kw") else values) > 2e-9, values, 0
        )
    return table
