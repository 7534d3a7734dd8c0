"""Runs HiGHS on a programme."""

import threading
import time
import uuid
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.linear import Linear, Program

# A pipe's relaxation is tight and its tree small, so sub-searches and strong branching cost more
# than they save.
_LEAN = {
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
_LARGE = 50_000
"""From this many columns on, Ctrl-C should not wait for a linear programme to end."""


class Clock:
    """Says when to stop: at a time of day, which other processes share, or when told to."""

    def __init__(self, deadline: float = np.inf) -> None:
        self.deadline, self._stopped, self._token = deadline, threading.Event(), uuid.uuid4()
        _CLOCKS[self._token] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._token, self.deadline)

    @classmethod
    def within(cls, seconds: float) -> "Clock":
        """A clock that runs out this long from now."""
        return cls(time.time() + seconds)

    def stop(self) -> None:
        """End the work in this process as soon as it looks at the clock."""
        self._stopped.set()

    @property
    def stopped(self) -> bool:
        """Whether it was told to stop, whatever the time is."""
        return self._stopped.is_set()

    @property
    def left_s(self) -> float:
        """The time that is left; 0 once it is over."""
        return 0.0 if self.stopped else max(self.deadline - time.time(), 0.0)


_CLOCKS: "WeakValueDictionary[uuid.UUID, Clock]" = WeakValueDictionary()


def _unpickled(token: uuid.UUID, deadline: float) -> Clock:
    """Jobs are pickled even for threads, which must still hear of a stop."""
    return _CLOCKS.get(token) or Clock(deadline)


@dataclass(frozen=True)
class Outcome:
    """What a solve found. The bound is infinite where there is proof that nothing is feasible."""

    bound: float = -np.inf
    solutions: list[Array] = field(default_factory=list)
    """Best first."""
    cost: float = np.inf
    closed: bool = False
    """Whether the solve reached the gap that was asked for."""
    duals: Array = field(default_factory=lambda: np.zeros(0))


class Solver:
    """One programme in HiGHS, which can be solved again from where it stands."""

    def __init__(self, program: Program, clock: Clock, whole: bool = False) -> None:
        import highspy

        self.program, self.clock = program, clock
        self.status = highspy.HighsModelStatus
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set(output_flag=False, threads=1)
        low, high, integers = program.columns()
        row_low, row_high, _ = program.rows()
        starts, rows, factors = program.by_columns()
        if program.width > _LARGE:
            self.highs.cbIpmInterrupt.subscribe(self._interrupt)
        self.whole = whole and bool(integers.any())
        self.highs.passModel(
            *(program.width, program.height, rows.size, 1, 1, program.offset),
            *(program.cost, low, high, row_low, row_high),
            *(starts.astype(np.int32), rows.astype(np.int32), factors),
            (integers & whole).astype(np.int32),
        )

    def set(self, **options: Any) -> None:
        """Set options of HiGHS."""
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def relax(self) -> Outcome:
        """Solve a programme that has no whole columns."""
        status = self._run()
        if status in (self.status.kInfeasible, self.status.kUnboundedOrInfeasible):
            return Outcome(np.inf, closed=True)
        if status != self.status.kOptimal:
            return Outcome()
        cost, solution = self.highs.getObjectiveValue(), self.highs.getSolution()
        return Outcome(
            cost, [np.array(solution.col_value)], cost, True, np.array(solution.row_dual)
        )

    def branch(self, gap: float, nodes: int, cutoff: float = np.inf, lean: bool = True) -> Outcome:
        """Branch and bound to an absolute `gap`, among solutions that cost less than `cutoff`.

        Unless `lean`, it also searches the neighbourhoods of its solutions, which is slow.
        """
        if not self.whole:
            return self.relax()
        self.set(mip_rel_gap=0.0, mip_abs_gap=gap, mip_max_nodes=nodes, objective_bound=cutoff)
        self.set(mip_improving_solution_save=True, **_LEAN)
        self.set(mip_heuristic_run_rins=not lean, mip_heuristic_run_rens=not lean)
        self.highs.cbMipInterrupt.subscribe(self._interrupt)
        status = self._run()
        self.highs.cbMipInterrupt.clear()
        if status in (self.status.kInfeasible, self.status.kUnboundedOrInfeasible):
            return Outcome(cutoff, closed=True)
        stops = self.status.kSolutionLimit, self.status.kTimeLimit, self.status.kInterrupt
        if status != self.status.kOptimal and status not in stops:
            return Outcome()
        info = self.highs.getInfo()
        found = [np.array(s.col_value) for s in self.highs.getSavedMipSolutions()][::-1]
        if not found and info.primal_solution_status == 2:
            found = [np.array(self.highs.getSolution().col_value)]
        cost = info.objective_function_value if found else np.inf
        return Outcome(
            min(info.mip_dual_bound, cutoff), found, cost, status == self.status.kOptimal
        )

    def cap_cost(self, most: float) -> None:
        """Turn the cost into a row, so that `least` searches only what is cheaper."""
        cost = self.program.cost
        used = np.flatnonzero(cost).astype(np.int32)
        self.highs.addRow(-np.inf, most - self.program.offset, used.size, used, cost[used])
        self.highs.changeObjectiveOffset(0.0)
        self.set(simplex_strategy=4)  # primal, since each basis stays feasible

    def least(self, expression: Linear) -> float:
        """The least value of an expression of one step; -inf if it was not found."""
        every = np.arange(self.program.width, dtype=np.int32)
        self.highs.changeColsCost(every.size, every, self.program.dense(expression.terms))
        if self._run() != self.status.kOptimal:
            return -np.inf
        return float(self.highs.getObjectiveValue() + expression.constant.sum())

    def _run(self) -> Any:
        if not (left := self.clock.left_s):
            return self.status.kNotset
        self.set(time_limit=self.highs.getRunTime() + left)
        self.highs.run()
        return self.highs.getModelStatus()

    def _interrupt(self, event: Any) -> None:
        if not self.clock.left_s:
            event.interrupt()
