"""The optimal dispatch, against sums on paper, an independent programme and reference figures."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import hydro
from agi import InputError, StudyError
from hydro import components as c
from hydro import hybrid
from hydro.hybrid.layout import layout_of
from hydro.hybrid.objectives import weights
from hydro.hybrid.year import replayed

CASES = Path(__file__).parents[2] / "cases"
DOUBLE = {"water.scale": 2, "needs.scale": 2}


def battery(**keys):
    lossless = {"efficiency_charge": 1.0, "efficiency_discharge": 1.0}
    return c.Battery(bus="main", p_kw=100, **lossless | keys)


@pytest.mark.parametrize(
    ("case", "changes", "water_m3", "import_kwh"),
    [
        ("genil-pv", {}, 18_000_004, 6_154_081),
        ("genil-pv", DOUBLE, 36_000_007, 21_862_127),
        ("genil-wind", {}, 18_000_004, 1_495_571),
        ("genil-wind", DOUBLE, 36_000_007, 14_709_549),
    ],
)
def test_the_least_import_of_the_reference_year(shared, case, changes, water_m3, import_kwh):
    year = hybrid.optimise(hydro.load(CASES / f"{case}-reference.toml", changes), "import")
    assert year.serves_all
    assert year.figures()["demand_m3"] == pytest.approx(water_m3, rel=1e-6)
    assert year.value == pytest.approx(import_kwh, rel=1e-4)


def test_a_year_at_6000_m3_per_ha_gets_all_its_water_from_a_pump_at_a_fifth_or_more():
    year = hybrid.optimise(hydro.load("genil-pv", DOUBLE))
    power, totals = year["pump.p_kw"], year.figures()
    assert totals["pumped_m3"] - totals["turbined_m3"] == pytest.approx(36e6, rel=1e-6)
    assert power[power > 0].min() >= 0.2 * 7400 - 0.01
    assert not (power * year["turbine.p_kw"]).any()
    assert year.serves_all and year.gap < 0.005


def best_by_branching(layout, objective):
    """The thesis's model as a mixed-integer programme that shares no row with the optimiser."""
    n, pump, turbine = layout.horizon.steps, layout.pump, layout.turbine
    eye, none, below = np.eye(n), np.zeros((n, n)), np.tril(np.ones((n, n)))
    store, drawn = layout.system["upper"], np.cumsum(layout.demand_m3_per_h)
    most = np.minimum(layout.lacking_kw, turbine.most_kw)
    low, high = (limit - store.volume_initial_m3 + drawn for limit in store.limits_m3)
    # Columns: pump, turbine, import, whether the pump runs, import for the pump.
    rows = [
        ([below / pump.kwh_per_m3, -below / turbine.kwh_per_m3, none, none, none], low, high),
        ([-eye, eye, eye, none, none], -layout.free_kw, np.inf),
        ([eye, none, none, -pump.least_kw * eye, none], 0, np.inf),
        ([eye, none, none, -pump.most_kw * eye, none], -np.inf, 0),
        ([none, eye, none, np.diag(most), none], -np.inf, most),
        ([none, none, eye, none, -eye], -np.inf, layout.lacking_kw),
    ]
    cost = {"hydropower": [0, -1, 0, 0, 0], "import": [0, 0, 1, 0, 0]}.get(objective, np.eye(5)[4])
    found = milp(
        np.repeat(cost, n),
        constraints=[LinearConstraint(np.hstack(blocks), *limits) for blocks, *limits in rows],
        integrality=np.repeat([0, 0, 0, 1, 0], n),
        bounds=Bounds(0, np.repeat([np.inf, np.inf, np.inf, 1, np.inf], n)),
        options={"mip_rel_gap": 1e-7},
    )
    return abs(found.fun)


@pytest.mark.parametrize("objective", ["import", "pump-import", "hydropower"])
def test_plan_and_bound_enclose_the_optimum_of_another_programme(objective):
    system = hydro.load("genil-pv", {"study.start": "2020-05-01", "study.hours": 48})
    year, best = hybrid.optimise(system, objective), best_by_branching(layout_of(system), objective)
    low, high = sorted([year.value, year.bound])
    assert low - 0.01 <= best <= high + 0.01
    assert year.value == pytest.approx(best, rel=0.06)  # an hour of the turbine is 5 % of two days


def test_a_pump_that_would_run_below_its_least_power_is_topped_up_from_the_grid(toy):
    year = hybrid.optimise(toy([15, 0], 0, water=[0, 15]), "import")
    assert year["pump.p_kw"] == pytest.approx([20, 0])
    assert year.value == pytest.approx(5)


def test_stored_sun_is_worth_more_than_sold_sun_only_above_the_round_trip(toy):
    # A kWh that is pumped saves half a kWh at 100 EUR/MWh.
    def hydropower(sell):
        system = toy([60, 0], [0, 30], grid__sell_eur_per_mwh=sell)
        return hybrid.optimise(system, "cash")._terms.hydropower_kwh

    assert (hydropower(49), hydropower(51)) == pytest.approx((30, 0))


def test_years_without_sales_make_storing_pay_at_a_price_that_would_be_sold_at(toy):
    terms = c.Finance(years_without_sales=5)
    year = hybrid.optimise(toy([60, 0], [0, 30], grid__sell_eur_per_mwh=51, finance=terms), "cash")
    assert year._terms.hydropower_kwh == pytest.approx(30)


def test_water_is_served_before_the_load(toy):
    year = hybrid.optimise(toy([50, 0], [30, 0], water=[0, 40], grid=False))
    assert (year._terms.unserved_m3, year._terms.unserved_kwh) == pytest.approx((0, 20))
    assert year.energy_served == pytest.approx(1 / 3)


def test_no_load_is_shed_to_charge_a_battery_for_later(toy):
    cells, keys = battery(energy_kwh=50), {"pump__enabled": False, "turbine__enabled": False}
    year = hybrid.optimise(toy([10, 10, 0], 10, grid=False, battery=cells, **keys))
    assert year.unserved_kw == pytest.approx([0, 0, 10])


def test_water_beyond_the_pump_goes_unserved(toy):
    year = hybrid.optimise(toy([0, 0], 0, water=[0, 250]))
    assert year.unserved_m3_per_h == pytest.approx([0, 50])
    assert (year.water_served, year.figures()["water_reliability"]) == pytest.approx((0.8, 0))


@pytest.mark.parametrize(("efficiency", "size_kwh"), [(1.0, 30), (0.75, 40)])
def test_the_smallest_battery_gives_what_the_turbine_cannot(toy, efficiency, size_kwh):
    cells = battery(energy_kwh=500, efficiency_discharge=efficiency)
    year = hybrid.optimise(toy([200, 0], [0, 70], grid=False, battery=cells), "battery")
    assert year.serves_all
    assert (year.value, year.bound) == pytest.approx((size_kwh, size_kwh))


@pytest.mark.parametrize(
    "case", ["genil-battery", *(f"marruge-{k}" for k in ("gc2", "sa1", "sa2"))]
)
def test_the_optimum_serves_no_less_than_the_rule(fortnight, case):
    system = fortnight(case, {"upper.volume_final_min_m3": 0, "study.hours": 168})
    best, rule = hybrid.optimise(system), hybrid.follow_rule(system)
    assert best.water_served >= rule.water_served - 1e-9
    if best.water_served < rule.water_served + 1e-9:
        assert best.energy_served >= rule.energy_served - 1e-9
    assert best.value >= rule.value - 1e-6


def test_the_hybrid_year_and_the_general_search_agree_on_the_cost(fortnight):
    system = fortnight("genil-pv", {"study.hours": 24, "finance.years_without_sales": 0})
    general = hydro.schedule(system)
    assert hybrid.optimise(system, "cash").plan.cost_eur == pytest.approx(
        general.cost_eur, rel=2e-3
    )


def test_the_replay_finds_a_shortage_that_a_plan_does_not_own_up_to(toy):
    layout, nothing = layout_of(toy([0], 10, water=30, grid=False)), np.zeros(1)
    steps = dict.fromkeys(["pump_kw", "turbine_kw"], nothing)
    lacks = {"unserved_kw": nothing + 9, "unserved_m3_per_h": nothing + 29}
    broken = replayed(layout, steps | lacks, "rule", "cash").plan.breaches
    assert {b.limit: round(b.amount, 6) for b in broken} == {"upper.volume_min_m3": 1, "main": 1}


@pytest.mark.parametrize(
    ("changes", "objective", "words"),
    [
        ({}, "cost", "no objective 'cost'"),
        ({}, "battery", "needs a battery"),
        ({"pipe__k_s2_per_m5": 1}, None, "mean head"),
        ({"turbine__not_with": None}, None, "turbine.not_with"),
        ({"pv__p_new_max_kw": 5}, None, "size pv.p_new_kw"),
        ({"pump__start_cost_eur": 1}, None, "rules on starts"),
        ({"more": c.Load(bus="main", p_kw=1.0)}, None, "load and more"),
    ],
)
def test_a_case_that_is_no_hybrid_year_is_refused_with_the_cause(toy, changes, objective, words):
    with pytest.raises(InputError, match=words):
        hybrid.optimise(toy([0], 0, **changes), objective)


def test_a_final_volume_out_of_reach_is_explained(toy):
    with pytest.raises(StudyError, match="volume_final_min_m3"):
        hybrid.optimise(toy([0], 0, upper__volume_final_min_m3=150))


def test_the_time_limit_and_an_interrupt_end_the_search(fortnight):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(StudyError, match="time limit"):
        hybrid.optimise(fortnight("genil-pv"), time_limit_s=1e-6)
    with pytest.raises(KeyboardInterrupt):
        hybrid.optimise(fortnight("genil-pv"), progress=interrupt)


def test_the_bundled_year_is_the_constructed_one_and_has_the_printed_totals():
    stored = np.loadtxt(
        hydro.casefile.BUNDLED / "constructed-year.csv",
        delimiter=",",
        skiprows=1,
        usecols=range(1, 8),
    )
    made = runpy.run_path(str(CASES.parents[1] / "examples/construct_year.py"))["year"]()
    assert stored == pytest.approx(np.column_stack(list(made.values())), abs=0.011)
    *_, sun, wind, load = stored.T
    totals = 95 * sun.sum(), 65 * wind.sum(), load.sum(), load.max()
    assert totals == pytest.approx((134e3, 123e3, 97e3, 43.68), rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_on_random_plants_the_optimum_replays_and_is_no_worse_than_the_rule(toy, seed):
    random = np.random.default_rng(seed)
    sun, load, water = (
        most * random.random(12) * (random.random(12) < 0.6) for most in (150, 50, 40)
    )
    cells = battery(energy_kwh=40, efficiency_charge=0.9, soc_min=0.1, enabled=seed % 2 == 0)
    limits = {"grid__import_max_kw": 60, "grid__export_max_kw": 30}
    limits["turbine__flow_min_m3_per_s"] = 15 / 3600 * (seed % 4 < 2)
    system = toy(sun, load, water, grid=seed % 3 > 0, battery=cells, dispatch__tune=True, **limits)
    for objective in ("cash", "pump-import", "hydropower"):
        best, rule = hybrid.optimise(system, objective), hybrid.follow_rule(system, objective)
        prices = weights(best._layout, objective)
        assert best.plan.feasible
        if rule.plan.feasible:
            limit = np.dot(prices, rule._terms)
            assert np.dot(prices, best._terms) <= limit + 1e-3 * (1 + abs(limit))
