import math

import numpy as np
import pytest

import agi
import powerflow
from agi.devices import AcBus, Transformer
from timedomain import capability, grid_tests

FORMING = ["phase-jump", "inertia", "voltage-step", "fast-current"]


@pytest.fixture(scope="module")
def dual_port(solved):
    return grid_tests(solved("segria"))


@pytest.fixture
def limits(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text, "utf-8")
        return tmp_path / "mine.toml"

    return write


def test_the_dual_port_default_forms_the_grid_and_the_grid_following_case_does_not(
    dual_port, solved
):
    following = grid_tests(solved("segria-gfl"))
    assert [dual_port[name].passed for name in FORMING] == [True] * 4
    assert [following[name].passed for name in FORMING] == [False] * 4
    assert abs(following["inertia"].measured) < 0.01
    assert following["damping"].passed
    assert not dual_port.failures
    assert not following.failures


def test_the_ramps_move_the_grid_as_stated_and_back(dual_port):
    for name, reach_hz in (("-0.5 Hz/s for 3 s", -1.5), ("+2 Hz/s for 0.5 s", 1)):
        moved = dual_port.runs[f"ramp of {name}"]["grid.frequency_hz"] - 50
        assert (moved[abs(moved).argmax()], moved[-1]) == pytest.approx((reach_hz, 0), abs=1e-6)


def test_the_inertia_of_a_long_ramp_is_that_of_the_capacitor(solved, limits):
    text = "format = 1\n[frequency_ramp]\nrates_hz_per_s=[0.2]\ndurations_s=[3]\ninertia_after_s=3"
    result = grid_tests(solved("segria"), limits=limits(text), only="frequency_ramp")
    # P = C v dv/dt, and the control sets dv/dt = 2π (df/dt) / ki_sync.
    expected = 18.75 * 800 * (2 * math.pi / 2) * 50 / (2 * 320e3)
    assert list(result["inertia"].values.values()) == pytest.approx([expected] * 2, rel=0.02)


def test_a_source_behind_a_reactance_answers_with_its_inverse(solved):
    fixed = {"vsc.droop_p_pu": 1e-4, "vsc.droop_q_pu": 0, "vsc.p_kw": 0, "grid.scr": 20}
    fixed |= {"vsc.x_v_pu": 0.5, "vsc.r_v_pu": 0.03, "vsc.current_bandwidth_hz": 2000}
    result = grid_tests(solved("segria-gfm", fixed), only=["phase_jump", "voltage_step"])
    assert result["phase-jump"].measured == pytest.approx(2, rel=0.05)
    assert result["voltage-step"].measured == pytest.approx(2, rel=0.05)


def test_an_island_on_droop_settles_at_the_droop(solved):
    result = grid_tests(solved("segria-gfm"), only="grid_loss")
    run = result.runs["loss of the grid, with a deficit"]
    assert run["test_breaker.p_kw"][[0, -1]] == pytest.approx([0.2 * 320, 0], abs=1)
    picked_up = max(abs(r["vsc.p_kw"][-1] - 112) for r in result.runs.values()) / 320
    assert result["island-frequency"].measured == pytest.approx(50 * 0.03 * picked_up, rel=0.02)


def test_an_island_with_no_reserve_runs_to_the_end_of_its_range(solved):
    result = grid_tests(solved("segria", {"vsc.f_range_hz": 1}), only="grid_loss")
    # The angle also follows kp_sync times the DC voltage, which the imbalance keeps moving.
    drift_hz = 0.6 * 0.2 * 320e3 / (18.75 * 800) / (2 * math.pi)
    assert result["island-frequency"].measured == pytest.approx(1 + drift_hz, rel=0.02)


def test_a_droop_that_asks_for_more_than_the_current_limit_slips(solved):
    # 1.5 Hz is 3 %: a droop of 3 % asks for 1 pu more, and one of 10 % for 0.3 pu.
    stiff, soft = (
        grid_tests(solved("segria-gfm", {"vsc.droop_p_pu": droop}), only="frequency_ramp")
        for droop in (0.03, 0.1)
    )
    assert "lost synchronism" in stiff.failures["ramp of -0.5 Hz/s for 3 s"]
    assert (stiff["ride-through"].passed, soft["ride-through"].passed) == (False, True)


def test_a_dual_port_control_whose_dc_voltage_returns_slowly_has_not_slipped(solved):
    result = grid_tests(
        solved("segria", {"vsc.kp_sync": 1, "vsc.ki_sync": 0.1}), only="frequency_ramp"
    )
    run = result.runs["ramp of +0.5 Hz/s for 3 s"]
    assert abs(run["vsc.v_dc_v"][-1] - 800) > 2 * math.pi
    assert run["vsc.i_pu"].max() < 0.6
    assert "ramp of +0.5 Hz/s for 3 s" not in result.failures


def test_a_trip_fails_the_ride_through(solved):
    result = grid_tests(solved("segria", {"vsc.trip_i_pu": 0.9}), only="dip")
    assert "tripped" in next(iter(result.failures.values()))
    assert not result.passed


def test_an_unstable_plant_fails_and_does_not_raise(solved):
    result = grid_tests(solved("segria-published", {"storage.c_f": 0.2}), only="dip")
    assert result["damping"].measured < 0
    assert not result["settling"].passed


def test_a_grid_too_weak_for_the_power_fails_its_step(solved, limits):
    weak = limits("format = 1\n[scr_step]\nweak = 0.3")
    result = grid_tests(solved("segria"), limits=weak, only="scr_step")
    assert "no operating point" in result.failures["SCR step from 0.3 to 20"]
    assert math.isnan(result["damping"].measured)
    assert not result["damping"].passed


def test_other_names_and_a_transformer_give_the_same_results(dual_port):
    plant = agi.load("segria")
    # Half of the grid's impedance moves into a transformer.
    r = 0.25 / 101**0.5
    moved = plant.replace(
        {
            "grid": None,
            "vsc": None,
            "mv": AcBus(v_v=20e3),
            "mains": plant["grid"].model_copy(update={"bus": "mv", "scr": 4.0}),
            "t": Transformer(from_bus="mv", to_bus="pcc", s_kva=320, r_pu=r, x_pu=10 * r),
            "inverter": plant["vsc"],
        }
    )
    result = grid_tests(powerflow.solve(moved))
    assert result.converter == "inverter"
    expected = dual_port.to_frame()["measured"].to_dict()
    assert result.to_frame()["measured"].to_dict() == pytest.approx(expected, rel=0.01)
    assert result.plot().get_yticklabels()[0].get_text() == "phase-jump"


def test_a_limit_of_the_users_file_replaces_the_default(solved, limits):
    strict = limits("format = 1\n[phase_jump]\nmin_power_pu_per_rad = 5")
    test = grid_tests(solved("segria"), limits=strict, only="phase_jump")["phase-jump"]
    assert (test.limit, test.passed) == (5, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[dip]", "format = 1"),
        ("format = 2", "later release"),
        ("format = 1\n[dips]", "Did you mean 'dip'"),
        ("format = 1\n[dip]\nduration = 1", "Did you mean 'duration_s'"),
        ("format = 1\n[dip]\nv_pu = 1.5", "dip.v_pu = 1.5"),
        ("format = 1\n[frequency_ramp]\nrates_hz_per_s = [1]", "as many durations_s"),
        ("format = 1\n[grid_loss]\nduration_s = 1e9", "60"),
    ],
)
def test_a_wrong_limits_file_is_refused_with_its_cause(solved, limits, text, words):
    with pytest.raises(agi.InputError, match=rf"mine\.toml: .*{words}"):
        grid_tests(solved("segria"), limits=limits(text))


def test_a_plant_with_no_grid_is_refused(solved):
    with pytest.raises(agi.InputError, match="must reach a grid"):
        grid_tests(solved("segria-gfm", {"grid": None}))


@pytest.mark.parametrize(
    ("changes", "limit", "signal", "value"),
    [
        ({}, "highest voltage", "pcc.v_pu", 1.1),
        ({"grid.scr": 20, "vsc.filter": "lcl"}, "rated current", "vsc.i_pu", 1),
        ({"grid.scr": 20, "vsc.modulation_max": 0.88}, "modulation", "vsc.modulation_pu", 1),
    ],
)
def test_the_flow_on_the_edge_of_the_chart_is_at_the_limit(solved, changes, limit, signal, value):
    chart = capability(solved("segria-gfl", changes | {"vsc.p_kw": 192, "vsc.q_kvar": -50}))
    row = chart.to_frame().loc[192]
    assert row["max_set_by"] == limit
    edge = {"vsc.p_kw": 192, "vsc.q_kvar": row["q_max_kvar"] - 0.05}
    assert solved("segria-gfl", changes | edge)[signal] == pytest.approx(value, abs=1e-3)


def test_the_lower_edge_is_at_the_lowest_voltage_and_none_lies_past_the_rating(solved):
    chart = capability(solved("segria-gfl"))
    low, high = chart.q_range_kvar([-100, 400])
    at_edge = solved("segria-gfl", {"vsc.p_kw": -100, "vsc.q_kvar": low[0]})
    assert at_edge["pcc.v_pu"] == pytest.approx(0.9, abs=1e-6)
    assert np.isnan([low[1], high[1]]).all()
    assert chart.dc_range_kw == pytest.approx((-161.6 - 400, 275 + 400))
    assert "kvar" in chart.plot().get_ylabel()
