import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
from timedomain import CollapseError, Ramp, Recorded, Step, simulate
from timedomain.events import parse_event


def test_a_step_acts_just_after_its_time(solved):
    run = simulate(solved("segria"), 0.3, 0.1, [Step(0.1, "pv.p_kw", 0)])
    assert run["time_s"].tolist() == [0, 0.1, 0.2, 0.3]
    assert run["pv.p_kw"].tolist() == [275, 275, 0, 0]


def test_a_later_event_takes_over_from_a_ramp_under_way(solved):
    events = [Ramp(1, "pv.p_kw", 75, 2), Ramp(2, "pv.p_kw", 275, 1)]
    run = simulate(solved("segria"), 4, 0.5, events)
    assert run["pv.p_kw"] == pytest.approx([275, 275, 275, 225, 175, 225, 275, 275, 275])


def test_a_record_is_followed_in_straight_lines(solved, tmp_path):
    (tmp_path / "cloud.csv").write_text("t;P\r\n0;275\r\n1;100,5\r\n3;200\r\n", encoding="utf-16")
    run = simulate(solved("segria"), 8, 0.25, [parse_event("1:pv.p_kw=@cloud.csv", tmp_path)])
    assert run["pv.p_kw"] == pytest.approx(np.interp(run["time_s"], [1, 2, 4], [275, 100.5, 200]))
    settled = solved("segria", {"pv.p_kw": 200}).converters["vsc"].p_kw
    assert run["vsc.p_kw"][-1] == pytest.approx(settled, abs=0.05)


def test_a_ramp_of_the_grid_strength_equals_many_small_steps(solved):
    point = solved("segria")
    ramp = simulate(point, 0.02, 1e-3, [Ramp(0, "grid.scr", 8, 0.02)], tolerance=1e-8)
    stairs = [Step(k * 1e-5, "grid.scr", 2 + 6 * (k + 0.5) / 2000) for k in range(2000)]
    expected = simulate(point, 0.02, 1e-3, stairs, tolerance=1e-8)["vsc.p_kw"]
    assert abs(ramp["vsc.p_kw"] - expected).max() < 1e-3 * np.ptp(expected)


def test_a_gain_that_follows_a_rule_can_be_ramped(solved):
    run = simulate(solved("segria-gfl"), 1, 0.5, ["0..1:vsc.ki_c=10"])
    by_rule = 2 * np.pi * 160 * 0.005
    assert run["vsc.ki_c"] == pytest.approx([by_rule, (by_rule + 10) / 2, 10])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("0.1:pv.p_kv=0", "Did you mean 'p_kw'"),
        ("0.1:sun.p_kw=0", "no device 'sun'"),
        ("0.1:storage.c_f=-1", "greater than or equal to 0"),
        ("0.1:pv.p_kw=nan", "finite"),
        ("-1:pv.p_kw=0", "zero or more"),
        ("9:pv.p_kw=0", "when the run has ended"),
        ("0.1:pv.p_kw=1,5", "not a number"),
        ("pv.p_kw=0", "TIME:PATH=VALUE"),
        ("0.1:pv_cable.r_ohm=0", "no impedance"),
        ("0.1..1:vsc.trip_i_pu=2", "is not set"),
        ("0:pv.p_kw=@nowhere.csv", "cannot be read"),
    ],
)
def test_a_wrong_event_is_refused_with_the_cure(solved, event, message):
    with pytest.raises(agi.InputError, match=message):
        simulate(solved("segria"), events=[event])


def test_a_record_with_a_gap_or_falling_times_is_refused():
    with pytest.raises(agi.InputError, match="gap"):
        Recorded(0, "pv.p_kw", [0, 1], [1, np.nan])
    with pytest.raises(agi.InputError, match="must rise"):
        Recorded(0, "pv.p_kw", [1, 0], [1, 2])


@given(st.text("0123456789.:=-e pvkw_", max_size=20))
def test_any_text_is_an_event_or_is_refused(text):
    try:
        assert parse_event(text).time_s >= 0
    except agi.InputError as error:
        assert "event" in str(error)


@given(st.floats(0, 1e6), st.floats(-1e9, 1e9))
def test_a_printed_step_reads_back(time, value):
    assert parse_event(f"{time!r}:a.b={value!r}") == Step(time, "a.b", value)


def test_a_collapse_carries_its_time_its_cause_and_the_run_so_far(solved):
    point = solved("segria-vdc")
    with pytest.raises(CollapseError, match="collapsed") as caught:
        simulate(point, events=["0.1:vsc.on=0", "0.1:pv.p_kw=0"])
    error = pickle.loads(pickle.dumps(caught.value))
    # The pump drains the 52 mF of the link, from 800 V down to 80 V.
    assert error.time_s - 0.1 == pytest.approx(0.052 * (800**2 - 80**2) / 2 / 161.6e3, rel=0.01)
    assert "pump" in error.cause
    assert error.run["time_s"][-1] == error.time_s
    assert np.isfinite(error.run.to_frame().to_numpy()).all()


@given(
    case=st.sampled_from(["segria", "segria-published", "segria-vdc"]),
    farad=st.sampled_from([0, 0.05, 0.2]),
    pump=st.floats(0, 1e6),
    angle=st.floats(-180, 180),
)
def test_a_violent_run_ends_or_collapses_with_finite_values(solved, case, farad, pump, angle):
    events = [Step(0.01, "pump.p_kw", pump), Step(0.005, "grid.angle_deg", angle)]
    try:
        run = simulate(solved(case, {"storage.c_f": farad}), 0.1, events=events)
    except CollapseError as error:
        run = error.run
    assert np.isfinite(run.to_frame().to_numpy()).all()


def test_too_many_samples_are_refused_at_once(solved):
    with pytest.raises(agi.InputError, match="above the limit"):
        simulate(solved("segria"), 1e6, 1e-6)


def test_a_long_run_reports_progress_and_can_be_stopped_from_there(solved):
    def stop(time_s):
        if time_s > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(solved("segria"), 1e5, 1, ["0:grid.rocof_hz_per_s=1"], progress=stop)


def test_a_run_shows_as_a_table_and_a_plot_with_its_limits(solved):
    run = simulate(solved("segria-published"), 1, events=["0.1:pv.p_kw=0"])
    assert "Overvoltage" in run._repr_html_()
    (panel,) = run.plot("vsc.v_ac_v")
    assert panel.get_ylabel() == "vsc.v_ac_v (V)"
    assert [line.get_ydata()[0] for line in panel.get_lines()[1:]] == pytest.approx([360, 440])
    with pytest.raises(agi.InputError, match=r"Did you mean 'vsc\.p_kw'"):
        run["vsc.pkw"]


def test_a_long_output_is_read_in_parts_with_the_same_values(solved, monkeypatch):
    whole, parts = (simulate(solved("segria"), 1, events=["0.1..0.5:pv.p_kw=0"]) for _ in "ab")
    expected = whole["vsc.p_kw"]
    monkeypatch.setattr("timedomain.run._SAMPLES_AT_ONCE", 300)
    assert np.array_equal(parts["vsc.p_kw"], expected)
