"""Reserve in a schedule, on constructed systems whose optimum can be worked out by hand."""

import itertools

import numpy as np
import pytest

import hydro
from agi import InputError
from hydro import components as c
from hydro.system import Study


def system(parts, hours=1, **reserve):
    base = {
        "main": c.Bus(),
        "grid": c.Grid(bus="main", buy_eur_per_mwh=100.0),
        "offer": c.Reserve(bus="main", **reserve),
    }
    return hydro.System(base | parts, Study(hours=hours))


def station(demand=300.0, stock=1000.0, room=1000.0, units=3):
    """Each unit takes 100 kW and lifts 100 m³/h, so 1 kWh is 1 m³."""
    return {
        "river": c.Reservoir(level_m=0),
        "tank": c.Reservoir(level_m=50, volume_max_m3=stock + room, volume_initial_m3=stock),
        "field": c.Demand(reservoir="tank", flow_m3_per_h=demand),
        "pump": c.CurvePump(
            bus="main", low="river", high="tank", head_m=50, units=units,
            p_rated_kw=100, flow_rated_m3_per_h=100,
        ),
    }  # fmt: skip


def broken(case, decisions):
    return [breach.limit for breach in hydro.replay(case, decisions).breaches]


@pytest.mark.parametrize(("stock", "offer"), [(1000.0, 300), (250.0, 200), (99.0, 0)])
def test_up_reserve_is_the_whole_units_that_the_stock_of_water_covers(stock, offer):
    best = hydro.schedule(system(station(stock=stock), up_eur_per_mw_h=20.0))
    assert best["offer.up_kw"] == pytest.approx([offer], abs=1e-4)
    assert best.plan.totals.reserve_eur == pytest.approx(offer * 0.02, abs=1e-6)
    assert best.cost_eur == pytest.approx(30 - offer * 0.02)


@pytest.mark.parametrize(
    ("changes", "offer"),
    [
        ({}, 200),
        ({"tank.volume_max_m3": 1150.0}, 100),
        ({"tank.volume_max_m3": 1150.0, "offer.duration_h": 0.5}, 200),
        ({"grid.import_max_kw": 250.0}, 100),
        ({"cap": c.Envelope(bus="main", draw_max_kw=250)}, 100),
        ({"offer.offer_max_kw": 199.0}, 100),
        ({"offer.offer_min_kw": 201.0}, 0),
        ({"pump.starts_max_per_day": 5}, 0),
    ],
)
def test_down_reserve_needs_idle_units_room_for_water_and_a_way_from_the_grid(changes, offer):
    case = system(station(demand=100.0), down_eur_per_mw_h=20.0).replace(changes)
    assert hydro.schedule(case)["offer.down_kw"] == pytest.approx([offer], abs=1e-4)


def test_the_replay_refuses_an_offer_that_power_or_water_does_not_back():
    case = system(station(stock=250.0), up_eur_per_mw_h=20.0, offer_min_kw=150)
    plan = {"pump.running": 3}
    assert broken(case, plan | {"pump.reserve_up_kw": 200}) == []
    assert broken(case, plan | {"pump.reserve_up_kw": 300}) == ["tank.volume_min_m3"]
    assert broken(case, plan | {"pump.reserve_up_kw": 170}) == ["pump.reserve_up_kw"]
    assert broken(case, plan | {"pump.reserve_up_kw": 100}) == ["offer.offer_min_kw"]
    tight = system(station(demand=100.0), down_eur_per_mw_h=1.0).replace(
        {"grid.import_max_kw": 250}
    )
    assert broken(tight, {"pump.running": 1, "pump.reserve_down_kw": 200}) == ["grid.import_max_kw"]


def test_water_stays_held_until_the_call_can_be_made_up():
    parts = station(demand=[0.0, 0.0, 250.0], stock=200.0, units=1)
    parts["tank"] = parts["tank"].model_copy(update={"volume_final_min_m3": 0.0})
    plan = {"pump.running": [1, 0, 0], "pump.reserve_up_kw": [100, 0, 0]}
    assert broken(system(parts, 3, up_eur_per_mw_h=1.0, recovery_h=1), plan) == []
    assert broken(system(parts, 3, up_eur_per_mw_h=1.0, recovery_h=2), plan) != []


def test_the_bound_and_the_plan_meet_the_best_of_all_plans_tried_one_by_one():
    parts = station(demand=[0.0, 150.0, 150.0], stock=150.0, room=170.0, units=2)
    parts["grid"] = c.Grid(bus="main", buy_eur_per_mwh=[60.0, 100.0, 80.0])
    prices = {"up_eur_per_mw_h": [5.0, 90.0, 30.0], "down_eur_per_mw_h": [40.0, 10.0, 25.0]}
    case, costs = system(parts, 3, recovery_h=1, **prices), []
    for running in itertools.product(range(3), repeat=3):
        if not (bare := hydro.replay(case, {"pump.running": running})).feasible:
            continue
        cost = bare.cost_eur
        for way in ("up", "down"):  # the two directions do not bear on each other
            offers = itertools.product((0, 100, 200), repeat=3)
            tables = ({"pump.running": running, f"pump.reserve_{way}_kw": o} for o in offers)
            plans = [hydro.replay(case, table) for table in tables]
            cost -= max(plan.totals.reserve_eur for plan in plans if plan.feasible)
        costs.append(cost)
    best = hydro.schedule(case, gap=0.0)
    assert best.plan.totals.reserve_eur > 0
    assert best.bound_eur <= min(costs) + 1e-6
    assert best.cost_eur == pytest.approx(min(costs))


def test_a_battery_holds_charge_for_up_and_room_for_down():
    battery = c.Battery(bus="main", p_kw=100, energy_kwh=150, efficiency_discharge=0.9)
    case = system({"battery": battery}, 2, up_eur_per_mw_h=20.0, down_eur_per_mw_h=10.0)
    best = hydro.schedule(case)
    assert best["offer.up_kw"] == pytest.approx([100, 100], abs=0.01)
    assert best["offer.down_kw"] == pytest.approx([35, 35], abs=0.01)  # 0.9 x 150 in all
    greedy = {"battery.p_kw": 0, "battery.reserve_up_kw": 100, "battery.reserve_down_kw": 40}
    assert broken(case, greedy) == ["battery.soc_max"]


def test_every_offer_can_be_called_under_the_exact_hydraulics():
    """Flows are searched for that give the called powers, and then replayed with no reserve."""
    offer = c.Reserve(bus="main", up_eur_per_mw_h=3e4, down_eur_per_mw_h=2e4, recovery_h=2)
    plain = hydro.load("academic", {"battery": None, "turbine.p_max_kw": 8.0})
    plan = hydro.schedule(plain.replace({"offer": offer}), gap=0.05).plan
    machines, calls = {"pump1": 1, "pump2": 1, "turbine": -1}, 0
    for step, (way, more) in itertools.product(range(5), offer.ways.items()):
        shift = {m: more * s * plan[f"{m}.reserve_{way}_kw"][step] for m, s in machines.items()}
        table = {
            key: values.copy() for key, values in plan.decisions.items() if "reserve" not in key
        }
        called = hydro.replay(plain, table)
        for _ in range(25):
            for m, sign in machines.items():
                per_flow = 9.81 * called[f"{m}.head_m"][step] / plain[m].efficiency ** sign
                power = plan[f"{m}.p_kw"][step] + shift[m]
                table[f"{m}.flow_m3_per_s"][step] = power / per_flow * (power > 1e-3)
            called = hydro.replay(plain, table)
        calls += any(abs(kw) > 0.1 for kw in shift.values())
        stores = [b for b in called.breaches if ".volume_m" in b.limit and b.step <= step + 2]
        now = [b for b in called.breaches if b.step == step and "volume_final" not in b.limit]
        assert stores == now == []
    assert calls >= 5


def test_water_is_held_across_the_windows_of_a_long_plan():
    demand = [0.0] * 22 + [100.0, 100.0]
    parts = station(demand=list(np.roll(demand, 3)), stock=210.0, room=100.0, units=1)
    prices = [0.0] * 23 + [50.0]
    best = hydro.schedule(system(parts, 216, up_eur_per_mw_h=prices, recovery_h=6))
    held = np.flatnonzero(best["offer.up_kw"] * best["offer.up_eur_per_mw_h"] > 1)
    assert held.size >= 4
    assert min(best["tank.volume_m3"][step : step + 7].min() for step in held) >= 100 - 1e-6
    assert best.bound_eur <= best.cost_eur


def test_the_plain_rule_offers_no_reserve_and_a_saved_plan_keeps_its_offers(tmp_path):
    case = system(station(), up_eur_per_mw_h=20.0)
    assert hydro.plain_rule(case).cost_eur == pytest.approx(30)
    again = hydro.load_plan(case, hydro.schedule(case).plan.save(tmp_path / "plan.csv"))
    assert again.cost_eur == pytest.approx(24)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"grid": None}, "no grid to offer"),
        ({"second": c.Reserve(bus="main", up_eur_per_mw_h=1.0)}, "two reserves on one bus"),
        ({"offer.up_eur_per_mw_h": None}, "has no price"),
        ({"offer.up_eur_per_mw_h": -1.0}, "must lie between 0"),
    ],
)
def test_an_offer_that_cannot_be_made_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        system(station(), up_eur_per_mw_h=20.0).replace(changes)


def test_a_hybrid_year_refuses_reserve_rather_than_leave_it_out():
    from hydro.hybrid.layout import layout_of

    year = hydro.load("genil-pv")
    offer = c.Reserve(bus=next(iter(year.nodes)), up_eur_per_mw_h=1.0)
    with pytest.raises(InputError, match="it has the reserve offer"):
        layout_of(year.replace({"offer": offer}))
