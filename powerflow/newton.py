"""Newton's method on the AC and DC equations together, with an analytic sparse Jacobian."""

from dataclasses import dataclass

import numpy as np

from agi.network import Network
from agi.symbolic.system import Array

MAX_ITERATIONS = 30
_DENSE_UP_TO = 100
_LARGEST_MOVE = 0.7
"""A step is shortened until no voltage, in pu, or angle across a branch, in rad, moves more."""
_LOWEST_PU = 0.05


@dataclass(frozen=True)
class Solution:
    """The unknowns of a network, and how many Newton steps found them."""

    x: Array
    iterations: int


class Equations:
    """A network's residual and Jacobian. All but the admittances and the laws is constant."""

    def __init__(self, net: Network) -> None:
        self.net = net
        self.nodes = nodes = len(net.names)
        self.size = 2 * nodes + len(net.powers)
        self._admittances()
        rows, columns, values = list(net.powers), list(range(2 * nodes, self.size)), []
        values += [-1.0] * len(rows)
        for row, (terms, _) in enumerate(net.linear, 2 * nodes):
            rows += [row] * len(terms)
            columns += terms
            values += terms.values()
        # A DC node has no reactive balance; that row holds its angle at zero.
        dc = [2 * node for node, is_dc in enumerate(net.is_dc) if is_dc]
        rows += [k + 1 for k in dc]
        columns += dc
        values += [1.0] * len(dc)
        self._constant = np.array(values)
        self._first_law = 2 * nodes + len(net.linear)
        for row, (unknowns, _) in enumerate(net.laws, self._first_law):
            rows += [row] * len(unknowns)
            columns += unknowns
        listed = np.array([rows, columns], dtype=np.intp).reshape(2, -1)
        self._linear = listed[0, : len(values)], listed[1, : len(values)]
        p_row, angle = 2 * self._row, 2 * self._column
        self.rows = np.concatenate([p_row, p_row, p_row + 1, p_row + 1, listed[0]])
        self.columns = np.concatenate([angle, angle + 1, angle, angle + 1, listed[1]])
        self.injected = np.zeros(self.size)
        """The constant powers, in the rows that they enter."""
        powers = self.injected[: 2 * nodes].view(complex)
        for node, power in net.injections:
            powers[node] += power
        self._currents = np.zeros(nodes, complex) if net.currents else None
        for node, power in net.currents:
            self._currents[node] += power  # type: ignore[index]
        self.held = np.zeros(self.size)
        """The right-hand sides of the linear equations."""
        self.held[2 * nodes : self._first_law] = [value for _, value in net.linear]
        # Rounding in a balance grows with the admittances that meet at its node.
        self.tolerance = np.full(self.size, 1e-11)
        self.tolerance[: 2 * nodes] += 1e-14 * np.bincount(self._row, abs(self._y), nodes).repeat(2)

    def evaluate(self, x: Array, target: Array) -> tuple[Array, Array]:
        """The residual, and the Jacobian's values at `rows` and `columns`; repeats add up."""
        nodes, row, column = self.nodes, self._row, self._column
        magnitude = x[1 : 2 * nodes : 2]
        v = magnitude * np.exp(1j * x[0 : 2 * nodes : 2])
        terms = v[row] * (self._y * v[column]).conj()
        power = np.add.reduceat(terms, self._starts)
        by_angle, by_magnitude = -1j * terms, terms / magnitude[column]
        by_angle[self._diagonal] += 1j * power
        by_magnitude[self._diagonal] += power / magnitude
        if self._currents is not None:
            by_magnitude[self._diagonal] -= self._currents
            power -= self._currents * magnitude
        linear_rows, linear_columns = self._linear
        residual = np.bincount(linear_rows, self._constant * x[linear_columns], self.size) - target
        residual[: 2 * nodes] += power.view(float)
        slopes: list[float] = []
        for k, (unknowns, law) in enumerate(self.net.laws, self._first_law):
            residual[k], gradient = law(*map(x.item, unknowns))
            slopes += gradient
        values = [by_angle.real, by_magnitude.real, by_angle.imag * self._ac, by_magnitude.imag]
        return residual, np.concatenate([*values, self._constant, slopes])

    def largest_move(self, step: Array) -> float:
        """The largest change of a voltage, or of the angle across a branch."""
        angles, magnitudes = step[0 : 2 * self.nodes : 2], step[1 : 2 * self.nodes : 2]
        across = angles[self._row] - angles[self._column]
        return float(max(abs(across).max(), abs(magnitudes).max()))

    def _admittances(self) -> None:
        nodes = self.nodes
        summed = dict.fromkeys(range(0, nodes * nodes, nodes + 1), 0j)
        for i, k, y in self.net.admittances:
            cell = i * nodes + k
            summed[cell] = summed.get(cell, 0j) + y
        cells = np.fromiter(summed, np.intp, len(summed))
        order = cells.argsort()
        self._y = np.fromiter(summed.values(), complex, len(summed))[order]
        self._row, self._column = np.divmod(cells[order], nodes)
        self._starts = self._row.searchsorted(np.arange(nodes))
        self._diagonal = (self._row == self._column).nonzero()[0]
        self._ac = ~np.array(self.net.is_dc)[self._row]


def newton(equations: Equations, guess: Array, target: Array) -> Solution | None:
    """Solve from a guess. None means no convergence, or convergence to a dead network."""
    x, size = guess.copy(), equations.size
    solve = (_DenseSolver if size <= _DENSE_UP_TO else _SparseSolver)(equations)
    with np.errstate(all="ignore"):
        for iteration in range(MAX_ITERATIONS + 1):
            try:
                residual, values = equations.evaluate(x, target)
                if (abs(residual) < equations.tolerance).all():
                    alive = x[1 : 2 * equations.nodes : 2].min() > _LOWEST_PU
                    return Solution(x, iteration) if alive else None
                step = solve(values, residual)
            except (ArithmeticError, RuntimeError, ValueError):  # singular, or out of range
                return None
            move = equations.largest_move(step)
            if not move < np.inf:
                return None
            x -= step if move <= _LARGEST_MOVE else step * (_LARGEST_MOVE / move)
    return None


class _DenseSolver:
    def __init__(self, equations: Equations) -> None:
        self._size = equations.size
        self._cells = equations.rows * self._size + equations.columns

    def __call__(self, values: Array, residual: Array) -> Array:
        matrix = np.bincount(self._cells, values, self._size**2).reshape(self._size, -1)
        return np.asarray(np.linalg.solve(matrix, residual), float)


class _SparseSolver:
    def __init__(self, equations: Equations) -> None:
        self._equations = equations

    def __call__(self, values: Array, residual: Array) -> Array:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        e = self._equations
        matrix = csc_array((values, (e.rows, e.columns)), shape=(e.size, e.size))
        return np.asarray(splu(matrix).solve(residual))
