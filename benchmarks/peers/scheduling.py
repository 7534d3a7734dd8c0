"""The exact non-linear model of a water system, for SCIP. It uses nothing of the optimiser."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from hydro import System
from hydro.components import Bank, Battery, CurvePump, Grid, Load, Pipe, Reservoir, Turbine, Valve
from hydro.components.electric import Generator
from hydro.components.machines import Machine
from hydro.horizon import Horizon

BIG_KW = 1e5


class Exact(NamedTuple):
    """SCIP's best cost, infinite if it has no plan, and its bound."""

    cost_eur: float
    bound_eur: float
    turnover_eur: float

    @property
    def gap(self) -> float:
        """As a schedule's gap."""
        if math.isinf(self.cost_eur):
            return math.inf
        return (self.cost_eur - self.bound_eur) / max(self.turnover_eur, 1e-6)


def solve(system: System, seconds: float, gap: float = 1e-6) -> Exact:
    """Solve each period alone in an equal share of the time, or all as one if they share sizes."""
    horizons = list(system.horizons.values())
    groups = [horizons] if system.sizes else [[horizon] for horizon in horizons]
    parts = [_solve(system, group, seconds / len(groups), gap) for group in groups]
    return Exact(*map(sum, zip(*parts, strict=True)))


def _solve(system: System, horizons: list[Horizon], seconds: float, gap: float) -> Exact:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": gap, "timing/clocktype": 1})
    sizes = {path: model.addVar(ub=size.most) for path, size in system.sizes.items()}
    days = sum(h.weight * h.steps * h.step_h / 24 for h in horizons)
    sums = []
    cost = sum(days * system.sizes[p].cost_eur_per_day * v for p, v in sizes.items())
    sums.append(cost + 0.0)
    for horizon in horizons:
        period = _Period(model, system, horizon, defaultdict(float, sizes))
        cost = cost + horizon.weight * (period.paid + period.starts - period.earned)
        sums += [horizon.weight * period.paid, horizon.weight * period.earned]
    model.setObjective(cost)
    model.optimize()
    if not model.getNSols():
        bound = math.inf if model.getStatus() == "infeasible" else model.getDualbound()
        return Exact(math.inf, bound, 0.0)
    turnover = sum(abs(x if isinstance(x, float) else model.getVal(x)) for x in sums)
    return Exact(model.getObjVal(), model.getDualbound(), turnover)


class _Period:
    def __init__(self, model: Any, system: System, horizon: Horizon, sizes: Any) -> None:
        self.model, self.system, self.horizon, self.sizes = model, system, horizon, sizes
        self.paid = self.earned = self.starts = 0.0
        self.running: dict[str, list[Any]] = defaultdict(list)
        # Volumes are in hours of 1 m³/s, so that SCIP's tolerances mean about a litre.
        self.volume = {
            name: r.volume_initial_m3 / 3600
            for name, r in system.find(Reservoir).items()
            if r.limited
        }
        self.energy = {
            name: [model.addVar() for _ in range(horizon.steps)] for name in system.find(Battery)
        }
        for step in range(horizon.steps):
            self.gain: Any = defaultdict(float)
            self.net: Any = defaultdict(float)
            self._water(step)
            self._power(step)
        for name, machine in system.find(Machine).items():
            self._rules(name, machine)

    def _move(self, link: Any, flow: Any) -> None:
        self.gain[link.high] += flow
        self.gain[link.low] -= flow

    def _water(self, step: int) -> None:
        model, system, before, levels = self.model, self.system, dict(self.volume), {}
        for name, r in system.find(Reservoir).items():
            levels[name], top = r.levels_m
            if r.limited:
                low, high = r.final_m3 if step == self.horizon.steps - 1 else r.limits_m3
                self.volume[name] = model.addVar(lb=low / 3600, ub=high / 3600)
                share = (3600 * self.volume[name] - r.limits_m3[0]) / (
                    r.limits_m3[1] - r.limits_m3[0]
                )
                levels[name] += (top - levels[name]) * share
        for name, pipe in system.find(Pipe).items():
            self._pipe(name, pipe, levels[pipe.high] - levels[pipe.low])
        for valve in system.find(Valve).values():
            self._move(valve, -model.addVar(ub=valve.flow_max_m3_per_s))
        for name, pump in system.find(CurvePump).items():
            self._curve_pump(name, pump)
        for name, volume in self.volume.items():
            gain = self.gain[name] + self.horizon[f"{name}.net_inflow_m3_per_h"][step] / 3600
            model.addCons(volume == before[name] + self.horizon.step_h * gain)

    def _curve_pump(self, name: str, pump: CurvePump) -> None:
        model, on = self.model, self.model.addVar(vtype="I", ub=pump.units)
        x, power = model.addVar(ub=pump.units), model.addVar()
        model.addCons(x <= on)
        model.addCons(x >= on * pump.least_m3_per_h / pump.flow_rated_m3_per_h)
        if pump.flow_min_m3_per_h is not None and pump.law != "cubic":
            raise ValueError("the peer has only the cubic law")
        model.addCons(power == pump.p_rated_kw * (x if pump.flow_min_m3_per_h is None else x**3))
        self._move(pump, x * pump.flow_rated_m3_per_h / 3600)
        self.net[self.system.nodes[pump.bus]] -= power
        self.running[name].append(on)

    def _pipe(self, name: str, pipe: Pipe, lift: Any) -> None:
        model, system = self.model, self.system
        machines: Any = {
            n: m for n, m in system.find(Machine).items() if getattr(m, "pipe", "") == name
        }
        least = system[pipe.high].levels_m[0] - system[pipe.low].levels_m[1]
        most = {n: _most_flow(m, 2 / 3 * least) for n, m in machines.items()}
        down = sum(most[n] for n, m in machines.items() if isinstance(m, Turbine))
        up, limit = sum(most.values()) - down, pipe.flow_max_m3_per_s or math.inf
        top = (
            system[pipe.high].levels_m[1] - system[pipe.low].levels_m[0] + pipe.k_s2_per_m5 * up**2
        )
        flow = model.addVar(lb=-min(down, limit), ub=min(up, limit))
        head, total = model.addVar(lb=2 / 3 * least if down else least, ub=top), 0.0
        model.addCons(head == lift + pipe.k_s2_per_m5 * flow * (abs(flow) if down else flow))
        model.addCons(head >= 2 / 3 * lift)
        for key, m in machines.items():
            on, q, p = (
                model.addVar(vtype="I", ub=m.count),
                model.addVar(ub=most[key]),
                model.addVar(),
            )
            sign = -1 if isinstance(m, Turbine) else 1
            model.addCons(p == 9.81 * q * head / m.efficiency**sign)
            model.addCons(q <= most[key] * on)
            if isinstance(m, Bank):
                model.addCons(p == m.p_unit_kw * on)
            else:
                model.addCons(q >= m.flow_min_m3_per_s * on)
                if m.rating_kw < math.inf:
                    model.addCons(p <= (m.p_max_kw or 0) + self.sizes[f"{key}.p_new_kw"])
            if getattr(m, "a_m", None):
                model.addCons(
                    head + m.b_s2_per_m5 * q * q <= m.a_m + max(top - m.a_m, 0) * (1 - on)
                )
            if getattr(m, "p_hydraulic_max_kw", None):
                model.addCons(p <= m.p_hydraulic_max_kw * m.efficiency)
            total += sign * q
            self.net[system.nodes[m.bus]] -= sign * p
            self.running[key].append(on)
        model.addCons(flow == total)
        self._move(pipe, flow)

    def _either(self, one: Any, other: Any, most: float) -> None:
        way = self.model.addVar(vtype="B")
        self.model.addCons(one <= most * way)
        self.model.addCons(other <= most * (1 - way))

    def _power(self, step: int) -> None:
        model, system, dt = self.model, self.system, self.horizon.step_h
        now = {path: float(values[step]) for path, values in self.horizon.series.items()}
        for name, g in system.find(Generator).items():
            p, rating = model.addVar(), g.p_installed_kw + self.sizes[f"{name}.p_new_kw"]
            model.addCons(p <= rating * now[f"{name}.output_pu"])
            self.net[system.nodes[g.bus]] += p
        for name, load in system.find(Load).items():
            self.net[system.nodes[load.bus]] -= now[f"{name}.p_kw"]
        for name, b in system.find(Battery).items():
            charge, discharge, energy = model.addVar(), model.addVar(), self.energy[name]
            self._either(charge, discharge, b.p_kw + b.p_new_max_kw)
            model.addCons(charge + discharge <= b.p_kw + self.sizes[f"{name}.p_new_kw"])
            gain = charge * b.efficiency_charge - discharge / b.efficiency_discharge
            model.addCons(energy[step] == energy[step - 1] + dt * gain)
            capacity = b.energy_kwh + self.sizes[f"{name}.energy_new_kwh"]
            model.addCons(energy[step] <= b.soc_max * capacity)
            model.addCons(energy[step] >= b.soc_min * capacity)
            self.net[system.nodes[b.bus]] += discharge - charge
        for name, grid in system.find(Grid).items():
            most = [min(now[f"{name}.{way}_max_kw"], BIG_KW) for way in ("import", "export")]
            bought, sold, excess = (
                model.addVar(ub=most[0]),
                model.addVar(ub=most[1]),
                model.addVar(),
            )
            buy, sell = (now[f"{name}.{key}_eur_per_mwh"] for key in ("buy", "sell"))
            if sell > buy:
                self._either(bought, sold, max(most))
            model.addCons(bought - excess <= min(now[f"{name}.contracted_kw"], BIG_KW))
            self.paid += (bought * buy + excess * (grid.excess_eur_per_mwh or 0)) * dt / 1000
            self.earned += sold * sell * dt / 1000
            self.net[system.nodes[grid.bus]] += bought - sold
        for net in self.net.values():
            model.addCons(net == 0)

    def _rules(self, name: str, machine: Machine) -> None:
        model, on, dt = self.model, self.running[name], self.horizon.step_h
        for mine, other in zip(on, self.running.get(machine.not_with or "", ()), strict=False):
            self._either(mine, other, max(machine.count, self.system[machine.not_with].count))
        if not machine.counts_starts:
            return
        starts = [model.addVar() for _ in on]
        length, day = max(math.ceil(machine.run_min_h / dt), 1), round(24 / dt)
        for step, before in enumerate([machine.running_before, *on[:-1]]):
            model.addCons(starts[step] >= on[step] - before)
            model.addCons(sum(starts[max(step - length + 1, 0) : step + 1]) <= on[step])
            if machine.starts_max_per_day is not None and step % day == 0:
                model.addCons(sum(starts[step : step + day]) <= machine.starts_max_per_day)
        self.starts += machine.start_cost_eur * sum(starts)


def _most_flow(machine: Any, least_head_m: float) -> float:
    if isinstance(machine, Bank):
        return machine.units * machine.p_unit_kw * machine.efficiency / 9.81 / least_head_m
    if isinstance(machine, Turbine):
        kw = min(machine.rating_kw / machine.efficiency, machine.p_hydraulic_max_kw or math.inf)
    else:
        kw = machine.rating_kw * machine.efficiency
    return min(machine.flow_max_m3_per_s or math.inf, kw / 9.81 / least_head_m)
