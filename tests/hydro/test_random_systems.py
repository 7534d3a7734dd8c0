"""Seeded small systems of every kind of component, against balances and against SCIP."""

import os
from functools import cache

import numpy as np
import pytest

import agi
import hydro
from hydro import components as c

SEEDS = range(int(os.environ.get("AGI_RANDOM_SYSTEMS", 14)))
STEPS = 4


def random_system(seed):
    random = np.random.default_rng(seed)

    def draw(low, high, size=None):
        return np.round(random.uniform(low, high, size), 3).tolist()

    def pond(level):
        levels = {"level_min_m": level, "level_max_m": level + draw(0.5, 5)}
        return c.Reservoir(**levels, volume_max_m3=draw(3000, 6000), volume_initial_m3=1500.0)

    def pump(pipe, bus, **rules):
        curve = {"a_m": draw(45, 60), "b_s2_per_m5": draw(20, 100), "efficiency": draw(0.7, 0.9)}
        flows = {"flow_min_m3_per_s": draw(0.03, 0.12), "flow_max_m3_per_s": draw(0.25, 0.5)}
        return c.Pump(pipe=pipe, bus=bus, p_max_kw=draw(100, 200), **curve, **flows, **rules)

    buy = draw(-60 if seed % 3 == 0 else 20, 200, STEPS)
    sell = (np.array(buy) - draw(-30 if seed % 4 == 1 else 0, 60, STEPS)).tolist()
    limits = {"import_max_kw": 600.0, "export_max_kw": draw(20, 300)}
    always = {
        "main": c.Bus(),
        "field": c.Bus(),
        "grid": c.Grid(bus="main", buy_eur_per_mwh=buy, sell_eur_per_mwh=sell, **limits),
        "river": c.Reservoir(level_m=0.0),
        "low": pond(draw(20, 28)),
        "use": c.Demand(reservoir="low", flow_m3_per_h=draw(50, 450, STEPS)),
        "main_pipe": c.Pipe(low="river", high="low", k_s2_per_m5=draw(0, 25)),
        "first": pump("main_pipe", "main"),
        "pv": c.Pv(bus="field", p_installed_kw=100.0, irradiance_w_per_m2=draw(0, 1000, STEPS)),
    }
    upper = {
        "high": pond(draw(42, 50)),
        "top_use": c.Demand(reservoir="high", flow_m3_per_h=draw(0, 150, STEPS)),
        "top_pipe": c.Pipe(low="low", high="high", k_s2_per_m5=draw(0, 25)),
        "bank": c.Bank(pipe="top_pipe", bus="main", units=2, p_unit_kw=20.0, efficiency=0.8),
        "valve": c.Valve(high="high", low="low", flow_max_m3_per_s=0.05),
    }
    turbine = {"efficiency": 0.8, "p_new_max_kw": 60.0, "cost_eur_per_kw_day": draw(0, 0.1)}
    battery = {"p_kw": 30.0, "energy_new_max_kwh": 80.0, "cost_eur_per_kwh_day": draw(0, 0.2)}
    options = {
        "second": pump("main_pipe", "field", start_cost_eur=draw(0, 1), run_min_h=draw(0, 2)),
        "turbine": c.Turbine(pipe="main_pipe", bus="main", not_with="first", **turbine),
        "battery": c.Battery(bus="field", soc_min=0.1, **battery),
        "tie": c.Switch(bus="main", to_bus="field"),
    }
    options = {k: v.model_copy(update={"enabled": draw(0, 1) < 0.6}) for k, v in options.items()}
    return hydro.System(always | options | (upper if seed % 2 else {}))


@cache
def solved(seed):
    return hydro.schedule(random_system(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_water_and_energy_balance(seed):
    plan = solved(seed).plan
    system, series = plan.system, plan.series
    ponds = [name for name in ("low", "high") if name in system.components]
    stored = sum(series[f"{name}.volume_m3"][-1] - 1500 for name in ponds)
    used = sum(sum(demand.flow_m3_per_h) for demand in system.find(c.Demand).values())
    assert 3600 * series["main_pipe.flow_m3_per_s"].sum() == pytest.approx(stored + used)
    given = ["grid.import_kw", "pv.p_kw", "turbine.p_kw", "battery.p_kw"]
    taken = ["grid.export_kw", "first.p_kw", "second.p_kw", "bank.p_kw"]
    given, taken = (sum(series.get(name, 0) for name in side) for side in (given, taken))
    assert given == pytest.approx(taken, abs=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_exact_optimum_lies_between_bound_and_plan(seed):
    pytest.importorskip("pyscipopt")
    from benchmarks.peers.scheduling import solve

    result = solved(seed)
    exact = solve(result.plan.system, seconds=60, gap=2e-3)
    assert exact.gap < 0.01
    assert result.bound_eur <= exact.cost_eur + 1e-3
    assert result.cost_eur >= exact.bound_eur - 1e-3
    assert result.cost_eur <= exact.cost_eur + 0.01 * exact.turnover_eur + 1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_an_option_never_raises_the_cost_beyond_the_gap(seed):
    poorer = solved(seed)
    system = poorer.plan.system
    option = next((n for n, part in system.components.items() if not part.enabled), None)
    change = {f"{option}.enabled": True} if option else {"pv.p_new_max_kw": 50.0}
    assert hydro.schedule(system.replace(change)).bound_eur <= poorer.cost_eur + 1e-4


def test_a_system_that_is_proved_to_have_no_plan_has_none_for_scip():
    pytest.importorskip("pyscipopt")
    from benchmarks.peers.scheduling import solve

    system = random_system(1).replace({"study.demand_factor": 20})
    with pytest.raises(agi.StudyError, match="No plan exists"):
        hydro.schedule(system)
    assert solve(system, seconds=5).bound_eur == np.inf
