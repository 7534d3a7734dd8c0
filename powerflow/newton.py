"""Newton's method on the AC and DC equations together, with an analytic sparse Jacobian."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from agi.steady_state.network import Network
from agi.symbolic.system import Array
from powerflow.pattern import pattern_of

_MOST_STEPS = 60
_MOST_JACOBIANS = 30
_LARGEST_MOVE = 0.7
"""A step is shortened until no voltage, in pu, or angle across a branch, in rad, moves more."""
_REUSE_BELOW = {False: 1e-3, True: 0.1}
"""A Jacobian serves again after a step this small: sooner if it is sparse, and so dear."""
_CONTRACTION = 0.25
"""A step from an old Jacobian is taken only if it is within this share of the step before."""
_LOWEST_PU = 0.05


@dataclass(frozen=True)
class Solution:
    """The unknowns of a network, and how many Jacobians it took to find them."""

    x: Array
    iterations: int


class Equations:
    """A network's residual and Jacobian. All but the admittances and the laws is constant."""

    def __init__(self, net: Network) -> None:
        self.net = net
        self.nodes = nodes = len(net.names)
        self.size = 2 * nodes + len(net.powers)
        self._first_law = 2 * nodes + len(net.linear)
        self._list_cells()
        y, tap = np.array([net.series, net.taps], complex)
        across = -y / tap
        corners = [net.grounded, -across / tap.conj(), -y / tap.conj(), across, y]
        self.y = np.add.reduceat(np.concatenate(corners)[self.pattern.order], self.pattern.groups)
        """The admittance matrix, at the cells of `pattern`."""
        self.injected = np.zeros(self.size)
        """The constant powers, in the rows that they enter."""
        self.injected[: 2 * nodes].view(complex)[:] = net.injected
        self._currents = np.zeros(nodes, complex)
        for node, power in net.currents:
            self._currents[node] += power
        self.held = np.zeros(self.size)
        """The right-hand sides of the linear equations."""
        self.held[2 * nodes : self._first_law] = [value for _, value in net.linear]
        # Rounding in a balance grows with the admittances that meet at its node.
        meeting = np.add.reduceat(abs(self.y), self.pattern.starts)
        self.tolerance = np.full(self.size, 1e-11)
        self.tolerance[: 2 * nodes] += 1e-14 * meeting.repeat(2)

    def evaluate(self, x: Array, target: Array) -> tuple[Array, Callable[[], Array]]:
        """The residual, and a function for the Jacobian's values in the order of `pattern`."""
        nodes, at = self.nodes, self.pattern
        magnitude = x[1 : 2 * nodes : 2]
        v = magnitude * np.exp(1j * x[0 : 2 * nodes : 2])
        terms = v[at.row] * (self.y * v[at.column]).conj()
        power = np.add.reduceat(terms, at.starts)
        linear = np.bincount(at.linear_rows, self._constant * x[at.linear_columns], self.size)
        residual = linear - target
        residual[: 2 * nodes] += power.view(float)
        if self.net.currents:
            residual[: 2 * nodes] -= (self._currents * magnitude).view(float)
        slopes: list[float] = []
        for k, (unknowns, law) in enumerate(self.net.laws, self._first_law):
            residual[k], gradient = law(*map(x.item, unknowns))
            slopes += gradient

        def jacobian() -> Array:
            by_angle, by_magnitude = -1j * terms, terms / magnitude[at.column]
            by_angle[at.diagonal] += 1j * power
            by_magnitude[at.diagonal] += power / magnitude - self._currents
            values = [by_angle.real, by_magnitude.real, by_angle.imag * at.ac, by_magnitude.imag]
            return np.concatenate([*values, self._constant, slopes])

        return residual, jacobian

    def largest_move(self, step: Array) -> float:
        """The largest change of a voltage, or of the angle across a branch; a bound, if small."""
        voltages = step[: 2 * self.nodes]
        if (bound := 2 * float(abs(voltages).max())) < _LARGEST_MOVE:
            return bound
        across = voltages[::2][self.pattern.row] - voltages[::2][self.pattern.column]
        return float(np.maximum(abs(across).max(), abs(voltages[1::2]).max()))

    def _list_cells(self) -> None:
        net, nodes = self.net, self.nodes
        rows, columns = list(net.powers), list(range(2 * nodes, self.size))
        values = [-1.0] * len(rows)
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
        for row, (unknowns, _) in enumerate(net.laws, self._first_law):
            rows += [row] * len(unknowns)
            columns += unknowns
        topology = tuple(net.is_dc), tuple(net.from_nodes), tuple(net.to_nodes)
        self.pattern = pattern_of(*topology, tuple(rows), tuple(columns), len(values), self.size)


def newton(equations: Equations, guess: Array, target: Array) -> Solution | None:
    """Solve from a guess. None means no convergence, or convergence to a dead network."""
    x, jacobians, move = guess.copy(), 0, np.inf
    reuse_below, solve = _REUSE_BELOW[equations.pattern.sparse], None
    for _ in range(_MOST_STEPS):
        try:
            residual, jacobian = equations.evaluate(x, target)
            if (abs(residual) < equations.tolerance).all():
                alive = x[1 : 2 * equations.nodes : 2].min() > _LOWEST_PU
                return Solution(x, jacobians) if alive else None
            last, move = move, np.inf
            if solve is not None and last < reuse_below:
                move = equations.largest_move(step := solve(residual))
            if not move < _CONTRACTION * last:
                solve, jacobians = equations.pattern.factorise(jacobian()), jacobians + 1
                move = equations.largest_move(step := solve(residual))
        except (ArithmeticError, RuntimeError, ValueError):  # singular, or out of range
            return None
        if not move < np.inf or jacobians > _MOST_JACOBIANS:
            return None
        x -= step if move <= _LARGEST_MOVE else step * (_LARGEST_MOVE / move)
    return None


def with_linear_angles(net: Network, guess: Array) -> Array:
    """The guess with the angles of a lossless linear flow, which a heavily loaded grid needs."""
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.linalg import splu

    nodes, branches = len(net.names), np.arange(len(net.series))
    ends = np.array(net.from_nodes + net.to_nodes, np.intp)
    signs = np.repeat([1.0, -1.0], len(branches))
    incidence = csc_array((signs, (np.tile(branches, 2), ends)), shape=(len(branches), nodes))
    weights, angles = np.abs(net.series), guess[0 : 2 * nodes : 2]
    across = np.angle(np.exp(1j * (incidence @ angles)) / np.array(net.taps, complex))
    surplus = np.real(net.injected) - np.real(net.grounded) - incidence.T @ (weights * across)
    free = np.setdiff1d(np.flatnonzero(np.logical_not(net.is_dc)), list(net.references))
    laplacian = csc_array(incidence.T @ diags_array(weights) @ incidence)
    better = guess.copy()
    if len(free):
        with suppress(RuntimeError):  # singular: the guess stays as it is
            better[2 * free] += splu(laplacian[free][:, free]).solve(surplus[free])
    return better
