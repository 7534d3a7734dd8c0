"""Differential evolution, with the mutation "current-to-pbest/1".

After Storn and Price's method and Zhang and Sanderson's mutation, without their adaptation. The
least damping has a corner wherever two modes or points trade places, so no gradient is used. A
trial only has to beat its own parent, which lets the judge drop most of them after one point.
"""

from collections.abc import Callable, Sequence

import numpy as np

from agi.symbolic.system import Array
from smallsignal.tuner.request import Cost

Contest = tuple[Array, Cost | None]
"""A position, and the cost that it has to beat."""
Judge = Callable[[Sequence[Contest]], list[Cost | None]]
"""Gives each position's cost, or None where it does not beat its rival."""

_CROSSOVER = 0.85
_ELITE = 0.2


class Population:
    """Positions within bounds, spread around a start, from near to far."""

    def __init__(self, start: Array, bounds: Array, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._low, self._high = bounds
        size = min(max(16, 5 * len(start)), 80)
        reach = np.linspace(0, 1, size)[:, None]
        anywhere = self._random.uniform(self._low, self._high, (size, len(start)))
        self.positions = start + reach * (anywhere - start)
        self._costs: list[Cost] = []
        self._best: tuple[Cost, Array] | None = None

    @property
    def best(self) -> tuple[Cost, Array] | None:
        """The best position seen that is in nothing worse than the given gains, with its cost."""
        return self._best

    def assess(self, judge: Judge) -> None:
        """Judge every position afresh, as when the points have changed."""
        if self._best is not None:
            self.positions[self._costs.index(max(self._costs))] = self._best[1]
        self._best = None
        costs = judge([(position, None) for position in self.positions])
        self._costs = [cost for cost in costs if cost is not None]
        for cost, position in zip(self._costs, self.positions, strict=True):
            self._note(cost, position)

    def breed(self, judge: Judge) -> None:
        """One generation."""
        x, random = self.positions, self._random
        size, count = x.shape
        ranked = sorted(range(size), key=self._costs.__getitem__)
        elite = random.choice(ranked[: max(2, int(_ELITE * size))], size)
        a = random.integers(size, size=size)
        b = (a + random.integers(1, size, size=size)) % size
        mutants = x + random.uniform(0.4, 1.0, (size, 1)) * (x[elite] - x + x[a] - x[b])
        crossed = random.random(x.shape) < _CROSSOVER
        crossed[np.arange(size), random.integers(count, size=size)] = True
        trials = np.where(crossed, mutants, x)
        inside = np.clip(trials, self._low, self._high)
        trials = np.where(trials == inside, trials, (x + inside) / 2)
        for k, cost in enumerate(judge(list(zip(trials, self._costs, strict=True)))):
            if cost is not None:
                x[k], self._costs[k] = trials[k], cost
                self._note(cost, trials[k])

    def _note(self, cost: Cost, position: Array) -> None:
        if not cost.regress and (self._best is None or cost < self._best[0]):
            self._best = cost, position.copy()
