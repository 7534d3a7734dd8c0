import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import agi
import powerflow
import smallsignal
from agi.devices import AcBus, AcLoad, Battery, DcBus, DcLoad, Machine, Supercapacitor
from timedomain import simulate

RATED_M3_PER_H = 3600 * 160e3 * 0.98 * 0.955 * 0.8 / (9810 * 60)


@given(st.floats(1, 190))
def test_the_pump_settles_where_its_curve_meets_the_pipes(solved, kw):
    def flow(speed):
        return max((1.25 * speed**2 - 0.8) / 0.45, 0) ** 0.5

    speed = brentq(lambda s: 0.45 * s**3 + 0.55 * s**2 * flow(s) - kw / 160, 0, 2, xtol=1e-14)
    point = solved("dc-boost-storage", {"pump.p_kw": kw, "grid.scr": 5})
    assert point["pump.speed_pu"] == pytest.approx(speed, rel=1e-8)
    assert point["pump.flow_m3_per_h"] == pytest.approx(flow(speed) * RATED_M3_PER_H, abs=1e-3)
    assert point["pump.p_kw"] == pytest.approx(kw)
    assert point["pump.loss_kw"] == pytest.approx(point.devices["pump"].loss_kw)


def test_the_speed_follows_its_ramp_and_the_check_valve_holds(solved):
    run = simulate(solved("dc-boost-storage", {"grid.scr": 5}), 15, 0.01, ["0:pump.p_kw=0"])
    assert run.at("pump.speed_pu", [4, 7]) == pytest.approx([0.6, 0.3], abs=0.01)
    assert run["pump.flow_m3_per_h"].min() > -1e-2
    assert run["pump.flow_m3_per_h"][-1] == pytest.approx(0, abs=1e-3)


def test_a_tripped_pump_slows_as_its_inertia_says(solved):
    run = simulate(
        solved("dc-boost-storage", {"pump.torque_lag_s": 0}), 0.1, events=["0:pump.on=0"]
    )
    starting_s = 6 * (1480 * np.pi / 30) ** 2 / (160e3 * 0.98 * 0.955)
    assert (1 - run.at("pump.speed_pu", 1e-3)) / 1e-3 == pytest.approx(1 / starting_s, rel=2e-3)


def battery_plant(**keys):
    devices = {
        "link": DcBus(v_v=800, c_f=0.05),
        "cells": Battery(bus="link", p_max_kw=200, e_kwh=1, **keys),
        "load": DcLoad(bus="link", p_kw=100),
    }
    return powerflow.solve(agi.Plant(devices))


def test_a_lossless_battery_gives_the_energy_under_its_voltage_line():
    run = simulate(battery_plant(cell_loss_pu=0, converter_loss_pu=0, soc=0.9), 20, 1)
    soc = run["cells.soc_pu"][-1]
    mean_voltage = 1 + 0.2 * ((0.9 + soc) / 2 - 0.5)
    assert 3600 * (0.9 - soc) * mean_voltage == pytest.approx(100 * 20, rel=1e-6)


def test_an_empty_battery_lets_its_bus_collapse():
    with pytest.raises(agi.StudyError, match="collapsed") as caught:
        simulate(battery_plant(soc=0.2), 20, 0.1)
    assert caught.value.run["cells.soc_pu"][-1] == pytest.approx(0.053, abs=0.003)


def test_a_load_past_the_batterys_limit_has_no_operating_point():
    with pytest.raises(agi.NoOperatingPointError, match="power limit or its charge"):
        battery_plant(soc=0.05)["cells.p_kw"]


def test_a_supercapacitor_discharges_with_its_time_constant():
    devices = {
        "link": DcBus(v_v=800, shunt_ohm=4),
        "cells": Battery(bus="link", p_max_kw=200, e_kwh=100, current_lag_s=0, dc_bandwidth_hz=0.1),
        "bank": Supercapacitor(bus="link", c_f=2, r_ohm=0.1),
    }
    run = simulate(powerflow.solve(agi.Plant(devices)), 10, 1, ["0:cells.on=0"])
    assert run["bank.v_dc_v"] == pytest.approx(800 * np.exp(-run["time_s"] / (2 * 4.1)), rel=1e-5)


def test_a_machine_slows_by_its_inertia_and_settles_on_its_droop():
    devices = {
        "town": AcBus(v_v=400, shunt_ohm=1e5),
        "set": Machine(bus="town", s_kva=1000, r_pu=0, governor_lag_s=1),
        "demand": AcLoad(bus="town", p_kw=500),
    }
    point = powerflow.solve(agi.Plant(devices))
    assert smallsignal.linearize(point).stable
    run = simulate(point, 60, 0.01, ["0:demand.p_kw=550"])
    extra_pu = (run.at("set.p_kw", [0.015, 60]) - run["set.p_kw"][0]) / 1000
    rocof = np.diff(run.at("set.frequency_hz", [0.01, 0.02]))[0] / 0.01
    assert rocof == pytest.approx(-50 * extra_pu[0] / (2 * 3), rel=0.01)
    assert run["set.frequency_hz"][-1] == pytest.approx(50 * (1 - 0.05 * extra_pu[1]), abs=1e-4)


def test_a_virtual_machine_gives_the_power_of_its_inertia(solved):
    point = solved("segria-vsm", {"vsc.droop_p_pu": 1e6})
    run = simulate(point, 4, events=["0:grid.rocof_hz_per_s=-0.5"])
    assert run["vsc.p_kw"][-1] - 112 == pytest.approx(2 * 2 * 0.5 / 50 * 320, rel=0.01)


@pytest.mark.parametrize("case", ["segria-vsm", "segria-voc", "segria-gfm"])
def test_a_forming_control_reaches_the_flow_of_a_new_frequency(solved, case):
    run = simulate(solved(case), 10, events=["0:grid.f_hz=49.9"])
    lower = solved(case, {"grid.f_hz": 49.9})
    assert np.ptp(simulate(lower, 5)["vsc.p_kw"]) < 1e-5
    assert run["vsc.p_kw"][-1] == pytest.approx(lower.converters["vsc"].p_kw, abs=0.5)
    assert run["vsc.p_kw"][-1] > 130


def test_the_bridge_voltage_stays_within_what_the_dc_bus_allows(solved):
    events = ["0..1:battery.v_dc_v=520"]
    run = simulate(solved("segria-gfm", {"vsc.p_kw": 0}), 4, events=events)
    current = run["vsc.i_d_a"][-1] + 1j * run["vsc.i_q_a"][-1]
    bus = run["pcc.voltage_d"][-1] + 1j * run["pcc.voltage_q"][-1]
    most = run["vsc.v_dc_v"][-1] / 3**0.5
    assert most < 400 * (2 / 3) ** 0.5 - 20
    assert abs(bus + (0.005 + 0.05j) * current) == pytest.approx(most, rel=1e-4)


def test_a_control_delay_costs_damping(solved):
    prompt, late = (
        smallsignal.linearize(solved("segria-gfl", {"vsc.delay_s": delay})) for delay in (0, 3e-4)
    )
    assert late.min_damping < prompt.min_damping - 0.1


def test_the_dual_ports_angle_is_its_frequencys_integral_plus_the_dc_voltages_term(solved):
    run = simulate(solved("segria"), 0.5, 1e-3, ["0.05:pv.p_kw=100"])
    slip_hz, volts = run["vsc.frequency_hz"] - 50, run["vsc.v_dc_v"]
    integral_deg = 360 * 1e-3 * (slip_hz[1:] + slip_hz[:-1]).sum() / 2
    proportional_deg = np.degrees(0.6 * (volts[-1] - volts[0]))
    turned = run["vsc.sync_angle_deg"][-1] - run["vsc.sync_angle_deg"][0]
    assert abs(proportional_deg) > 5
    assert turned == pytest.approx(integral_deg + proportional_deg, rel=1e-3)
