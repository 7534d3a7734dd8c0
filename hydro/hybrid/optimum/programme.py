"""The optimiser's programme for a hybrid year, with its objectives and its shortages.

At a constant head the optimiser's relaxation is exact but for its whole numbers, and each step's
rows are close to the hull of its three states: pumping, generating and idle. So few steps of a
linear solution are in between, and settling those loses little against its bound.
"""

from collections.abc import Callable

import numpy as np

from agi.errors import StudyError
from hydro.components.component import HOUR_S, Array
from hydro.components.electric import Generator
from hydro.hybrid.layout import Duty, Layout
from hydro.hybrid.objectives import TIE, Terms
from hydro.hybrid.optimum.rounding import FREE, IDLE_KW, WAYS, States, between, holds
from hydro.optimiser.highs import Clock, Outcome
from hydro.optimiser.linear import Index, Linear, zero
from hydro.studies.progress import Tick
from hydro.studies.relaxation import Search, relaxed

_ROUNDS = 60
_BRANCH_STEPS, _NODES, _CLOSE = 750, 50, 1e-4


class Programme:
    """One year in HiGHS, to be solved for one set of weights after another."""

    def __init__(self, layout: Layout, clock: Clock, tick: Tick) -> None:
        system, self.layout = layout.system, layout
        self._program, self._block = relaxed(system, elastic=True)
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
        self._bounds = np.zeros((2, 2, layout.horizon.steps)) + np.array([[0.0], [1.0]])
        """The least and the most of each machine's switch, in each step."""
        self._search = Search(self._program, clock, tick)
        self._least_hydropower: Callable[[float], object] | None = None

    def relax(self, weights: Terms) -> Outcome:
        """The best solution in which the machines may be partly on."""
        self._search.minimise(np.array(weights) @ self._terms + self._wear())
        return self._checked(self._search.relax())

    def bound(self, weights: Terms) -> float:
        """No plan has a lower weighted sum. The programme is left as it stood."""
        return self._checked(self._search.relax_for(np.array(weights) @ self._terms)).bound

    def require_hydropower(self, least_kwh: float) -> None:
        """Admit only plans that generate this much."""
        factors = self._terms[Terms._fields.index("hydropower_kwh")]
        self._least_hydropower = self._least_hydropower or self._search.floor(factors)
        self._least_hydropower(least_kwh)

    def settle(self, linear: Outcome) -> Array | None:
        """Turn machines fully on or off where a solution has them in between, until none is.

        A short horizon is then branched on, unless that plan is already as good as the solution.
        """
        try:
            found = self._rounded(linear)
            close = _CLOSE * max(abs(linear.cost), 1.0)
            if self._block.steps <= _BRANCH_STEPS and found.cost > linear.cost + close:
                found = min(found, self._branched(found.cost, close), key=lambda each: each.cost)
            return found.solutions[0] if found.solutions else None
        finally:
            self._release()

    def _rounded(self, found: Outcome) -> Outcome:
        for passed in range(_ROUNDS):
            if not found.solutions:
                break
            x = found.solutions[0]
            powers = self.steps["pump_kw"].value(x), self.steps["turbine_kw"].value(x)
            if not between(self.layout, *powers).any():
                return found
            tried, before = [], self._bounds
            for way in WAYS:
                states = holds(self.layout, *powers, passed, way)
                found = self._held(states, before)
                tried.append((found.cost, states))
                if found.solutions and (self._lacks(x) or not self._lacks(found.solutions[0])):
                    break
            else:
                found = self._held(min(tried, key=lambda each: each[0])[1], before)
        return Outcome()

    def _lacks(self, x: Array) -> bool:
        terms = self.terms(x)
        return terms.unserved_kwh + terms.unserved_m3 > 1e-4

    def _held(self, states: States, before: Array) -> Outcome:
        """Solve with the machines held in `states`, beside what was held `before`."""
        self._bounds = before.copy()
        for k, state in enumerate(states):
            self._bounds[k][:, state != FREE] = state[state != FREE]
        self._limit()
        return self._checked(self._search.relax())

    def _branched(self, cutoff: float, gap: float) -> Outcome:
        self._release()
        found = self._search.branch(gap, _NODES, cutoff)
        if not found.solutions:
            return Outcome()
        pump, turbine = (found.solutions[0][columns].round() for columns in self._on)
        return self._held((pump, turbine), self._bounds)

    def _release(self) -> None:
        self._bounds[:, 0], self._bounds[:, 1] = 0.0, 1.0
        self._limit()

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
        if not self._search.clock.left_s:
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
        """Of equal plans, the one that pumps least and loses least in the battery.

        A shortage is put off, so that no load is shed only to charge the battery for later.
        """
        sooner = np.linspace(10 / TIE, 0, self._block.steps)
        spent = self.steps["pump_kw"] + self.steps["unserved_kw"] * sooner
        if battery := self.layout.battery:
            spent = spent - self.steps["battery_kw"] - self._block.forward[battery]
        return self._program.dense((spent * (TIE / 10 * self.layout.horizon.step_h)).terms)

    def _switches(self, duty: Duty) -> Index:
        """The column that turns a machine on in each step; -1 where it cannot run."""
        columns = [columns[:, 0] for columns, _ in self._signal(duty.name, "running").terms]
        return np.asarray(np.max([*columns, np.full(self._block.steps, -1)], axis=0))

    def _limit(self) -> None:
        for columns, (low, high) in zip(self._on, self._bounds, strict=True):
            kept = columns >= 0
            self._search.limit(columns[kept], low[kept], high[kept])

    def _checked(self, outcome: Outcome) -> Outcome:
        if outcome.bound == -np.inf:
            self.check_time()
            raise StudyError("The solver failed on this year. Check the case for extreme numbers.")
        return outcome
