"""One window's share of a programme."""

from dataclasses import dataclass, field

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.linear import Index, Linear, Mask, Program, zero
from hydro.optimiser.model.links.link import Link
from hydro.optimiser.problem import Point, Problem, Window


@dataclass
class Block:
    """The expressions of one window, as its builders add them."""

    program: Program
    problem: Problem
    window: Window
    sizes: dict[str, Linear]
    point: Point | None = None
    """Where the window is linearised; None in a relaxation."""
    links: dict[str, Link] = field(default_factory=dict)
    stores: dict[str, Linear] = field(default_factory=dict)
    firsts: dict[str, Linear] = field(default_factory=dict)
    """What each store holds before the first step."""
    balances: dict[str, tuple[Index, float]] = field(default_factory=dict)
    """The rows that balance each store, and the content that one unit of a row stands for."""
    lifts: dict[str, Linear] = field(default_factory=dict)
    signals: dict[str, Linear] = field(default_factory=dict)
    """Expressions by the names of a plan's series, for decisions and for further limits."""
    forward: dict[str, Linear] = field(default_factory=dict)
    choices: dict[str, Linear] = field(default_factory=dict)
    held: dict[str, Linear] = field(default_factory=dict)
    """What the offers of reserve in each step keep of a store, which binds later steps too."""
    rows: slice = field(default_factory=lambda: slice(0))
    slacks: dict[str, Linear] | None = None
    """In a search for the cause of failure: water or power that is missing, or in excess."""

    @property
    def steps(self) -> int:
        """The number of steps."""
        return self.window.horizon.steps

    def size(self, path: str) -> Linear:
        """A size in every step; 0 where nothing may be built."""
        return (
            self.sizes[path][np.zeros(self.steps, int)] if path in self.sizes else zero(self.steps)
        )

    def pay(self, cost: Linear) -> None:
        """Add to the objective, by the period's weight."""
        if self.slacks is None:
            self.program.minimise(cost * self.window.horizon.weight)

    def slack(self, name: str, price: Array | float, where: Mask | bool = True) -> Linear:
        """A way out of a limit, if the cause of a failure is sought."""
        if self.slacks is None:
            return zero(self.steps)
        self.slacks[name] = self.program.variable(self.steps, where=where)
        # Later is a little cheaper, so that a shortage shows where it first bites.
        self.program.minimise(self.slacks[name] * (price * np.linspace(1.05, 1, self.steps)))
        return self.slacks[name]

    def previous(self, store: str) -> Linear:
        """What a store holds before each step."""
        first = self.firsts[store][np.zeros(self.steps, int)] * (np.arange(self.steps) == 0)
        earlier: Linear = self.stores[store].delayed() + first
        return earlier
