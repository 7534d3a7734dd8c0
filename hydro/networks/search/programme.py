"""The linear programme that picks the best moves near a run.

Its states are the changes of the tanks' levels at each of EPANET's steps.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydro.networks.network import Array
from hydro.networks.search.merit import INSTANT_S, SPARE_PRESSURE_M, WORST_M, Merit
from hydro.networks.search.moves import Shift, Trim
from hydro.networks.search.responses import Responses
from hydro.optimiser.highs import Clock, Solver
from hydro.optimiser.linear import Index, Linear, Program

_SPEED_PER_S = 0.03 / 3600
"""How far a speed may move, for each second that a switch may."""
_RESERVE = 0.02
"""The share of a tank's depth that no move draws on."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The programme's answer."""

    gain: float
    """The fall in merit that it expects."""
    seconds: list[float]
    """Of each shift."""
    speed_changes: list[float]
    """Of each trim."""
    gain_per_s: Array
    """What switching each pump in each step would gain, at the programme's price of water."""


def choose(
    responses: Responses,
    merit: Merit,
    shifts: Sequence[Shift],
    trims: Sequence[Trim],
    reach_s: int,
    clock: Clock,
) -> Choice | None:
    """The best amount of each move. None if HiGHS finds no answer."""
    model = _Model(responses, merit)
    pieces = model.add_shifts(shifts)
    speeds = model.add_trims(trims, reach_s * _SPEED_PER_S)
    model.add_closings(reach_s)
    balances = model.balance_tanks()
    standing = model.hold_limits()
    solver = Solver(model.program, clock)
    solver.set(presolve="off")  # it takes longer than it saves
    outcome = solver.relax()
    if not outcome.solutions:
        return None
    x, switch = outcome.solutions[0], responses.to_switch
    gain_per_s = -(switch.objective_per_s + switch.harm_per_s)
    water = outcome.duals[balances] * model.unit
    gain_per_s[:-1] -= (switch.rise_m_per_s[:-1] * water[:, None, :]).sum(axis=2)
    seconds = [
        float(x[columns] @ [length for _, length in shift.pieces])
        for shift, columns in zip(shifts, pieces, strict=True)
    ]
    return Choice(standing - outcome.cost * model.unit, seconds, x[speeds].tolist(), gain_per_s)


class _Model:
    def __init__(self, responses: Responses, merit: Merit) -> None:
        self.responses, self.merit, self.trace = responses, merit, responses.trace
        self.program, self.unit = Program(), merit.dearest_s * 3600
        self.steps, self.tanks = self.trace.level_m.shape
        self.effects: list[list[tuple[int, Array, float]]] = [[] for _ in range(self.steps)]
        """In each step: a column, the rise of each tank that it causes, and that of pressure."""
        network, level_m = self.trace.network, self.trace.level_m
        reserve_m = network.min_level_m + _RESERVE * (network.max_level_m - network.min_level_m)
        low = np.minimum(reserve_m - level_m, 0.0)
        high = np.maximum(network.max_level_m - level_m, 0.0)
        # These levels follow from the moment of closing.
        low[self.trace.closings], high[self.trace.closings] = -np.inf, np.inf
        low[0] = high[0] = 0.0
        cost = responses.to_level.objective_per_s * self.trace.step_s[:, None]
        self.level = self._columns(cost.ravel(), low.ravel(), high.ravel()).reshape(level_m.shape)

    def add_shifts(self, shifts: Sequence[Shift]) -> list[Index]:
        """A column for the share of each piece that is switched, none more than the one before."""
        response = self.responses.to_switch
        rate = response.objective_per_s + response.harm_per_s
        pieces = [(shift.pump, *piece) for shift in shifts for piece in shift.pieces]
        columns = self._columns([rate[step, pump] * length for pump, step, length in pieces], 0, 1)
        sharing: dict[tuple[int, int], list[tuple[int, float]]] = {}
        for column, (pump, step, length) in zip(columns, pieces, strict=True):
            self.effects[step].append((column, response.rise_m_per_s[step, pump] * length, 0.0))
            sharing.setdefault((pump, step), []).append((column, length / self.trace.step_s[step]))
        each = np.split(columns, np.cumsum([len(shift.pieces) for shift in shifts], dtype=int))[:-1]
        order = [[(a, -1.0), (b, 1.0)] for own in each for a, b in pairwise(own)]
        self.program.require(_sums(order), high=0.0)
        self.program.require(_sums([row for row in sharing.values() if row[1:]]), high=1.0)
        return each

    def add_trims(self, trims: Sequence[Trim], reach: float) -> Index:
        """A column for each change of speed."""
        response, step_s = self.responses.to_speed, self.trace.step_s
        columns = self._columns(
            np.array([response.objective_per_s[t.steps, t.pump] @ step_s[t.steps] for t in trims]),
            np.clip([self.merit.speeds[t.pump][0] - t.speed for t in trims], -reach, 0.0),
            np.clip([self.merit.speeds[t.pump][1] - t.speed for t in trims], 0.0, reach),
        )
        for column, trim in zip(columns, trims, strict=True):
            for step in trim.steps:
                rise_m = response.rise_m_per_s[step, trim.pump] * step_s[step]
                self.effects[step].append((column, rise_m, response.margin_m[step, trim.pump]))
        return columns

    def add_closings(self, reach_s: int) -> None:
        """A column for the delay of each moment at which a tank fills or empties, and closes."""
        trace, merit = self.trace, self.merit
        rise = trace.inflow_m3_per_s / trace.network.area_m2
        rate = merit.objective.per_second(trace.time_s, trace.p_kw)
        rate = rate + merit.harm(merit.limits.margin_m(trace), trace.stalled)
        steps, tanks = trace.closings
        room_s = np.minimum(trace.step_s, 2 * reach_s)
        columns = self._columns(rate[steps - 1] - rate[steps], -room_s[steps - 1], room_s[steps])
        for step, column in zip(steps, columns, strict=True):
            self.effects[step].append((column, rise[step - 1] - rise[step], 0.0))
        reached = np.column_stack([self.level[steps, tanks], columns])
        factors = np.column_stack([np.ones(len(steps)), rise[steps - 1, tanks]])
        self.program.equate(Linear(np.zeros(len(steps)), ((reached, factors),)))

    def balance_tanks(self) -> Index:
        """Each level follows from those of the step before, and from the moves. Gives the rows."""
        steps, tanks = self.steps - 1, self.tanks
        coupling = self.responses.to_level.rise_m_per_s.transpose(0, 2, 1)
        carried = np.eye(tanks) + coupling * self.trace.step_s[:, None, None]
        columns, rise_m, _ = self._moves()
        parts = [
            (self.level[1:, :, None], np.ones((steps, tanks, 1))),
            (np.repeat(self.level[:-1, None, :], tanks, axis=1), -carried[:-1]),
            (np.repeat(columns[:-1, None, :], tanks, axis=1), -rise_m[:-1].transpose(0, 2, 1)),
        ]
        terms = tuple(
            (c.reshape(steps * tanks, c.shape[2]), f.reshape(steps * tanks, c.shape[2]))
            for c, f in parts
        )
        return self.program.equate(Linear(np.zeros(steps * tanks), terms)).reshape(steps, tanks)

    def hold_limits(self) -> float:
        """Price the last levels and the pressures. Gives what they cost with no move."""
        trace, merit = self.trace, self.merit
        short_m = merit.last_level_m - trace.level_m[-1]
        slack = self._columns(merit.per_m_short, 0.0, np.inf)
        last = np.column_stack([self.level[-1], slack])
        self.program.require(Linear(-short_m, ((last, np.ones(last.shape)),)), low=0.0)

        low_m = SPARE_PRESSURE_M - merit.limits.margin_m(trace)
        near = np.abs(low_m) < WORST_M
        price = merit.per_m_s * (trace.step_s + INSTANT_S) * near
        columns, _, margin_m = self._moves()
        terms = (
            (self.level, np.clip(self.responses.to_level.margin_m, -2.0, 2.0)),
            (columns, margin_m),
            (self._columns(price, 0.0, np.inf)[:, None], np.ones((self.steps, 1))),
        )
        self.program.require(Linear(-low_m, terms), low=0.0, where=near)
        return float(merit.per_m_short @ np.maximum(short_m, 0) + price @ np.maximum(low_m, 0))

    def _columns(
        self, cost: Sequence[float] | Array, low: Array | float, high: Array | float
    ) -> Index:
        first = self.program.width
        variable = self.program.variable(len(cost), low, high)
        self.program.minimise(variable * (np.asarray(cost) / self.unit))
        return np.arange(first, self.program.width)

    def _moves(self) -> tuple[Index, Array, Array]:
        """The effects as arrays, by step and move."""
        shape = self.steps, max(map(len, self.effects))
        columns, margin_m = np.full(shape, -1), np.zeros(shape)
        rise_m = np.zeros((*shape, self.tanks))
        for step, effects in enumerate(self.effects):
            for k, effect in enumerate(effects):
                columns[step, k], rise_m[step, k], margin_m[step, k] = effect
        return columns, rise_m, margin_m


def _sums(rows: Sequence[Sequence[tuple[int, float]]]) -> Linear:
    """Rows of columns and their factors."""
    shape = len(rows), max(map(len, rows), default=0)
    columns, factors = np.full(shape, -1), np.zeros(shape)
    for k, row in enumerate(rows):
        columns[k, : len(row)], factors[k, : len(row)] = zip(*row, strict=True)
    return Linear(np.zeros(len(rows)), ((columns, factors),))
