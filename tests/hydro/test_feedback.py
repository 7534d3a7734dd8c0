"""Feedback control on the plant of AGISTIN D6.3, and on one with every kind of machine."""

import json
from functools import cache

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import agi
import hydro
from hydro import feedback
from hydro.feedback.projection import gradient_step, project
from hydro.feedback.waterworks import Waterworks

NOISY = {"noise_m3": 0.2, "smoothing_s": 300, "margin_m3": 3}


@cache
def compared(replan=False, **keys):
    keys = {f"feedback.{key}": value for key, value in (keys | {"replan": replan}).items()}
    return feedback.compare(feedback.load(changes=keys))


def run(**keys):
    outcome = compared(**keys)["feedback"]
    return outcome, outcome["upper.volume_m3"], outcome["pump.p_kw"]


@pytest.fixture(scope="module")
def cascade(tmp_path_factory):
    """A constructed river and two reservoirs, with every kind of machine and a valve."""

    def tank(level):
        levels = {"kind": "reservoir", "level_min_m": level, "level_max_m": level + 4}
        return levels | {"volume_min_m3": 500, "volume_max_m3": 2500, "volume_initial_m3": 900}

    rising = {"bus": "main", "efficiency": 0.8}
    curve = {"kind": "curve_pump", "bus": "main", "low": "mid", "high": "top", "head_m": 30}
    curve |= {"p_rated_kw": 12, "flow_rated_m3_per_h": 100}
    tables = {
        "river": {"kind": "reservoir", "level_m": 0},
        "mid": tank(30),
        "top": tank(60),
        "first": {"kind": "pipe", "low": "river", "high": "mid", "k_s2_per_m5": 100},
        "second": {"kind": "pipe", "low": "mid", "high": "top", "k_s2_per_m5": 100},
        "bank": rising | {"kind": "bank", "pipe": "first", "units": 3, "p_unit_kw": 20},
        "pump": rising
        | {"kind": "pump", "pipe": "second", "p_max_kw": 20, "flow_min_m3_per_s": 0.01}
        | {"a_m": 60, "b_s2_per_m5": 2000},
        "turbine": rising
        | {"kind": "turbine", "pipe": "second", "p_max_kw": 9, "not_with": "pump"},
        "fixed": curve | {"units": 2},
        "variable": curve | {"flow_min_m3_per_h": 60},
        "spill": {"kind": "valve", "high": "mid", "low": "river", "flow_max_m3_per_s": 0.02},
        "fields": {"kind": "demand", "reservoir": "top", "flow_m3_per_h": [100, 150, 150, 100]},
        "main": {"kind": "bus"},
        "grid": {"kind": "grid", "bus": "main", "buy_eur_per_mwh": [200, 150, 80, 60]},
    }
    path = tmp_path_factory.mktemp("feedback") / "cascade.toml"
    path.write_text(tomli_w.dumps({"format": 1} | tables))
    return path


def test_the_pump_gives_the_flow_of_its_power_balance():
    works = Waterworks(feedback.load().system)
    flow = works.flows(works.initial_m3, np.array([16.0]))
    assert 3600 * flow[0] == pytest.approx(60.4796, abs=0.001)
    assert 60 * works.reach(works.initial_m3, flow).flow_m3_per_s[0] == pytest.approx(
        0.063, abs=1e-5
    )


def test_every_scenario_and_trajectory_matches_its_recomputed_figures(shared):
    folder = shared / "specs/feedback-control"
    courses = np.genfromtxt(folder / "trajectories.csv", delimiter=",", names=True)
    constraints = {"with_drift": "drift", "without_drift": "printed", "none": "none"}
    for name, case in json.loads((folder / "expected.json").read_text())["scenarios"].items():
        keys = {key: case[key] for key in ("demand_factor", "margin_m3")}
        outcome, volume, power = run(**keys, constraint=constraints[case["output_constraint"]])
        expected = list(case["recomputed"].values())
        assert [volume.min(), volume.max(), volume[-1]] == pytest.approx(expected[:3], abs=0.005)
        assert [outcome.pump_kwh, power.max(), power[-1]] == pytest.approx(expected[3:6], abs=0.01)
        flags = [outcome.first_s("overridden"), outcome.first_s("infeasible")]
        assert [*flags, (volume < 399.99).sum()] == expected[6:], name
        if f"{name}_p_kw" in courses.dtype.names:
            assert power == pytest.approx(courses[f"{name}_p_kw"], abs=0.01)
            assert volume == pytest.approx(courses[f"{name}_end_volume_m3"], abs=0.005)


def test_on_a_good_forecast_the_power_settles_on_the_plan():
    outcome, _, power = run(demand_factor=1)
    assert power[59::60] == pytest.approx([6, 8, 7, 5, 6], abs=1e-6)
    assert not outcome["overridden"].any()


def test_twice_the_demand_is_held_at_the_limit_by_the_power_that_lifts_it():
    _, volume, power = run()
    assert volume.min() == pytest.approx(400, abs=0.005)
    assert power[-1] == pytest.approx(9.81 * 60 / 3600 * 59.9 / 0.72, abs=0.01)


def test_the_printed_constraint_dips_and_swings():
    _, volume, power = run(constraint="printed")
    assert volume.min() < 399.5 and np.ptp(power[-30:]) > 4


def test_a_margin_covers_a_step_of_demand_at_the_limit():
    assert run(demand_factor=2.3)[1].min() == pytest.approx(400 - 11.5 / 60, abs=0.005)
    assert run(demand_factor=2.3, margin_m3=0.25)[1].min() >= 400


def test_demand_beyond_the_pump_ends_at_full_power_and_is_flagged():
    outcome, _, power = run(demand_factor=3)
    assert power[-1] == pytest.approx(16, abs=1e-9) and outcome["infeasible"][-1]


def test_with_no_demand_the_reservoir_does_not_overflow():
    assert run(demand_factor=0)[1].max() == pytest.approx(600, abs=0.005)


@pytest.mark.parametrize(("factor", "lowest"), [(0.8, 399.999), (2, 399.717)])
def test_a_wrong_sensitivity_still_settles(factor, lowest):
    _, volume, power = run(sensitivity_factor=factor)
    assert volume.min() == pytest.approx(lowest, abs=0.005)
    assert power[-1] == pytest.approx(13.602, abs=0.01)


@pytest.mark.parametrize("factor", [0, 1, 2, 2.3, 3])
def test_water_is_conserved_and_the_pump_keeps_its_limits(factor):
    for outcome in compared(demand_factor=factor).outcomes.values():
        gain = 60 * outcome["pump.flow_m3_per_s"].sum() - 130 * factor
        assert outcome["upper.volume_m3"][-1] - 500 == pytest.approx(gain, abs=1e-6)
        assert 0 <= outcome["pump.p_kw"].min() <= outcome["pump.p_kw"].max() <= 16


def test_a_static_plant_settles_on_its_constrained_optimum():
    h, offset, unit = np.array([[1.0, 0], [1, 1], [0, 2]]), np.array([0.5, 0, -1]), np.eye(2)
    bounds, room = (np.zeros(2), np.full(2, 5.0)), (np.full(3, -np.inf), [10, 3, 10] - offset)
    course = [np.zeros(2)]
    for _ in range(500):
        error = h @ course[-1] + offset - [2, 4, 3]
        wanted = gradient_step(course[-1], h, np.zeros(2), error, 0.1, unit)
        course.append(project(wanted, h, unit, bounds, room).inputs)
    assert course[1] == pytest.approx([0.55, 1.2], abs=1e-5)
    assert course[-1] == pytest.approx([1.1, 1.9], abs=1e-5)


def test_where_limits_conflict_the_violation_is_the_least_that_scipy_finds():
    random, conflicts = np.random.default_rng(0), 0
    for _ in range(200):
        h = random.normal(size=(3, 4)) * 10 ** random.uniform(-2, 2)
        low = random.normal(size=3) * np.abs(h).max() * 10 ** random.uniform(-1, 3)
        high = low + np.abs(h).max()
        move = project(random.random(4), h, np.eye(4), (np.zeros(4), np.ones(4)), (low, high))
        limits = np.append(np.zeros(4), low), np.append(np.ones(4), high)
        best = 2 * lsq_linear(np.hstack([h, -np.eye(3)]), np.zeros(3), limits, "bvls", 1e-14).cost
        assert move.violation == pytest.approx(best, rel=1e-4, abs=1e-8 * np.abs(h).max() ** 2)
        conflicts += move.violation > 0
    assert 50 < conflicts < 200


@pytest.mark.parametrize(
    "faults", [{}, {"late_s": 300}, {"missing_pu": 0.4, "wild_pu": 0.1, "late_s": 120}]
)
def test_the_limit_holds_on_noisy_late_or_missing_readings(faults):
    result = compared(**NOISY, **faults)
    assert result["feedback"].outside_min == 0 < result["open loop"].outside_min
    assert result["feedback"]["upper.volume_m3"][-1] < 406  # and not by pumping needlessly


def test_a_known_delay_costs_nothing_while_the_demand_is_steady():
    assert run(late_s=180)[1].min() == pytest.approx(400, abs=0.02)


def test_with_no_readings_the_controller_follows_the_plan_and_says_so():
    outcome, _, power = run(missing_pu=1)
    assert outcome["blind"].all() and power[-1] == pytest.approx(6)


READING = st.one_of(st.floats(), st.floats(-600, 3600), st.none(), st.just("error"))
ASKED = st.one_of(st.floats(), st.floats(0, 30), st.floats(0, 0.03))


@given(st.lists(st.tuples(READING, READING, st.lists(ASKED, min_size=6, max_size=6)), max_size=12))
def test_no_reading_or_plan_gives_a_setpoint_that_a_machine_cannot_take(cascade, steps):
    controller = feedback.Controller(hydro.load(cascade))
    for mid, top, asked in steps:
        plan = dict(zip(controller.setpoints, asked, strict=True))
        given = controller.step(
            {"mid": mid, "top": top}, plan, supply_kw={"main": asked[0]}
        ).setpoints
        assert given["bank.running"] in (0, 1, 2, 3) and given["fixed.running"] in (0, 1, 2)
        assert given["pump.p_kw"] == 0 or 9.81 * 0.01 * 14 / 0.8 <= given["pump.p_kw"] <= 20
        assert 0 <= given["turbine.p_kw"] <= 9 and 0 <= given["spill.flow_m3_per_s"] <= 0.02
        assert given["pump.p_kw"] * given["turbine.p_kw"] == 0
        flow = given["variable.flow_m3_per_s"]
        assert flow == 0 or 60 / 3600 <= flow <= 100 / 3600


def test_the_minute_plant_follows_a_plan_as_its_replay_does(cascade):
    case = feedback.load(cascade, {"feedback.replan": False})
    plan, outcome = hydro.schedule(case.system, gap=0.01), feedback.compare(case)["open loop"]
    for name in ("mid.volume_m3", "top.volume_m3"):
        assert outcome[name][59::60] == pytest.approx(
            plan[name], abs=0.02 * plan.plan.totals.pumped_m3
        )
    assert outcome.cost_eur == pytest.approx(plan.cost_eur, rel=0.01)


def test_feedback_guards_a_cascade_within_its_supply(cascade):
    keys = {"feedback.demand_factor": 2.2, "feedback.margin_m3": 10, "feedback.replan": False}
    result = feedback.compare(feedback.load(cascade, keys | {"grid.import_max_kw": 75}))
    assert result["open loop"].worst_excess_m3 > 100
    assert result["feedback"].outside_min == 0 and not result["feedback"].breaches


def test_an_override_stops_at_the_supply():
    controller = feedback.Controller(feedback.load().system)
    command = controller.step(
        {"upper": 390, "lower": 1e5}, {"pump.p_kw": 6}, supply_kw={"main": 11}
    )
    assert command.setpoints["pump.p_kw"] == pytest.approx(11) and command.infeasible


def test_a_unit_that_is_held_on_gives_way_when_the_supply_falls(cascade):
    controller = feedback.Controller(hydro.load(cascade))
    assert controller.step({"mid": 497, "top": 900}, {}).setpoints["bank.running"] >= 1
    assert controller.step({"mid": 510, "top": 900}, {}).setpoints["bank.running"] >= 1
    assert not controller.step({"mid": 520, "top": 900}, {}, supply_kw={"main": 5}).setpoints[
        "bank.running"
    ]


def test_replanning_makes_up_for_some_of_a_wrong_forecast():
    result = compared(replan=True)
    assert result["re-planning"].end_short_m3 < result["open loop"].end_short_m3 - 30
    assert result["re-planning"].failed_plans == 0


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("step_s", 7, "divide"),
        ("margin_m3", 100, "no room in upper"),
        ("plan", {"pump.p_kw": [1]}, "give 5"),
        ("plan", {"pomp.p_kw": [1] * 5}, "pump.p_kw"),
        ("period", "summer", "period"),
        ("noise", 1, "noise_m3"),
    ],
)
def test_bad_input_is_refused_with_its_cause(key, value, words):
    with pytest.raises(agi.InputError, match=words):
        feedback.compare(feedback.load(changes={f"feedback.{key}": value}))
