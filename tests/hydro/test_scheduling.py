"""What a schedule promises beyond its cost."""

import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest

import agi
import hydro
from hydro import scheduling
from hydro.components import Battery, Load, Period
from hydro.optimiser import driver, rolling, search, seasons, strategy
from hydro.optimiser.highs import Clock

SUMMER = {"winter": None, "summer.weight": 1}


def test_a_plan_read_back_from_its_frame_costs_the_same():
    result = hydro.schedule(hydro.load("academic"))
    again = hydro.replay(result.plan.system, result.to_frame())
    assert again.feasible and again.cost_eur == pytest.approx(result.cost_eur)
    totals = again.totals
    turnover = totals.purchases_eur + totals.sales_eur + totals.equipment_eur
    assert result.gap == pytest.approx((result.cost_eur - result.bound_eur) / turnover)


@pytest.mark.parametrize(("buy", "sell"), [(-50, -80), (100, 300), (-50, 20)])
def test_perverse_prices_earn_nothing_by_flowing_both_ways_at_once(buy, sell):
    idle = dict.fromkeys(["pump1", "pump2", "turbine", "pv", "irrigation"])
    battery = Battery(bus="main", p_kw=10.0, energy_kwh=0.0)
    prices = {"grid.buy_eur_per_mwh": buy, "grid.sell_eur_per_mwh": sell}
    result = hydro.schedule(hydro.load("academic", idle | prices | {"battery": battery}))
    assert (result.cost_eur, result.bound_eur) == pytest.approx((0, 0), abs=1e-5)


def test_limits_on_starts_and_runs_hold_and_cost_money():
    free = hydro.schedule(hydro.load("station-day"))
    for rule in ({"fixed.starts_max_per_day": 4}, {"fixed.run_min_h": 8}):
        system = hydro.load("station-day", rule)
        assert [breach.limit for breach in hydro.replay(system, free.to_frame()).breaches] == [
            *rule
        ]
        held = hydro.schedule(system)
        assert held.plan.feasible and held.bound_eur > free.cost_eur


def test_quarter_hours_are_no_dearer_than_hours_where_levels_are_fixed():
    hours = hydro.schedule(hydro.load("station-day"))
    quarters = hydro.schedule(hydro.load("station-day", {"study.step_min": 15}), gap=0.1)
    assert len(quarters["hour"]) == 96
    assert quarters.bound_eur <= hours.cost_eur
    assert quarters.plan.totals.pumped_m3 == pytest.approx(96_384)


def test_a_tabled_curve_that_is_not_convex_is_followed_exactly():
    table = {"variable.curve_m3_per_h": [1377, 1600], "variable.curve_kw": [290, 370]}
    result = hydro.schedule(hydro.load("station-day", table | {"variable.law": "table"}))
    flow, on = 3600 * result["variable.flow_m3_per_s"], result["variable.running"] > 0
    expected = np.interp(flow[on], [1377, 1600, 1967], [290, 370, 400])
    assert result["variable.p_kw"][on] == pytest.approx(expected)
    assert result.gap < 0.01


def test_a_new_pump_is_sized_to_its_peak_and_shared_by_both_days():
    days = {"dull": Period(weight=0.5), "bright": Period(weight=0.5)}
    sun = {"sun.values": {"dull": [0.0] * 5, "bright": [900.0] * 5}}
    new = {"pump1.p_max_kw": 0, "pump1.p_new_max_kw": 20, "pump1.cost_eur_per_kw_day": 50}
    result = hydro.schedule(hydro.load("academic", days | sun | new | {"pump2": None}))
    assert result.sizes["pump1.p_new_kw"] == pytest.approx(result["pump1.p_kw"].max(), abs=1e-3)


def test_the_front_runs_from_the_cheapest_to_the_cleanest():
    system = hydro.load("academic", {"grid.emission_kg_per_kwh": [0.1, 0.1, 0.9, 0.8, 0.2]})
    points = hydro.front(system, 4)
    costs, emissions = np.array([(p.cost_eur, p.emissions_kg) for p in points]).T
    cleanest = hydro.schedule(system.replace({"study.objective": "emissions"}))
    assert len(points) >= 3 and (np.diff(costs) > 0).all() and (np.diff(emissions) < 0).all()
    assert emissions[-1] == pytest.approx(cleanest.emissions_kg)
    assert cleanest.bound_eur is None and cleanest.bound <= emissions.min() + 1e-6


def test_the_plain_rule_buys_at_night_only_and_costs_more_than_the_plan():
    system = hydro.load(changes=SUMMER | {"tie24.closed": False, "tie3.closed": False})
    rule = hydro.plain_rule(system)
    assert rule.feasible and rule["grid.import_kw"][8:].max() == 0
    assert rule["P24s.p_kw"].max() > 0
    assert rule.cost_eur > hydro.schedule(system, gap=0.05).cost_eur


def test_a_shortage_names_the_reservoir_and_a_cure_that_works():
    system = hydro.load("academic", {"grid.import_max_kw": 1, "pv": None, "battery": None})
    with pytest.raises(
        agi.StudyError, match=r"upper runs short by [\d,]+ m³, first in.*0\d:00"
    ) as e:
        hydro.schedule(system)
    path, value = str(e.value).split("cure it: ")[1].split(";")[0].rstrip(".").split(" = ")
    assert path == "grid.import_max_kw"
    assert hydro.schedule(system.replace({path: float(value)})).plan.feasible


def test_a_load_that_cannot_be_served_is_named():
    changes = {"farm": Load(bus="main", p_kw=500.0), "grid.import_max_kw": 100}
    with pytest.raises(agi.StudyError, match=r"The load farm lacks [\d,]+ kWh"):
        hydro.schedule(hydro.load("academic", changes))


def test_ctrl_c_keeps_the_best_plan_and_progress_brackets_it():
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if np.isfinite(progress.cost):
            raise KeyboardInterrupt

    result = hydro.schedule(hydro.load("academic"), gap=0, progress=interrupt)
    assert result.stopped_by == "interrupt" and result.plan.feasible
    assert seen[0].bound <= seen[-1].bound <= seen[-1].cost == pytest.approx(result.cost_eur)


def test_ctrl_c_does_not_wait_for_a_solver_that_is_deaf(monkeypatch):
    deaf, released, ended = threading.Event(), threading.Event(), threading.Event()

    def advance(job):
        if job[0].problem.windows[0].horizon.name == "slow" and job[0].decisions:
            deaf.set()
            released.wait(60)
            ended.set()
        return replace(search.advance(job), bound=-1e9, done=False)

    def interrupt(progress):
        if deaf.is_set():
            raise KeyboardInterrupt

    def completed(function, jobs, executor, item_s):
        futures = [executor.submit(advance, job) for job in jobs]
        for k, future in enumerate(futures):
            while not (wait([future], 0.01).done or deaf.is_set()):
                pass
            yield k, jobs[k][0] if deaf.is_set() else future.result()

    monkeypatch.setattr(driver, "completed", completed)
    result = hydro.schedule(hydro.load("district", {"slow": Period()}), progress=interrupt)
    assert result.stopped_by == "interrupt" and not ended.is_set()
    released.set()


def test_a_search_that_runs_out_of_time_falls_back_on_the_plain_rule(monkeypatch):
    system, priced, found = hydro.load("district"), strategy.priced, threading.Event()

    def fruitless(system, aim, gap, clock, *_):
        found.wait(60)
        clock.deadline = time.time()
        return driver.Answer(None, 0.0)

    rule = hydro.plain_rule(system)
    monkeypatch.setattr(strategy, "_RULE_AFTER", 0.0)
    monkeypatch.setattr(strategy, "priced", lambda *given: (found.set(), priced(*given))[1])
    monkeypatch.setattr(scheduling, "search", fruitless)
    result = hydro.schedule(system, time_limit_s=100)
    assert result.cost_eur == pytest.approx(rule.cost_eur) and result.gap == pytest.approx(1)


@pytest.mark.parametrize("stop", ["interrupt", "time limit"])
def test_a_long_horizon_that_is_stopped_still_ends_in_a_whole_plan(monkeypatch, stop):
    system, plan, seen = hydro.load("district", {"study.hours": 240}), rolling._plan, []
    stopped, gaps, clocks = threading.Event(), [], []

    def held(problem, stores, gap, clock):
        stopped.wait(60)
        gaps.append(gap)
        return plan(problem, stores, gap, clock)

    def progress(now):
        seen.append(now.planned)
        if len(seen) == 2:  # the guide is done, and no window is
            stopped.set()
            if stop == "interrupt":
                raise KeyboardInterrupt
            clocks[0].deadline = 0

    monkeypatch.setattr(rolling, "_plan", held)
    monkeypatch.setattr(scheduling, "Clock", lambda at: clocks.append(Clock(at)) or clocks[0])
    result = hydro.schedule(system, gap=0.001, progress=progress)
    assert result.stopped_by == stop and result.plan.feasible and seen[:2] == [0, 0]
    assert result.plan.totals.pumped_m3 >= 10 * 7110 and gaps[-1] > 1e6


def test_a_job_in_a_thread_hears_of_a_stop_though_it_was_pickled():
    clock = Clock()
    passed_on = pickle.loads(pickle.dumps(clock))
    clock.stop()
    assert passed_on.left_s == 0


def test_a_time_limit_too_short_for_any_plan_says_so():
    with pytest.raises(agi.StudyError, match="Allow more time"):
        hydro.schedule(hydro.load(), time_limit_s=1e-6)


@pytest.mark.parametrize("options", [{"gap": -1}, {"gap": 5}, {"time_limit_s": float("nan")}])
def test_senseless_limits_are_refused(options):
    with pytest.raises(agi.InputError):
        hydro.schedule(hydro.load("academic"), **options)


def test_another_process_finds_the_same_plan():
    system = hydro.load("academic")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert hydro.schedule(system, executor=pool).cost_eur == hydro.schedule(system).cost_eur


def test_rolling_windows_and_one_programme_bound_each_other(monkeypatch):
    site = dict.fromkeys(["R0", "Pipe01", "P1a", "P1b", "irrigation_r1_r2", "irrigation_r3"])
    site |= dict.fromkeys(["Pipe14", "P24g", "P24s", "T24", "PV24", "R1", "irrigation_r4"])
    site |= {"R4": hydro.components.Reservoir(level_m=429.0), "study.hours": 120}
    site |= {"sun.day_factors": [1, 0.2, 0.1, 1, 0.6], "P3g.run_min_h": 3, "P3g.start_cost_eur": 1}
    site["store"] = Battery(
        bus="main", p_new_max_kw=50.0, energy_new_max_kwh=200.0, cost_eur_per_kwh_day=0.03
    )
    system = hydro.load(changes=SUMMER | site)
    whole = hydro.schedule(system, gap=0.02)
    monkeypatch.setattr(strategy, "BRANCH_STEPS", 24)
    monkeypatch.setattr(seasons, "_BOUND_STEPS", 48)
    rolled = hydro.schedule(system)
    assert rolled.plan.feasible and rolled.sizes["store.energy_new_kwh"] > 0
    assert rolled.bound_eur <= whole.cost_eur and whole.bound_eur <= rolled.cost_eur
    assert rolled.gap < 0.03
