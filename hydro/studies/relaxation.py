"""The optimiser's programme and its solver, for studies that add rows and objectives to it.

This is the one place where the studies depend on how that programme is built and held in HiGHS.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from agi.errors import InputError
from hydro.components.component import Array, is_number
from hydro.optimiser.highs import Clock, Outcome, Solver
from hydro.optimiser.linear import Index, Program
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.reach import full_box
from hydro.optimiser.problem import Aim, Problem, whole_period
from hydro.scheduling import Schedule
from hydro.studies.progress import Tick
from hydro.system import System


def relaxed(system: System, elastic: bool = False) -> tuple[Program, Block]:
    """The programme of a system of one horizon, and its signals. `elastic` allows shortages."""
    (horizon,) = system.horizons.values()
    window = whole_period(system, horizon)
    problem = Problem(system, (window,), Aim())
    model = relaxation(problem, [full_box(system, window)], elastic=elastic)
    return model.program, model.blocks[0]


def checked_limit_s(time_limit_s: float | None) -> float:
    """A caller's time limit; infinite if there is none."""
    if time_limit_s is not None and not (is_number(time_limit_s) and time_limit_s > 0):
        raise InputError(f"The time limit, {time_limit_s!r}, must be a number of seconds above 0.")
    return time_limit_s or math.inf


def uninterrupted(found: Schedule) -> Schedule:
    """A schedule answers Ctrl-C with its best plan so far. A study that needs more ends there."""
    if found.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return found


class Search:
    """A programme in HiGHS, which gives signs of life and hears Ctrl-C while it is solved."""

    def __init__(self, program: Program, clock: Clock, tick: Tick) -> None:
        self.clock, self._tick, self._solver = clock, tick, Solver(program, clock)
        self._whole = np.flatnonzero(program.columns()[2]).astype(np.int32)
        self._cost = program.cost
        self._highs = self._solver.highs
        self._highs.HandleUserInterrupt = True

    def relax(self) -> Outcome:
        """The best solution in which whole columns may take fractions."""
        return self._waited(self._solver.relax)

    def branch(self, gap: float, nodes: int, cutoff: float = np.inf, lean: bool = True) -> Outcome:
        """As `Solver.branch`. The programme is linear again afterwards."""
        self._mark_whole(True)
        try:
            return self._waited(lambda: self._solver.branch(gap, nodes, cutoff=cutoff, lean=lean))
        finally:
            self._mark_whole(False)
            self._solver.set(objective_bound=np.inf)

    def minimise(self, cost: Array) -> None:
        """Take a new cost for each column, for a series of solves that differ in their bounds."""
        # For new costs, a presolved start from nothing is faster than the last basis.
        self._highs.clearSolver()
        self._solver.set(simplex_dual_edge_weight_strategy=1)  # Devex, which is cheap to restart
        self._highs.changeObjectiveOffset(0.0)
        self._cost = cost
        self._price(cost)

    def relax_for(self, cost: Array) -> Outcome:
        """The relaxation under another cost. The programme is left as it stood."""
        basis = self._highs.getBasis()
        self._price(cost)
        found = self.relax()
        self._price(self._cost)
        if basis.valid:
            self._highs.setBasis(basis)
        return found

    def limit(self, columns: Index, low: Array, high: Array) -> None:
        """Give some columns new bounds."""
        self._highs.changeColsBounds(columns.size, columns.astype(np.int32), low, high)

    def floor(self, factors: Array) -> Callable[[float], object]:
        """Add a row with a factor for each column. Gives a function that sets its least value."""
        row, used = self._highs.getNumRow(), np.flatnonzero(factors).astype(np.int32)
        self._highs.addRow(-np.inf, np.inf, used.size, used, factors[used])
        return lambda least: self._highs.changeRowBounds(row, least, np.inf)

    def _price(self, cost: Array) -> None:
        self._highs.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)

    def _mark_whole(self, whole: bool) -> None:
        count, self._solver.whole = self._whole.size, whole
        self._highs.changeColsIntegrality(count, self._whole, np.full(count, whole, "u1"))

    def _waited(self, solve: Callable[[], Outcome]) -> Outcome:
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(solve)
            try:
                self._tick()
                while not wait([job], 0.5).done:
                    self._tick()
            except BaseException:
                self._highs.cancelSolve()
                raise
        return job.result()
