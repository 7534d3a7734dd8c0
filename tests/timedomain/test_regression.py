import json
import math
from pathlib import Path

import numpy as np
import pytest

import agi
from timedomain import Baseline, Ramp, Recorded, simulate, step_metrics
from timedomain.regression.metrics import measure
from timedomain.regression.recording import corners

FIRST_FORMAT = Path(__file__).parents[1] / "promises/stored/converter/baseline.json"
TIMES = np.linspace(0, 30, 30_001)


@pytest.fixture(scope="module")
def point(solved):
    return solved("segria")


@pytest.fixture(scope="module")
def cloud(point):
    return simulate(point, 3, events=["0.1:pv.p_kw=0"])


def pv_power(point, *events):
    """A run in which the signal pv.p_kw is exactly what the events make it."""
    return simulate(point, 1, events=events)


def test_a_first_order_lag_has_its_textbook_metrics():
    found = measure(TIMES, 5 - 2 * (1 - np.exp(-TIMES)), target=2.5)
    assert found.rise_s == pytest.approx(math.log(9), rel=1e-5)
    assert found.settling_s == pytest.approx(math.log(50), rel=1e-5)
    assert (found.overshoot_pu, found.steady_error) == pytest.approx((0, 0.5))


def test_a_second_order_response_overshoots_by_its_damping():
    zeta, turning = 0.5, 0.75**0.5
    values = 1 - np.exp(-zeta * TIMES) * np.sin(turning * TIMES + math.acos(zeta)) / turning
    expected = math.exp(-math.pi * zeta / turning)
    assert measure(TIMES, values).overshoot_pu == pytest.approx(expected, rel=1e-4)


def test_a_signal_that_comes_back_has_no_rise_and_one_that_swings_on_never_settles():
    pulse = measure(TIMES, TIMES * np.exp(-TIMES))
    assert np.isnan([pulse.rise_s, pulse.overshoot_pu]).all()
    assert (pulse.peak, pulse.steady_error) == pytest.approx((1 / math.e, 0), abs=1e-9)
    assert measure(TIMES, np.sin(TIMES)).settling_s == math.inf
    assert measure(TIMES, 0 * TIMES).settling_s == 0


def test_a_power_loop_rises_in_the_time_that_its_bandwidth_gives(solved):
    run = simulate(solved("segria-gfl", {"grid.scr": 1000}), 2, events=["0.5:vsc.p_kw=122"])
    found = step_metrics(run, "vsc.p_kw", target=122)
    assert found.rise_s == pytest.approx(math.log(9) / (2 * math.pi * 3), rel=0.03)
    assert abs(found.steady_error) < 1e-3


def test_the_corners_of_a_curve_stay_within_the_resolution():
    values = np.sin(TIMES**1.5) + (TIMES > 7)
    kept = corners(TIMES, values, 1e-2)
    assert abs(np.interp(TIMES, TIMES[kept], values[kept]) - values).max() <= 1e-2
    assert len(kept) < len(TIMES) / 20


def test_a_saved_baseline_replays_steps_ramps_and_records(point, tmp_path):
    events = [
        "0.1:grid.v_pu=0.98",
        Ramp(0.2, "pv.p_kw", 100, 0.3),
        Recorded(0.3, "pump.p_kw", [0, 0.2], [160, 40]),
    ]
    baseline = Baseline.record(
        simulate(point, 1.0004, events=events), value_tolerance_pu=0.001, time_tolerance_s=0
    )
    loaded = Baseline.load(baseline.save(tmp_path / "kept.json"))
    assert loaded == baseline
    assert max(found.used_pu for found in loaded.check(point).signals) < 0.1


def test_a_cold_start_is_replayed_as_one(solved):
    point = solved("event-black-start")
    (scenario,) = point.plant.scenarios.values()
    early = [event for event in scenario.events if event.startswith("0")]
    run = simulate(point, 1, events=early, cold_start=True)
    assert run["pcc.v_pu"][0] < 0.01
    assert Baseline.record(run, "pcc.v_pu").check(point).passed


def test_another_output_step_and_accuracy_pass(point, cloud):
    again = simulate(point, 3, 0.0173, ["0.1:pv.p_kw=0"], tolerance=1e-8)
    assert Baseline.record(cloud).compare(again).passed


@pytest.mark.parametrize(("value", "passed"), [(176.0, True), (176.2, False), (173.8, False)])
def test_the_band_is_a_hundredth_of_the_range(point, value, passed):
    baseline = Baseline.record(pv_power(point, "0.5:pv.p_kw=175"), "pv.p_kw")
    assert baseline.compare(pv_power(point, f"0.5:pv.p_kw={value}")).passed == passed


@pytest.mark.parametrize(("start", "passed"), [(0.509, True), (0.491, True), (0.512, False)])
def test_a_step_may_move_by_the_tolerance_in_time(point, start, passed):
    baseline = Baseline.record(pv_power(point, "0.5:pv.p_kw=175"), "pv.p_kw", time_tolerance_s=0.01)
    assert baseline.compare(pv_power(point, f"{start}:pv.p_kw=175")).passed == passed


def test_a_departure_has_its_signal_time_and_size(point):
    baseline = Baseline.record(pv_power(point, "0.2:pv.p_kw=175"), ["pv.p_kw", "pump.p_kw"])
    bump = Recorded(0.6, "pv.p_kw", [0, 0.1, 0.2], [175, 182, 175])
    result = baseline.compare(pv_power(point, "0.2:pv.p_kw=175", bump))
    (found,) = result.departures
    assert (found.signal, found.time_s, found.size) == ("pv.p_kw", 0.7, pytest.approx(7))
    assert "pv.p_kw is off by +7 kW at 0.7 s" in str(result)
    assert result.to_frame().loc[("run", "pump.p_kw"), "used_pu"] == 0
    assert result.plot().get_ylabel() == baseline.plot().get_ylabel() == "pv.p_kw (kW)"
    assert baseline.to_frame().loc[("run", "pv.p_kw"), "final"] == 175


def test_a_change_that_no_signal_shows_is_named_and_fails_only_if_strict(point, solved, cloud):
    baseline, changed = Baseline.record(cloud), solved("segria", {"vsc.ki_c": 6})
    assert baseline.check(point, strict=True).passed
    lenient, strict = baseline.check(changed), baseline.check(changed, strict=True)
    assert (lenient.passed, strict.passed, strict.departures) == (True, False, [])
    assert lenient.changed == {"vsc.ki_c": (5, 6)}
    assert "vsc.ki_c from 5 to 6" in str(lenient)


def test_each_run_keeps_its_own_plant_and_a_gain_counts_as_it_is_used(solved):
    def runs(changes):
        weak = solved("segria-gfl", {"grid.scr": 2} | changes)
        return {"own": simulate(solved("segria-gfl"), 0.01), "weak": simulate(weak, 0.01)}

    baseline = Baseline.record(runs({}))
    derived = solved("segria-gfl", {"grid.scr": 2}).equilibrium.value("vsc.kp_pll")
    assert baseline.compare(runs({"vsc.kp_pll": derived})).changed == {}
    assert baseline.compare(runs({"pv": None})).changed == {"pv.kind": ("dc_source", None)}


def test_a_run_that_ends_early_fails(point, cloud):
    result = Baseline.record(cloud).compare(simulate(point, 2, events=["0.1:pv.p_kw=0"]))
    assert not result.passed
    assert not result.departures


def test_a_collapse_fails_with_its_cause(solved):
    baseline = Baseline.record(simulate(solved("segria-gfl"), 4, events=["0.1:pump.p_kw=0"]))
    result = baseline.check(solved("segria-gfl", {"battery.p_max_kw": 5}))
    assert not result.passed
    assert "collapsed" in result.stopped["run"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.update(format=2), "later release"),
        (lambda file: file.pop("content"), "is not a baseline"),
        (lambda file: file.update(runs={}), "runs: .*at least 1"),
        (lambda file: file["tolerance"].update(value=1), "tolerance.value: extra"),
        (lambda file: file["tolerance"].update(value_pu=math.nan), "finite"),
        (lambda file: file["runs"]["ramp"].update(step_s=1e-9), "1,000,000 samples"),
        (lambda file: file["runs"]["ramp"].update(until_s=9), "from 0 to until_s"),
        (lambda file: file["runs"]["ramp"]["events"][0].pop("value"), "as many values"),
        (lambda file: file["runs"]["ramp"]["signals"]["pv.p_kw"]["values"].pop(), "one value"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, change, words):
    contents = json.loads(FIRST_FORMAT.read_text("utf-8"))
    change(contents)
    (tmp_path / "wrong.json").write_text(json.dumps(contents))
    with pytest.raises(agi.InputError, match=rf"wrong\.json: .*{words}"):
        Baseline.load(tmp_path / "wrong.json")
