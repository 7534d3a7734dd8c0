"""The replay follows the exact laws, and reports each limit that a plan breaks."""

import ast
from pathlib import Path

import numpy as np
import pytest

import agi
import hydro
from hydro.components import Bank

IDLE = dict.fromkeys(["pump1.flow_m3_per_s", "pump2.flow_m3_per_s", "turbine.flow_m3_per_s"], 0)
IDLE["battery.p_kw"] = 0


def test_the_replay_imports_nothing_of_the_optimiser():
    files = list((Path(hydro.__file__).parent / "physics").glob("*.py"))
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert imported and not [module for module in imported if "optimiser" in module]


def test_one_step_agrees_with_a_calculation_by_hand():
    plan = hydro.replay(hydro.load("academic"), IDLE | {"pump1.flow_m3_per_s": [1, 0, 0, 0, 0]})
    # 3600 m³ move up and 360 m³ are drawn: the levels are 0.02 m and 0.7595 m.
    head = 0.7595 - 0.02 + 0.01
    assert plan["upper.volume_m3"][0] == pytest.approx(6840)
    assert plan["pipe.head_m"][0] == pytest.approx(head)
    assert plan.totals.purchases_eur == pytest.approx(150 * 9.81 * head / 0.9)


def test_a_bank_draws_its_fixed_power_and_its_flow_follows_the_head():
    bank = Bank(pipe="pipe", bus="main", units=3, p_unit_kw=2.0, efficiency=0.8)
    system = hydro.load("academic", {"bank": bank})
    others = {"pump1.flow_m3_per_s": [0, 0.5, 0, 0, 0], "turbine.flow_m3_per_s": [0, 0, 1, 0, 0]}
    plan = hydro.replay(system, IDLE | others | {"bank.running": [1, 2, 3, 0, 1]})
    power = 9.81 * plan["bank.flow_m3_per_s"] * plan["pipe.head_m"] / 0.8
    assert power == pytest.approx([2, 4, 6, 0, 2], abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "decisions", "limit"),
    [
        ({}, {}, "upper.volume_min_m3"),
        ({}, {}, "upper.volume_final_min_m3"),
        ({}, {"pump1.flow_m3_per_s": 1}, "upper.volume_final_max_m3"),
        ({}, {"pump1.flow_m3_per_s": 0.4}, "pump1.flow_min_m3_per_s"),
        ({}, {"pump1.flow_m3_per_s": 2.1}, "pump1.flow_max_m3_per_s"),
        ({}, {"pump1.flow_m3_per_s": 1.3}, "pump1.p_max_kw"),
        ({}, {"pump1.flow_m3_per_s": 1.7}, "pump1.a_m"),
        ({}, {"turbine.flow_m3_per_s": 0.1}, "turbine.p_max_kw"),
        ({}, {"turbine.flow_m3_per_s": 6}, "pipe.k_s2_per_m5"),
        ({}, {"pv.p_new_kw": 10}, "pv.p_new_max_kw"),
        ({}, {"battery.p_kw": [1, -1, 0, 0, 0]}, "battery.p_kw"),
        ({}, {"battery.p_kw": [1, -1, 0, 0, 0]}, "battery.soc_max"),
        ({}, {"battery.p_kw": [1, -1, 0, 0, 0]}, "battery.energy_kwh"),
        ({"grid.import_max_kw": 1}, {"pump1.flow_m3_per_s": 1}, "grid.import_max_kw"),
        ({"grid.contracted_kw": [1]}, {"pump1.flow_m3_per_s": 1}, "grid.contracted_kw"),
        ({"grid.export_max_kw": 0}, {"turbine.flow_m3_per_s": 0.1}, "grid.export_max_kw"),
        ({"grid.enabled": False}, {"pump1.flow_m3_per_s": 1}, "main"),
        ({"pump1.run_min_h": 2}, {"pump1.flow_m3_per_s": [0, 1, 0, 0, 0]}, "pump1.run_min_h"),
        (
            {"pump1.starts_max_per_day": 1},
            {"pump1.flow_m3_per_s": [1, 0, 1, 0, 0]},
            "pump1.starts_max_per_day",
        ),
        (
            {"turbine.not_with": "pump1"},
            {"pump1.flow_m3_per_s": 1, "turbine.flow_m3_per_s": 0.1},
            "turbine.not_with",
        ),
    ],
)
def test_a_broken_limit_is_named(changes, decisions, limit):
    plan = hydro.replay(hydro.load("academic", changes), IDLE | decisions)
    assert limit in [breach.limit for breach in plan.breaches]


def test_a_shortage_is_given_with_its_time_and_size():
    breach = hydro.replay(hydro.load("academic"), IDLE).breaches[0]
    assert (breach.step, breach.amount) == (2, pytest.approx(9360 - 3600))
    assert "upper runs short by up to 5760 m³ in the step at 02:00" in str(breach)


@pytest.mark.parametrize(
    ("decisions", "named"),
    [
        ({"pump1.flow_m3_per_s": 1}, "no column 'pump2.flow_m3_per_s'"),
        (IDLE | {"pump1.flow_m3_per_s": [1, 1]}, "2 rows; the case has 5 steps"),
        (IDLE | {"pump1.flow_m3_per_s": [1, 1, None, 1, 1]}, "empty.*row 3"),
        (IDLE | {"pump1.flow_m3_per_s": -1}, "negative"),
        (IDLE | {"pump1.flow_m3_per_s": "on"}, "no number"),
        (IDLE | {"pump3.flow_m3_per_s": 1}, "names no component"),
        (IDLE | {"pv.p_new_kw": [1, 2, 3, 4, 5]}, "same in every row"),
    ],
)
def test_a_malformed_plan_is_refused(decisions, named):
    with pytest.raises(agi.InputError, match=named):
        hydro.replay(hydro.load("academic"), decisions)


def test_the_printed_day_of_naval_and_yusta_replays_to_its_table(shared):
    import pandas as pd

    day = pd.read_csv(shared / "specs/station-dispatch/published_day.csv")
    decisions = {
        "fixed.running": day["q_fixed_m3_h"] / 1967,
        "variable.flow_m3_per_s": day["q_variable_m3_h"] / 3600,
    }
    plan = hydro.replay(hydro.load("station-day"), decisions)
    power = plan["fixed.p_kw"] + plan["variable.p_kw"]
    assert np.abs(power - day["p_pump_kw"]).max() <= 1
    for way in ("import", "export"):
        assert np.abs(plan[f"grid.{way}_kw"] - day[f"{way}_kw"]).max() <= 1
    for pond in ("reception", "storage"):
        assert np.abs(plan[f"{pond}.volume_m3"] - day[f"v_{pond}_m3"]).max() <= 0.5
    assert plan.totals.pumped_m3 == pytest.approx(96_384)
    assert plan.totals.pump_kwh == pytest.approx(17_827.9, abs=0.1)
    assert plan["fixed.starts"].sum() == 7
    assert (plan.totals.import_kwh, plan.totals.export_kwh) == pytest.approx((9404.93, 59), abs=0.1)
    physical = hydro.replay(hydro.load("station-day", {"variable.law": "physical"}), decisions)
    assert physical.totals.pump_kwh == pytest.approx(19_720.1, abs=0.1)
