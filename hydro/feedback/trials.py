"""Runs the plant under a wrong forecast: open loop, re-planned every hour, and with feedback."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from agi.errors import InputError, suggest
from hydro.components import Battery, Demand, Grid, Load, Turbine, Valve
from hydro.components.component import HOUR_S, Array
from hydro.components.electric import Generator
from hydro.feedback.case import Case
from hydro.feedback.controller import Controller
from hydro.feedback.outcomes import (
    FEEDBACK,
    OPEN_LOOP,
    REPLANNING,
    TOLERANCE_M3,
    Comparison,
    Outcome,
)
from hydro.feedback.replanning import as_built, first_plan, replan
from hydro.feedback.tables import Trial
from hydro.feedback.waterworks import Waterworks
from hydro.horizon import Horizon
from hydro.physics.electricity import run_power
from hydro.physics.hydraulics import run_water
from hydro.physics.ledger import Ledger
from hydro.studies.progress import Progress, counting, ticking
from hydro.system import System

MAX_STEPS = 50_000
MAX_REPLANNED_HOURS = 168

FLAGS = ("overridden", "infeasible", "blind")
_HYDRAULIC = ("volume_", "flow_", "p_max_kw", "p_hydraulic_", "a_m", "k_s2")

Policy = Callable[[int, Array], tuple[Array, tuple[bool, ...]]]
"""From the number of a step and its readings to the set-points and the flags."""


def compare(case: Case, *, progress: Progress | None = None) -> Comparison:
    """Run the plant open loop, re-planned and with feedback, on the same demand and sensor faults.

    >>> from hydro import feedback
    >>> runs = feedback.compare(feedback.load("feedback-published", {"feedback.replan": False}))
    >>> runs["open loop"].outside_min, runs["feedback"].outside_min
    (53.0, 0.0)
    """
    trial, system = case.feedback, case.system
    forecast = _period(system, trial)
    controller = Controller(as_built(system, {}), **vars(trial.tuning))  # refuses bad input early
    if trial.plan is None:
        found = first_plan(system, ticking(progress, "Scheduling"))
        plan = {name: values[found.rows(forecast.name)] for name, values in found.series.items()}
        system = as_built(system, found.sizes)
    else:
        plan, system = _given(trial.plan, controller, forecast), as_built(system, {})
    bench = _Bench(system, trial, forecast, plan, controller._readable_m3, progress)
    outcomes = {
        OPEN_LOOP: bench.run(OPEN_LOOP, lambda k, _: (bench.planned[k // bench.per_step], ()))
    }
    if trial.replan:
        outcomes[REPLANNING] = bench.replanned()
    outcomes[FEEDBACK] = bench.controlled()
    return Comparison(
        replace(case, system=system), controller.reservoirs, controller.setpoints, outcomes
    )


def _period(system: System, trial: Trial) -> Horizon:
    name = trial.period or next(iter(system.horizons))
    if name not in system.horizons:
        raise InputError(
            f"feedback.period = {name!r} is not known. {suggest(name, system.horizons)}"
        )
    horizon, step_s = system.horizons[name], trial.tuning.step_s
    hours = horizon.steps * horizon.step_h
    if HOUR_S * horizon.step_h % step_s:
        raise InputError(f"feedback.step_s = {step_s:g} must divide the study's step.")
    if hours * HOUR_S / step_s > MAX_STEPS:
        raise InputError(
            f"{hours:g} h at {step_s:g} s passes the limit of {MAX_STEPS:,} steps. Lower "
            "study.hours, or raise feedback.step_s."
        )
    if trial.replan and hours > MAX_REPLANNED_HOURS:
        raise InputError(
            f"Re-planning takes up to {MAX_REPLANNED_HOURS} h, not {hours:g}. Lower study.hours, "
            "or set feedback.replan = false."
        )
    return horizon


def _given(
    plan: Mapping[str, list[float]], controller: Controller, on: Horizon
) -> dict[str, Array]:
    for name, values in plan.items():
        if name not in controller.setpoints:
            raise InputError(f"feedback.plan has {name!r}. {suggest(name, controller.setpoints)}")
        if len(values) != on.steps:
            raise InputError(f"feedback.plan has {len(values)} values of {name}; give {on.steps}.")
    return {name: np.array(plan.get(name, [0] * on.steps), float) for name in controller.setpoints}


class _Bench:
    """The true plant and its sensors, the same for every strategy."""

    def __init__(
        self,
        system: System,
        trial: Trial,
        forecast: Horizon,
        plan: Mapping[str, Array],
        readable_m3: tuple[Array, Array],
        progress: Progress | None,
    ) -> None:
        self.system, self.trial, self.forecast, self.plan = system, trial, forecast, plan
        self.works, self.step_s = Waterworks(system), trial.tuning.step_s
        self.per_step, self.readable_m3 = round(HOUR_S * forecast.step_h / self.step_s), readable_m3
        self.progress = progress
        self.planned = np.column_stack([plan[name] for name in self.works.setpoints])
        random, series = np.random.default_rng(trial.seed), dict(forecast.series)
        for name, demand in system.find(Demand).items():
            scatter = np.maximum(random.normal(1, trial.demand_scatter_pu, forecast.steps), 0)
            extra = (trial.demand_factor * scatter - 1) * series[f"{name}.flow_m3_per_h"]
            path = f"{demand.reservoir}.net_inflow_m3_per_h"
            series[path] = series[path] - extra
        series = {path: np.repeat(values, self.per_step) for path, values in series.items()}
        steps = forecast.steps * self.per_step
        self.truth = replace(forecast, step_h=self.step_s / HOUR_S, steps=steps, series=series)
        shape = steps, len(self.works.reservoirs)
        self.noise = random.normal(0, trial.noise_m3, shape)
        self.faults = np.where(random.random(shape) < trial.wild_pu, 1e12, 0.0)
        self.faults[random.random(shape) < trial.missing_pu] = np.nan

    def controlled(self) -> Outcome:
        controller = Controller(self.system, **vars(self.trial.tuning))
        plans = [dict(zip(controller.setpoints, row, strict=True)) for row in self.planned]
        supplies = [dict(zip(controller.buses, row, strict=True)) for row in self._supply_kw()]

        def policy(k: int, readings: Array) -> tuple[Array, tuple[bool, ...]]:
            volumes = dict(zip(controller.reservoirs, readings, strict=True))
            command = controller.step(
                volumes, plans[k // self.per_step], supply_kw=supplies[k // self.per_step]
            )
            flags = tuple(bool(getattr(command, flag)) for flag in FLAGS)
            return np.array(list(command.setpoints.values())), flags

        return self.run(FEEDBACK, policy)

    def replanned(self) -> Outcome:
        """Each hour starts from the last good readings, and trusts the same forecast."""
        works, planned, known = self.works, self.planned.copy(), self.works.initial_m3.copy()
        misses = {"failed_plans": 0, "eased_plans": 0}

        def policy(k: int, readings: Array) -> tuple[Array, tuple[bool, ...]]:
            good, step = readings <= self.readable_m3[1], k // self.per_step
            known[good] = readings[good]
            if k and not k * self.step_s % HOUR_S:
                units = np.where(works.whole, planned[step - 1], planned[step - 1] > 0)
                machines = zip(works.parts.items(), units, strict=True)
                found, reaches = replan(
                    self.system,
                    self.forecast.part(step, self.forecast.steps),
                    dict(zip(works.reservoirs, known, strict=True)),
                    {name: int(n) for (name, part), n in machines if not isinstance(part, Valve)},
                    self.trial.time_limit_s,
                )
                misses["failed_plans" if found is None else "eased_plans"] += not reaches
                if found is not None:
                    planned[step:] = np.column_stack([found[name] for name in works.setpoints])
            return planned[step], ()

        outcome = self.run(REPLANNING, policy)
        return replace(
            outcome, failed_plans=misses["failed_plans"], eased_plans=misses["eased_plans"]
        )

    def run(self, strategy: str, policy: Policy) -> Outcome:
        works, steps = self.works, self.truth.steps
        inflow = np.column_stack([self.truth[f"{n}.net_inflow_m3_per_h"] for n in works.reservoirs])
        volumes = np.tile(works.initial_m3, (steps + 1, 1))
        setpoints, flows = np.zeros((2, steps, len(works.setpoints)))
        flags, delay = np.zeros((steps, len(FLAGS))), round(self.trial.tuning.late_s / self.step_s)
        reached = counting(self.progress, f"Running with {strategy}", steps)
        for k in range(steps):
            reached(k)
            sensed = np.clip(volumes[max(k - delay, 0)] + self.noise[k], *self.readable_m3)
            setpoints[k], raised = policy(k, sensed + self.faults[k])
            flags[k, : len(raised)] = raised
            levels = np.clip(volumes[k], *self.readable_m3)
            if not raised:  # a bare plan knows nothing of the levels, so the drives limit it
                setpoints[k] = np.minimum(setpoints[k], works.reach(levels, flows[k - 1]).most)
            flows[k] = works.flows(levels, setpoints[k])
            gain = works.incidence @ flows[k] + inflow[k] / HOUR_S
            volumes[k + 1] = volumes[k] + self.step_s * gain
        signals = {"time_s": self.step_s * np.arange(steps, dtype=float)}
        for names, columns in (
            ([f"{name}.volume_m3" for name in works.reservoirs], volumes[1:]),
            ([f"{name}.flow_m3_per_s" for name in works.parts], flows),
            (works.setpoints, setpoints),
            (FLAGS, flags),
        ):
            signals |= dict(zip(names, columns.T, strict=True))
        return self._judged(signals, volumes[1:])

    def _supply_kw(self) -> Array:
        """What the machines of each bus may draw in each step of the study."""
        system, series = self.system, self.forecast
        supply = {node: np.zeros(series.steps) for node in system.nodes.values()}
        for name, grid in system.find(Grid).items():
            supply[system.nodes[grid.bus]] += series[f"{name}.import_max_kw"]
        for name, source in system.find(Generator).items():
            supply[system.nodes[source.bus]] += source.p_installed_kw * series[f"{name}.output_pu"]
        for name, battery in system.find(Battery).items():
            supply[system.nodes[battery.bus]] += self.plan.get(f"{name}.p_kw", 0.0)
        for name, load in system.find(Load).items():
            supply[system.nodes[load.bus]] -= series[f"{name}.p_kw"]
        return np.reshape([supply[bus] for bus in self.works.buses], (-1, series.steps)).T

    def _judged(self, signals: dict[str, Array], volumes: Array) -> Outcome:
        """The run is priced by the laws that price a plan. Batteries keep to the first plan."""
        system, works, decisions = self.system, self.works, dict(signals)
        for name in system.find(Battery):
            planned = self.plan.get(f"{name}.p_kw", np.zeros(self.forecast.steps))
            decisions[f"{name}.p_kw"] = np.repeat(planned, self.per_step)
        for name in system.components:
            decisions[f"{name}.curtailed_kw"] = np.zeros(self.truth.steps)
        ledger = Ledger(system, self.truth, decisions)
        run_water(ledger)
        ledger.series |= {name: signals[name] for name in works.setpoints if name.endswith("p_kw")}
        run_power(ledger)
        pumps = [n for n, part in works.parts.items() if not isinstance(part, Turbine | Valve)]
        excess = np.maximum(np.maximum(works.empty_m3 - volumes, volumes - works.full_m3), 0)
        final = np.array([system[name].final_m3[0] for name in works.reservoirs])
        totals = ledger.totals
        return Outcome(
            signals,
            worst_excess_m3=float(excess.max()),
            outside_min=float((excess.max(axis=1) > TOLERANCE_M3).sum() * self.step_s / 60),
            end_short_m3=float(np.maximum(final - volumes[-1], 0).sum()),
            pump_kwh=sum(ledger.integral(ledger.series[f"{name}.p_kw"]) for name in pumps),
            cost_eur=totals["purchases_eur"] - totals["sales_eur"] + totals["starts_eur"],
            starts=totals["starts"],
            breaches=tuple(
                b for b in ledger.breaches if not b.limit.partition(".")[2].startswith(_HYDRAULIC)
            ),
        )
