"""A design day as a water system, solved for the smallest battery."""

from typing import NamedTuple

import numpy as np

from agi.errors import StudyError
from hydro.components import Battery, Bus, CurvePump, Pv, Reservoir
from hydro.components.component import Array
from hydro.off_grid.battery import capacity_kwh, depth_kwh
from hydro.off_grid.case import Case
from hydro.optimiser.highs import Clock
from hydro.physics.replay import replay
from hydro.plans.plan import Plan
from hydro.studies.progress import Tick
from hydro.studies.relaxation import Search, relaxed
from hydro.system import Study, System

_NODES = 10_000
_GAP = 1e-3
"""As a share of one pump's energy in one step."""


class Found(NamedTuple):
    """Timetables, and a battery in kWh that none can undercut: infinite if there is none."""

    timetables: list[Array]
    bound_kwh: float


def water_system(case: Case, sun_kw: Array, pump_steps: int) -> System:
    """Pumps that fill the fields' daily need, on a bus with the panels and a battery to size."""
    pumps, battery, need_m3 = case.pumps, case.battery, pump_steps * case.pumps.step_m3
    day_kwh = pump_steps * pumps.step_h * pumps.p_kw
    components = {
        "bus": Bus(),
        "pv": Pv(bus="bus", p_installed_kw=1, output_pu=step_means(case, sun_kw)),
        "battery": Battery(
            bus="bus",
            p_kw=max(pumps.units * pumps.p_kw, float(sun_kw.max())),
            energy_new_max_kwh=day_kwh / battery.efficiency_discharge / (1 - battery.soc_min),
            cost_eur_per_kwh_day=1,
            **battery.model_dump(exclude={"energy_kwh"}),
        ),
        "source": Reservoir(level_m=pumps.suction_m),
        "fields": Reservoir(
            level_m=pumps.suction_m + pumps.head_m,
            volume_initial_m3=0,
            volume_final_min_m3=need_m3 - pumps.step_m3 / 2,
            volume_max_m3=need_m3 + pumps.step_m3 / 2,
        ),
        "pumps": CurvePump(
            bus="bus",
            low="source",
            high="fields",
            head_m=pumps.head_m,
            units=pumps.units,
            p_rated_kw=pumps.p_kw,
            flow_rated_m3_per_h=3.6 * pumps.flow_l_per_s,
            run_min_h=pumps.run_min_h,
        ),
    }
    return System(components, Study(step_min=pumps.step_min, hours=24), name=case.name)


def step_means(case: Case, by_minute: Array) -> Array:
    """The mean of each step."""
    return np.asarray(by_minute.reshape(-1, case.pumps.step_min).mean(axis=1))


def smallest_battery(
    case: Case, system: System, pump_steps: int, clock: Clock, tick: Tick
) -> Found:
    """Search the timetables. For pumps of one speed, the optimiser's relaxation is exact."""
    pumps = case.pumps
    program, block = relaxed(system)
    running = block.signals["pumps.running"]
    program.require(running.summed(block.steps), pump_steps, pump_steps)
    starts = program.variable(block.steps)
    program.require(starts - running + running.delayed(), low=0.0)
    in_an_hour = sum((starts.delayed(k) for k in range(1, 60 // pumps.step_min)), starts)
    program.require(in_an_hour, high=pumps.starts_max_per_hour)
    # Midnight may not cut a run short.
    program.require(starts, high=0.0, where=np.arange(block.steps) > block.steps - pumps.run_steps)
    gap = _GAP * pumps.p_kw * pumps.step_h
    outcome = Search(program, clock, tick).branch(gap, _NODES, lean=False)
    return Found([np.rint(running.value(x)) + 0.0 for x in outcome.solutions], outcome.bound)


def replayed(case: Case, system: System, sun_kw: Array, running: Array) -> Plan:
    """The timetable under the exact laws, with the battery that it needs minute by minute."""
    battery, step_h = case.battery, case.pumps.step_h
    depth = depth_kwh(case, step_means(case, sun_kw), running)
    drawn = (depth - np.roll(depth, 1)) / step_h
    power = np.where(
        drawn > 0, drawn * battery.efficiency_discharge, drawn / battery.efficiency_charge
    )
    size = capacity_kwh(case, sun_kw, running)
    plan = replay(
        system, {"pumps.running": running, "battery.p_kw": power, "battery.energy_new_kwh": size}
    )
    if plan.breaches:
        raise StudyError(f"The best timetable found fails its replay: {plan.breaches[0]}")
    return plan
