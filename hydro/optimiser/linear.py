"""Linear expressions with a value for each step, and the programme that they make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydro.components.component import Array

Index = NDArray[np.int64]
Mask = NDArray[np.bool_]
Term = tuple[Index, Array]
"""Columns and their factors, a row of each for each step. Column -1 is absent."""


class Linear:
    """A constant plus multiples of columns, in each step."""

    __array_ufunc__ = None

    def __init__(self, constant: Array, terms: tuple[Term, ...] = ()) -> None:
        self.constant, self.terms = constant, terms

    def __add__(self, other: Linear | Array | float) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.constant + other, self.terms)
        if self.constant.size < other.constant.size:
            return other + self
        terms = {id(columns): (columns, factors) for columns, factors in self.terms}
        for columns, factors in other.terms:
            same = terms.get(id(columns))
            terms[id(columns)] = columns, factors + same[1] if same else factors
        return Linear(self.constant + other.constant, tuple(terms.values()))

    def __mul__(self, factor: Any) -> Linear:
        each = np.asarray(factor, dtype=float)[..., None]
        return Linear(self.constant * factor, tuple((c, f * each) for c, f in self.terms))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Linear | Array | float) -> Linear:
        return self + -other

    def __getitem__(self, steps: Any) -> Linear:
        return Linear(self.constant[steps], tuple((c[steps], f[steps]) for c, f in self.terms))

    def delayed(self, steps: int = 1) -> Linear:
        """The value some steps earlier, and 0 before the first."""
        earlier = np.arange(self.constant.size) - steps
        return self[np.maximum(earlier, 0)] * (earlier >= 0)

    def summed(self, each: int) -> Linear:
        """The sums over runs of `each` steps. The last run may be shorter."""
        steps = self.constant.size
        firsts = np.arange(0, steps, each)
        parts = (
            self[np.minimum(firsts + k, steps - 1)] * (firsts + k < steps) for k in range(each)
        )
        return sum(parts, Linear(np.zeros(firsts.size)))

    def value(self, x: Array) -> Array:
        """The value in each step at the solution `x`."""
        parts = (np.where(c >= 0, x[c] * f, 0.0).sum(axis=1) for c, f in self.terms)
        return sum(parts, self.constant)

    def may_be_positive(self) -> Mask:
        """The steps where columns that are not negative can make this positive."""
        found = self.constant > 0
        for columns, factors in self.terms:
            found = found | ((columns >= 0) & (factors > 1e-12)).any(axis=1)
        return found


def zero(steps: int) -> Linear:
    """Nothing, in each of `steps` steps."""
    return Linear(np.zeros(steps))


@dataclass(frozen=True)
class Weights:
    """Columns that weigh a set of points in each step."""

    columns: Index

    def of(self, values: Array | float) -> Linear:
        """The weighted sum of a quantity that has these values at the points."""
        factors = np.broadcast_to(np.asarray(values, dtype=float), self.columns.shape)
        return Linear(np.zeros(len(self.columns)), ((self.columns, factors),))


class Program:
    """Columns, rows and a cost to minimise."""

    def __init__(self) -> None:
        self.width, self.height, self.offset = 0, 0, 0.0
        self._columns: list[tuple[Array, Array, Mask]] = []
        self._rows: list[tuple[Array, Array, Index]] = []
        self._entries: list[tuple[Index, Index, Array]] = []
        self._costs: list[Term] = []

    def variable(
        self, steps: int, low: Any = 0.0, high: Any = np.inf, where: Any = True, whole: bool = False
    ) -> Linear:
        """A new column for each step in `where`; 0 in the others."""
        return Weights(self._add(steps, 1, low, high, where, whole)).of(1.0)

    def weights(self, steps: int, points: int, where: Any = True) -> Weights:
        """New columns that are not negative, `points` of them for each step in `where`."""
        return Weights(self._add(steps, points, 0.0, np.inf, where, False))

    def require(
        self, expression: Linear, low: Any = -np.inf, high: Any = np.inf, where: Any = True
    ) -> Index:
        """Hold an expression between limits in the steps of `where`. Gives each step's row."""
        steps = np.flatnonzero(np.broadcast_to(where, expression.constant.shape))
        rows = np.full(expression.constant.size, -1)
        rows[steps] = self.height + np.arange(steps.size)
        self.height += steps.size
        low, high = low - expression.constant, high - expression.constant
        self._rows.append((low[steps], high[steps], steps))
        for columns, factors in expression.terms:
            kept = np.nonzero((columns >= 0) & (factors != 0) & (rows >= 0)[:, None])
            self._entries.append((rows[kept[0]], columns[kept], factors[kept]))
        return rows

    def equate(self, expression: Linear, where: Any = True) -> Index:
        """Hold an expression at zero."""
        return self.require(expression, 0.0, 0.0, where)

    def minimise(self, expression: Linear) -> None:
        """Add an expression, summed over its steps, to the cost."""
        self.offset += float(expression.constant.sum())
        self._costs += expression.terms

    def dense(self, terms: Any) -> Array:
        """The factor of every column in the sum of `terms` over all steps."""
        total = np.zeros(self.width)
        for columns, factors in terms:
            np.add.at(total, columns[columns >= 0], factors[columns >= 0])
        return total

    @property
    def cost(self) -> Array:
        """The cost of every column."""
        return self.dense(self._costs)

    def columns(self) -> tuple[Array, Array, Mask]:
        """The limits of every column, and whether it is whole."""
        low, high, whole = map(np.concatenate, zip(*self._columns, strict=True))
        return low, high, whole

    def rows(self) -> tuple[Array, Array, Index]:
        """The limits of every row, and its step."""
        low, high, step = map(np.concatenate, zip(*self._rows, strict=True))
        return low, high, step

    def by_columns(self) -> tuple[Index, Index, Array]:
        """The matrix in compressed columns: where each begins, and each entry's row and factor."""
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        places, entry = np.unique(columns * self.height + rows, return_inverse=True)
        starts = np.searchsorted(places, np.arange(self.width + 1) * self.height)
        return starts, places % self.height, np.bincount(entry, factors).astype(float)

    def times(self, x: Array) -> Array:
        """The sum of the terms of every row at `x`."""
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        return np.bincount(rows, factors * x[columns], self.height).astype(float)

    def _add(self, steps: int, each: int, low: Any, high: Any, where: Any, whole: bool) -> Index:
        present = np.broadcast_to(where, steps)
        count = int(present.sum()) * each
        columns = np.full((steps, each), -1)
        columns[present] = (self.width + np.arange(count)).reshape(-1, each)
        low, high = (np.repeat((np.zeros(steps) + limit)[present], each) for limit in (low, high))
        self._columns.append((low, high, np.full(count, whole)))
        self.width += count
        return columns
