import itertools
import json
import pickle

import control
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import agi
import timedomain
from agi.devices import AcBus, AcLine, DcBus, DcLine
from smallsignal import linearize


def departure(found, expected):
    """The largest relative distance when two sets of eigenvalues are paired one to one."""
    assert len(found) == len(expected)
    distance = abs(np.subtract.outer(found, expected)) / abs(np.array(expected))
    return distance[linear_sum_assignment(distance)].max()


def test_the_published_modes_match_the_independent_model(shared, solved):
    text = (shared / "specs/converter-plant/expected.json").read_text()
    expected = [complex(*pair) for pair in json.loads(text)["recomputed"]["eigenvalues"]]
    assert departure(linearize(solved("segria-published")).eigenvalues, expected) < 1e-3


def test_the_published_gains_need_more_than_a_fifth_of_a_farad(solved):
    assert not linearize(solved("segria-published", {"storage.c_f": 0.2})).stable
    assert linearize(solved("segria-published", {"storage.c_f": 1})).stable


@pytest.mark.parametrize(
    "link",
    [{}, {"storage.c_f": 0.05, "vsc.kp_sync": 0.004, "vsc.ki_sync": 0.06}],
    ids=["store", "link"],
)
def test_the_default_control_is_damped_on_every_grid(solved, link):
    corners = itertools.product((1.5, 2, 3, 5, 10), (0, 275), (0, 160))
    for scr, pv, pump in set(corners) - {(1.5, 275, 0)}:
        point = solved("segria", link | {"grid.scr": scr, "pv.p_kw": pv, "pump.p_kw": pump})
        assert linearize(point).min_damping >= 0.15, (scr, pv, pump)


def test_the_slowest_published_mode_is_that_of_the_sync_integral(solved):
    model = linearize(solved("segria-published"))
    slowest = model.modes()[0]
    assert slowest.real == pytest.approx(-0.1 / 1, rel=2e-3)
    assert slowest.states == ["vsc.sync_integral"]
    assert model.participation().sum().to_numpy() == pytest.approx(1)


def test_linear_and_non_linear_responses_differ_by_the_square_of_the_step(solved, control_case):
    point = solved(control_case)
    system, gaps = linearize(point, ["grid.v_pu"], ["vsc.q_kvar"]).to_control(), []
    for size in (0.01, 0.005):
        run = timedomain.simulate(point, 0.5, events=[f"0:grid.v_pu={1 + size}"], tolerance=1e-9)
        linear = size * control.step_response(system, run["time_s"]).outputs
        gaps.append(abs(run["vsc.q_kvar"] - point["vsc.q_kvar"] - linear).max())
        assert gaps[-1] < 0.02 * abs(linear).max()
    assert gaps[0] / gaps[1] == pytest.approx(4, rel=0.05)


def test_the_gain_at_zero_frequency_equals_the_change_of_the_flow(solved):
    gain = linearize(solved("segria-vdc"), ["pv.p_kw"], ["vsc.v_ac_v"]).to_control().dcgain()
    low, high = (solved("segria-vdc", {"pv.p_kw": kw}).ac_buses["pcc"].v_v for kw in (274.9, 275.1))
    assert gain == pytest.approx((high - low) / 0.2, rel=1e-5)


def test_the_grid_frequency_as_an_input_keeps_the_grid_angle(solved):
    model = linearize(solved("segria-published"), ["grid.f_hz"], ["vsc.v_dc_v"])
    assert "grid.drift_rad" in model.states
    assert model.stable
    assert model.to_control()(1e-6j).real == pytest.approx(2 * np.pi / 0.1, rel=1e-4)


def test_the_control_system_carries_the_names(solved):
    model = linearize(solved("segria"))
    system = model.to_control()
    assert system.input_labels == ["grid_v_pu", "grid_angle_deg", "pump_p_kw", "pv_p_kw"]
    assert departure(system.poles(), model.eigenvalues) < 1e-6
    assert model.matrix("B").loc["dc3.voltage", "pv.p_kw"] == pytest.approx(1e6 / 800.3436)


def test_a_branch_with_no_inductance_is_a_resistor(solved):
    resistive = {"grid.xr": 0, "grid.scr": 4}
    line = AcLine(from_bus="far", to_bus="pcc", r_ohm=0.0625, x_ohm=0)
    halved = {"far": AcBus(v_v=400), "line": line, "grid.bus": "far", "grid.xr": 0, "grid.scr": 8}
    one, two = (linearize(solved("segria", changes)) for changes in (resistive, halved))
    assert len(one.states) == len(linearize(solved("segria")).states) - 2
    assert departure(two.eigenvalues, one.eigenvalues) < 1e-6


def test_a_branch_with_no_impedance_gives_the_modes_of_the_circuit_without_it(solved):
    changes = {
        "far": AcBus(v_v=400),
        "line": AcLine(from_bus="far", to_bus="pcc"),
        "grid.bus": "far",
        "half": DcBus(v_v=800, c_f=0.0004),
        "bar": DcLine(from_bus="half", to_bus="dc1", r_ohm=0),
        "dc1.c_f": 0.0006,
    }
    plain = linearize(solved("segria")).eigenvalues
    assert departure(linearize(solved("segria", changes)).eigenvalues, plain) < 1e-6


def test_two_inductors_in_series_give_the_modes_of_one(solved):
    ohm = 0.125 / 101**0.5
    line = AcLine(from_bus="far", to_bus="pcc", r_ohm=ohm, x_ohm=10 * ohm)
    split = {"far": AcBus(v_v=400), "line": line, "grid.bus": "far", "grid.scr": 4}
    plain = linearize(solved("segria")).eigenvalues
    found = linearize(solved("segria", split)).eigenvalues
    assert departure(found[:-4], plain[:-2]) < 1e-3


@pytest.mark.parametrize(
    ("case", "key", "fewer"),
    [
        ("segria", "vsc.v_dc_filter_s", 1),
        ("segria", "vsc.v_filter_s", 2),
        ("segria", "vsc.delay_s", 2),
        ("segria-gfm", "vsc.p_filter_s", 1),
        ("segria-gfl", "vsc.pll_filter_s", 1),
        ("segria", "pv_cable.l_h", 1),
    ],
)
def test_a_zero_time_constant_gives_the_limit_of_a_small_one(solved, case, key, fewer):
    none, small = (linearize(solved(case, {key: value})).eigenvalues for value in (0, 1e-13))
    assert len(none) == len(small) - fewer
    assert departure(small[:9], none[:9]) < 2e-3


def test_an_island_has_a_free_angle_that_does_not_make_it_unstable(solved):
    model = linearize(solved("segria-gfm", {"grid": None, "pcc.shunt_ohm": 2}))
    (neutral,) = [mode for mode in model.modes() if mode.neutral]
    assert abs(neutral.eigenvalue) < 1e-6
    assert model.stable


def test_flow_modes_and_runs_give_the_same_answers_in_any_order(solved):
    def modes(point):
        return linearize(point).eigenvalues.tolist()

    def run(point):
        events = ["0.1:pv.p_kw=0", "0.2..0.3:grid.scr=3"]
        return timedomain.simulate(point, 0.5, events=events)["vsc.p_kw"].tolist()

    def flow(point):
        return point.to_frame().to_json()

    answers = []
    for order in itertools.permutations((modes, run, flow)):
        point = solved("segria")
        answers.append({study: study(point) for study in order + order})
        assert point.plant.parameters() == agi.load("segria").parameters()
    assert all(answer == answers[0] for answer in answers)


def test_a_model_survives_pickling(solved):
    model = linearize(solved("segria"))
    assert np.array_equal(pickle.loads(pickle.dumps(model)).B, model.B)


def test_an_input_that_only_sets_the_flow_is_refused(solved):
    with pytest.raises(agi.InputError, match="only sets the operating point"):
        linearize(solved("segria-gfl"), ["battery.soc"])


def test_only_a_large_model_tells_that_its_modes_take_a_while(solved, caplog, monkeypatch):
    point = solved("segria")
    caplog.set_level("INFO", "agi")
    for states, is_told in ((16, False), (15, True)):
        monkeypatch.setattr("smallsignal.linear_model._SLOW_STATES", states)
        linearize(point)
        assert ("With 16 states" in caplog.text) == is_told
