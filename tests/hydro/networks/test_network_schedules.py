"""What a schedule achieves, judged by EPANET on the written file."""

import time
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

import hydro
from benchmarks.water.networks import TARIFF, town

if not find_spec("wntr"):
    pytest.skip("WNTR is absent", allow_module_level=True)


def schedule(case, **options):
    """Effort is bounded by count, so a loaded machine gives the same answer."""
    return hydro.schedule_network(case, **{"patience": 1, "time_limit_s": 600} | options)


def test_a_large_tank_is_filled_in_the_cheapest_hours_at_the_cost_that_physics_gives(
    village, epanet
):
    found = schedule(village(("curve 60 60", "curve 90 60"), ("8 16 0", "8 25 0")))
    judged = epanet(found, "tower.head", "lift.flow", "farm.pressure")
    flow, head = judged.values["lift.flow"], judged.values["tower.head"]
    assert not flow[:-1][judged.time_s[:-1] >= 8 * 3600].any()
    assert 0 <= head[-1] - head[0] < 0.01 and judged.values["farm.pressure"].min() >= 20
    # 25 L/s for a day, lifted about 60 m at 75 %, at 0.05 a kWh.
    assert found.cost_eur == pytest.approx(9.81 * 2160 * 60 / 0.75 / 3600 * 0.05, rel=0.03)
    assert judged.cost_per_day == pytest.approx(found.cost_eur, abs=0.006)
    assert found.reported_cost_eur == pytest.approx(found.cost_eur, rel=1e-6)


def test_van_zyl_costs_at_most_330_a_day(shared, epanet):
    found = schedule(shared / "data/epanet/van_zyl.inp", patience=6)
    judged = epanet(found, "t5.head", "t6.head", "n5.pressure", "n6.pressure")
    assert found.own.cost_eur == pytest.approx(410.92, abs=0.005)
    assert judged.cost_per_day <= 330
    assert judged.cost_per_day == pytest.approx(found.cost_eur, abs=0.006)
    for tank in ("t5", "t6"):
        assert judged.values[f"{tank}.head"][-1] >= judged.values[f"{tank}.head"][0]
    assert min(judged.values[f"{node}.pressure"].min() for node in ("n5", "n6")) > 20
    assert found.bound_eur is None and found.gap is None


@pytest.mark.parametrize(("name", "hours"), [("Net1", 24), ("Net3", 24)])
def test_epas_examples_cost_less_than_under_their_own_controls(shared, epanet, name, hours):
    found = schedule(shared / f"data/epanet/{name}.inp", prices=TARIFF, hours=hours, patience=0)
    judged = epanet(found, "2.head")
    assert found.feasible and found.cost_eur < 0.9 * found.own.cost_eur
    assert judged.cost_per_day * hours / 24 == pytest.approx(found.cost_eur, abs=0.02)
    assert judged.values["2.head"][-1] >= judged.values["2.head"][0]


def test_a_longer_curtailment_needs_less_energy_since_the_spring_alone_then_serves():
    short = schedule("island", curtailment=[0] + [5000 / 3] * 3 + [0] * 20)
    long = schedule("island", curtailment=[0] + [2860] * 10 + [0] * 13)
    assert short.feasible and long.feasible
    assert short.plan.uncovered_kwh == long.plan.uncovered_kwh == 0
    assert long.plan.energy_kwh < 0.8 * short.plan.energy_kwh
    assert short["north.p_kw"].any() and not long["north.p_kw"].any()
    # 60.6 m³ at 118 m and 55 %.
    assert long.plan.energy_kwh == pytest.approx(9.81 * 60.6 * 118 / 0.55 / 3600, rel=0.005)


def test_pumps_do_not_run_together_beyond_a_small_curtailed_power():
    found = schedule("island", curtailment=[0] * 2 + [6] * 4 + [0] * 18)
    # The spring's 5.84 kW fit, and it is the cheapest for the 2.06 h that are left.
    assert found.plan.uncovered_kwh == pytest.approx(5.84 * 2.06, rel=0.01)


def test_starts_are_limited(village, epanet):
    path = village(("0.05 0.05 0.2 0.1 0.2 0.1", "0.05 0.2 0.05 0.2 0.05 0.2"))
    costs = []
    for most in (1, 3):
        found = schedule(path, max_starts=most, patience=3)
        running = epanet(found, "lift.flow").values["lift.flow"] > 0
        assert found.feasible and np.sum(np.diff(running, prepend=False) & running) == most
        costs.append(found.cost_eur)
    assert costs[1] < 0.7 * costs[0]


def test_a_slower_pump_saves_what_its_valve_throttled(epanet):
    fixed, variable = schedule("island"), schedule("island", min_speed=0.85)
    speeds = variable["spring.speed"]
    assert variable.feasible and 0.85 <= speeds[speeds > 0].min() < 0.9
    assert variable.cost_eur < 0.8 * fixed.cost_eur
    assert epanet(variable).cost_per_day == pytest.approx(variable.cost_eur, abs=0.006)


def test_a_pressure_limit_keeps_the_tank_high_and_costs_more(village, epanet):
    path = village(("0.05 0.05 0.2 0.1 0.2 0.1", "0.2 0.2 0.2 0.2 0.05 0.05"))
    free, held = schedule(path), schedule(path, min_pressure_m=35.5)
    lowest = [epanet(s, "farm.pressure").values["farm.pressure"].min() for s in (free, held)]
    assert lowest[0] < 35.5 <= lowest[1] and held.feasible
    assert held.cost_eur > free.cost_eur


def test_a_demand_charge_is_in_the_cost_and_keeps_the_second_pump_off(village):
    second = "[PUMPS]\n twin river outlet HEAD curve\n[STATUS]\n twin Closed\n"
    large = "8 16 0", "8 25 0"
    free = schedule(village(large, more=second))
    charged = schedule(village(large, more=f"{second}[ENERGY]\n Demand Charge 2"))
    assert charged["p_kw"].max() < 0.6 * free["p_kw"].max()
    assert charged.cost_eur > 2 * charged["p_kw"].max()
    assert charged.reported_cost_eur == pytest.approx(charged.cost_eur, rel=1e-6)


def test_the_files_own_plan_is_returned_untouched_when_nothing_beats_it(village):
    path = village()
    found = schedule(path, time_limit_s=0)
    assert found.feasible and found.plan is found.own and found.stop == "time limit"
    assert found.plan._text.content == path.read_bytes()


def test_a_pump_that_cannot_meet_the_demand_is_reported_not_hidden(village):
    found = schedule(village(("curve 60 60", "curve 20 60")))
    assert not found.feasible and found.gap is None
    assert "Tank tower ends" in str(found.breaches[0])


def test_a_network_with_no_tank_keeps_one_pump_running(village):
    found = schedule(
        village(
            ("[TANKS]\n tower 50 3 0.5 8 16 0", "[JUNCTIONS]\n tower 0"),
            (" LINK lift", ";"),
            more="[PUMPS]\n twin river outlet HEAD curve",
        )
    )
    assert found.feasible and found.cost_eur <= found.own.cost_eur
    assert (found["lift.speed"] + found["twin.speed"]).min() >= 1


@pytest.mark.parametrize(
    "curve", ["60 60", "0 80\n curve 60 60\n curve 90 30", "30 70\n curve 80 50"]
)
def test_the_bound_is_below_the_plan_and_near_it_where_friction_is_small(village, curve):
    path = village(
        ("curve 60 60", f"curve {curve}"),
        ("50 3 0.5 8 16", "50 1 0.5 8 60"),
        ("1000 300", "10 300"),
    )
    found = schedule(path)
    assert 0.9 * found.cost_eur < found.bound_eur < found.cost_eur
    assert found.gap == pytest.approx(1 - found.bound_eur / found.cost_eur)


@pytest.mark.parametrize(
    "more",
    [
        "[RESERVOIRS]\n lake 54\n[PIPES]\n feed lake village 3000 100 120",
        "[EMITTERS]\n farm 0.1",
        "[OPTIONS]\n Demand Model PDA\n Required Pressure 25",
        "[PATTERNS]\n paid -0.01 0.2\n[ENERGY]\n Global Pattern paid",
    ],
    ids=["second source", "emitter", "pressure-driven", "negative price"],
)
def test_there_is_no_bound_where_its_proof_fails(village, more):
    found = schedule(village(more=more))
    assert found.feasible and found.bound_eur is None and found.gap is None


def test_water_that_epanet_draws_from_an_empty_tank_is_a_breach(village):
    found = schedule(village(), time_limit_s=0)
    trace = found.plan._trace
    level, volume = trace.level_m.copy(), trace.volume_m3.copy()
    step = int(np.argmin(trace.inflow_m3_per_s[:-1, 0] * trace.step_s[:-1]))
    level[step : step + 2], volume[step : step + 2] = 0.5, 100.0
    (breach,) = found._limits.breaches(replace(trace, level_m=level, volume_m3=volume))
    assert breach.limit == "tower.volume_m3" and "does not hold" in str(breach)


def test_the_same_seed_gives_the_same_file(village):
    first, second = (schedule(village(), patience=3, seed=5) for _ in range(2))
    assert first.plan._text.content == second.plan._text.content


def test_ctrl_c_keeps_the_best_plan_of_a_thousand_pipes(tmp_path):
    (path := tmp_path / "town.inp").write_text(town(23))
    seen = []

    def interrupt(seconds, best):
        seen.extend({best} - {None, *seen})
        if len(seen) == 3:
            raise KeyboardInterrupt

    found = schedule(path, prices=TARIFF, progress=interrupt)
    assert found.plan._trace.network.link_count > 1000
    assert found.stop == "interrupted" and found.feasible
    assert found.cost_eur == seen[-1] < found.own.cost_eur


def test_the_time_limit_stops_the_search_of_a_thousand_pipes(tmp_path):
    (path := tmp_path / "town.inp").write_text(town(23))
    used_s = time.thread_time()
    found = schedule(path, prices=TARIFF, time_limit_s=2, patience=1000)
    assert time.thread_time() - used_s < 2.5
    assert found.stop == "time limit" and found.feasible and found.cost_eur <= found.own.cost_eur


def test_a_schedule_is_a_table_a_plot_and_a_display_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = schedule("island", patience=0)
    frame = found.to_frame()
    energy_kwh = frame["p_kw"][:-1].to_numpy() @ np.diff(frame["hour"])
    assert energy_kwh == pytest.approx(found.plan.energy_kwh)
    assert found.plot().get_ylabel() == "Power (kW)"
    assert f"{found.cost_eur:.2f} EUR" in found._repr_html_() and not list(tmp_path.iterdir())
