import numpy as np
import pandas as pd
import pytest

import agi
from timedomain import simulate

EVERY_OPTION = {
    "vsc.filter": "lcl",
    "vsc.delay_s": 2e-5,
    "vsc.loss_fixed_pu": 0.003,
    "vsc.loss_square_pu": 0.01,
    "vsc.ac_mode": "droop",
    "vsc.droop_q_pu": 0.1,
    "vsc.v_pu": 1.02,
    "vsc.q_kvar": 10,
    "vsc.trip_i_pu": 1.5,
    "vsc.trip_f_hz": 2,
    "grid.f_hz": 49.95,
    "grid.angle_deg": 70,
    "pv_cable.l_h": 1e-7,
}
OWN_OPTIONS = {
    "segria": {"vsc.kp_v": 0.05},
    "segria-published": {},
    "segria-gfm": {"vsc.voltage_bandwidth_hz": 0.3, "battery.droop_dc_pu": 0.02},
    "segria-gfl": {"vsc.pll_filter_s": 1e-3, "vsc.pll_detector": "arctangent"},
    "segria-vdc": {"vsc.droop_dc_pu": 0.03, "vsc.p_kw": 50, "vsc.ac_mode": "v"},
}


@pytest.mark.parametrize(
    ("file", "event"), [("pv-step", "0.1:pv.p_kw=0"), ("angle-step", "0.1:grid.angle_deg=-30")]
)
def test_the_published_steps_match_the_independent_model(shared, solved, file, event):
    expected = pd.read_csv(shared / f"specs/converter-plant/{file}.csv", index_col=0)
    run = simulate(solved("segria-published"), 10.1, events=[event])
    for name, column in expected.items():
        assert abs(run.at(name, expected.index + 0.1) - column).max() < 0.005 * np.ptp(column)


@pytest.mark.parametrize("case", agi.bundled_cases())
def test_the_derivatives_vanish_at_the_operating_point(solved, case):
    at = solved(case).equilibrium
    steady = np.delete(np.arange(at.system.size), at.system.drifting)
    reach = abs(at.jacobian()) @ at.scale
    assert (abs(at.residual()) <= 1e-10 * reach)[steady].all()


@pytest.mark.parametrize("options", [False, True], ids=["plain", "every option"])
def test_a_run_with_no_event_stays_at_the_flow(solved, control_case, options):
    point = solved(control_case, EVERY_OPTION | OWN_OPTIONS[control_case] if options else {})
    run, flow = simulate(point, 5), point.converters["vsc"]
    assert abs(run["vsc.p_kw"] - flow.p_kw).max() < 1e-5
    assert abs(run["vsc.q_kvar"] - flow.q_kvar).max() < 1e-5
    assert abs(run["vsc.v_dc_v"] - point.dc_buses["dc1"].v_v).max() < 1e-6
    assert not run.actions


def test_the_published_gains_overvolt_on_a_cloud(solved):
    (broken,) = simulate(solved("segria-published"), events=["0.1:pv.p_kw=0"]).violations()
    assert (broken.kind, broken.signal) == ("overvoltage", "pcc.v_pu")
    assert 400 * broken.worst == pytest.approx(518, abs=1)


def test_the_default_control_rides_through_a_cloud(solved):
    run = simulate(solved("segria"), events=["0.1:pv.p_kw=0"])
    assert abs(run["pcc.v_pu"] - 1).max() < 0.1
    assert abs(run["vsc.v_dc_v"] - 800).max() < 5
    assert not run.violations()


@pytest.mark.parametrize(
    "events", [["0.1:grid.angle_deg=-30"], ["0.1:grid.v_pu=0.3", "0.25:grid.v_pu=1"]]
)
def test_the_default_control_limits_its_current_and_returns(solved, events):
    run = simulate(solved("segria"), 5, 1e-4, events)
    assert 1 < run["vsc.i_pu"][run["time_s"] >= 0.105].max() <= 1.2
    assert run["vsc.p_kw"][-1] == pytest.approx(run["vsc.p_kw"][0], rel=1e-3)


def test_every_control_returns_after_a_dip(solved, control_case):
    run = simulate(solved(control_case), 10, events=["0.1:grid.v_pu=0.3", "0.25:grid.v_pu=1"])
    assert run["vsc.p_kw"][-1] == pytest.approx(run["vsc.p_kw"][0], rel=5e-3)


def test_a_frequency_ramp_draws_the_inertial_power_from_the_storage(solved):
    run = simulate(solved("segria-published"), 60, 0.1, ["0:grid.rocof_hz_per_s=-0.02"])
    given_kw = -run["storage_cable.p_kw"][-1]
    inertial_kw = 18.75 * run["storage.v_dc_v"][-1] * 2 * np.pi * 0.02 / 0.1 / 1e3
    assert given_kw == pytest.approx(inertial_kw, rel=5e-3)
    assert run["vsc.p_kw"][-1] - run["vsc.p_kw"][0] == pytest.approx(17.2, abs=0.1)


def test_a_power_loop_has_the_bandwidth_asked_for(solved):
    run = simulate(solved("segria-gfl", {"grid.scr": 1000}), 1, events=["0:vsc.p_kw=122"])
    reached = (run.at("vsc.p_kw", 1 / (2 * np.pi * 3)) - 112) / 10
    assert reached == pytest.approx(1 - np.exp(-1), abs=0.01)
