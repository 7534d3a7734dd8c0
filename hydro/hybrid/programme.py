"""The optimiser's programme for a hybrid year, with its objectives and its shortages.

At a constant head the optimiser's relaxation is exact but for its whole numbers, and each step's
rows are close to the hull of its three states: pumping, generating and idle. So few steps of a
linear solution are in between, and settling those loses little against its bound.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from agi.errors import StudyError
from hydro.components.component import HOUR_S, Array
from hydro.components.electric import Generator
from hydro.hybrid.layout import Duty, Layout
from hydro.hybrid.objectives import TIE, Terms
from hydro.hybrid.rounding import FREE, IDLE_KW, between, holds
from hydro.optimiser.highs import Clock, Outcome, Solver
from hydro.optimiser.linear import Index, Linear, zero
from hydro.optimiser.model.assembly import relaxation
from hydro.optimiser.model.reach import full_box
from hydro.optimiser.problem import Aim, Problem, whole_period

_ROUNDS = 60


class Programme:
    """One year in HiGHS, to be solved for one set of weights after another."""

    def __init__(self, layout: Layout, clock: Clock, tick: Callable[[], None]) -> None:
        system, self.layout, self.tick = layout.system, layout, tick
        window = whole_period(system, layout.horizon)
        problem = Problem(system, (window,), Aim())
        model = relaxation(problem, [full_box(system, window)], elastic=True)
        self._program, self._block = model.program, model.blocks[0]
        slacks, nothing = self._block.slacks or {}, zero(layout.horizon.steps)
        self.steps = {
            "pump_kw": self._signal(layout.pump.name, "p_kw"),
            "turbine_kw": self._signal(layout.turbine.name, "p_kw"),
            "battery_kw": self._signal(layout.battery, "p_kw"),
            "unserved_kw": slacks.get(f"{layout.load}.unserved", nothing),
            "unserved_m3_per_h": slacks[f"{layout.reservoir}.short"] * HOUR_S,
        }
        self._program.require(slacks[f"{layout.reservoir}.over"], high=0.0)
        self._program.require(self.steps["unserved_m3_per_h"], high=layout.demand_m3_per_h)
        self._program.require(self.steps["unserved_kw"], high=layout.load_kw)
        self._terms = self._add_terms()
        self._on = [self._switches(duty) for duty in (layout.pump, layout.turbine)]
        self._solver = Solver(self._program, clock)
        self._solver.set(simplex_dual_edge_weight_strategy=1)  # Devex, which is cheap to restart
        self._solver.highs.changeObjectiveOffset(0.0)
        self._solver.highs.HandleUserInterrupt = True
        self._hydropower_row: int | None = None

    def relax(self, weights: Terms) -> Outcome:
        """The best solution in which the machines may be partly on, and its bound."""
        cost = np.array(weights) @ self._terms + self._wear()
        every = np.arange(cost.size, dtype=np.int32)
        self._solver.highs.changeColsCost(every.size, every, cost)
        return self._solve()

    def bound(self, weights: Terms) -> float:
        """No plan has a lower weighted sum. Infinite if there is no plan."""
        every = np.arange(self._program.width, dtype=np.int32)
        self._solver.highs.changeColsCost(every.size, every, np.array(weights) @ self._terms)
        return self._solve().bound

    def require_hydropower(self, least_kwh: float) -> None:
        """Admit only plans that generate this much."""
        highs, factors = self._solver.highs, self._terms[Terms._fields.index("hydropower_kwh")]
        if self._hydropower_row is None:
            self._hydropower_row, used = highs.getNumRow(), np.flatnonzero(factors).astype(np.int32)
            highs.addRow(least_kwh, np.inf, used.size, used, factors[used])
        highs.changeRowBounds(self._hydropower_row, least_kwh, np.inf)

    def settle(self, x: Array) -> Array | None:
        """Turn machines fully on or off where `x` has them in between, until none is."""
        try:
            for passed in range(_ROUNDS):
                powers = self.steps["pump_kw"].value(x), self.steps["turbine_kw"].value(x)
                if not between(self.layout, *powers).any():
                    return x
                # A machine that is forced on may lack power or water; one that is off never does.
                for forcing in (True, False):
                    states = holds(self.layout, *powers, passed, forcing)
                    for columns, state in zip(self._on, states, strict=True):
                        held = (state != FREE) & (columns >= 0)
                        self._limit(columns[held], state[held], state[held])
                    if found := self._solve().solutions:
                        break
                else:
                    return None
                x = found[0]
            return None
        finally:
            low, high, _ = self._program.columns()
            for columns in (on[on >= 0] for on in self._on):
                self._limit(columns, low[columns], high[columns])

    def read(self, x: Array) -> dict[str, Array]:
        """A solution's powers and shortages in each step, as `replayed` takes them."""
        found = {name: expression.value(x) for name, expression in self.steps.items()}
        for name in ("pump_kw", "turbine_kw"):
            found[name] = found[name] * (found[name] > IDLE_KW)
        for name in self.layout.system.find(Generator):
            curtailed = self._signal(name, "curtailed_kw").value(x)
            found[f"{name}.curtailed_kw"] = np.maximum(curtailed, 0)
        return found

    def terms(self, x: Array) -> Terms:
        """A solution's totals. The battery counts only what is to be built."""
        return Terms(*map(float, self._terms @ x))

    def check_time(self) -> None:
        """Raise a StudyError once the time is up."""
        if not self._solver.clock.left_s:
            raise StudyError("No plan was found within the time limit. Allow more time.")

    def _signal(self, name: str, key: str) -> Linear:
        return self._block.signals[f"{name}.{key}"] if name else zero(self._block.steps)

    def _add_terms(self) -> Array:
        layout, program, step_h = self.layout, self._program, self.layout.horizon.step_h
        bought, sold = (self._signal(layout.grid, key) for key in ("import_kw", "export_kw"))
        pumping, generating = (
            self._signal(d.name, "running") for d in (layout.pump, layout.turbine)
        )
        most = np.minimum(layout.lacking_kw, layout.turbine.most_kw)
        program.require(self.steps["turbine_kw"] - generating * most, high=0.0)
        # While the pump runs the turbine stands, so what sun and wind lack comes from elsewhere.
        need = self.steps["pump_kw"] - pumping * layout.free_kw - self.steps["unserved_kw"]
        if layout.battery:
            need -= self._block.previous(layout.battery) * (1 / step_h)
        program.require(need - bought, high=0.0)
        for_pump = program.variable(self._block.steps, where=bool(layout.grid))
        program.require(bought - for_pump, high=layout.lacking_kw, where=bool(layout.grid))
        lacking = need - pumping * layout.lacking_kw
        program.require(lacking - for_pump, high=0.0, where=bool(layout.grid))
        buy, sell = layout.cash_prices()
        expressions = (
            sold * sell - bought * buy,
            bought * step_h,
            for_pump * step_h,
            self.steps["turbine_kw"] * step_h,
            self._block.size(f"{layout.battery}.energy_new_kwh")[:1],
            self.steps["unserved_kw"] * step_h,
            self.steps["unserved_m3_per_h"] * step_h,
        )
        return np.array([program.dense(expression.terms) for expression in expressions])

    def _wear(self) -> Array:
        """Of equal plans, the one that pumps least and loses least in the battery."""
        spent = self.steps["pump_kw"]
        if battery := self.layout.battery:
            spent = spent - self.steps["battery_kw"] - self._block.forward[battery]
        return self._program.dense((spent * (TIE / 10 * self.layout.horizon.step_h)).terms)

    def _switches(self, duty: Duty) -> Index:
        """The column that turns a machine on in each step; -1 where it cannot run."""
        columns = [columns[:, 0] for columns, _ in self._signal(duty.name, "running").terms]
        return np.asarray(np.max([*columns, np.full(self._block.steps, -1)], axis=0))

    def _limit(self, columns: Index, low: Array, high: Array) -> None:
        self._solver.highs.changeColsBounds(columns.size, columns.astype(np.int32), low, high)

    def _solve(self) -> Outcome:
        """HiGHS runs in a thread of its own, so that Ctrl-C and progress are seen meanwhile."""
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(self._solver.relax)
            try:
                while True:
                    self.tick()
                    try:
                        outcome = job.result(0.5)
                        break
                    except TimeoutError:
                        continue
            except BaseException:
                self._solver.highs.cancelSolve()
                raise
        if outcome.bound == -np.inf:
            self.check_time()
            raise StudyError("The solver failed on this year. Check the case for extreme numbers.")
        return outcome
