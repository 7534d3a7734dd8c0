import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
import powerflow
import smallsignal
from agi.devices import Battery, Breaker, DcBus, DcFault
from benchmarks.converter.feeder import feeder
from timedomain import Ramp, Step, simulate


def played(point, name=None):
    scenario = point.plant.scenarios[name or next(iter(point.plant.scenarios))]
    span = scenario.until_s, scenario.step_s
    return simulate(point, *span, scenario.events, cold_start=scenario.cold_start)


@pytest.mark.parametrize("case", agi.bundled_cases())
def test_energy_balances_through_every_bundled_event(solved, case):
    point = solved(case)
    cloud = [f"0.1:pv.{point.plant['pv'].sunshine}=0"]
    runs = [played(point, name) for name in point.plant.scenarios] or [
        simulate(point, 2, events=cloud),
        simulate(point, 2, events=["0.1:grid.angle_deg=-30"]),
    ]
    for run in runs:
        books = run.energy()
        assert books.lost_kj > 0
        assert books.mismatch_pu < 1e-3


@given(sun=st.floats(0, 1100), pump=st.floats(0, 160), dip=st.floats(0.5, 1), lcl=st.booleans())
def test_energy_balances_through_any_weather_and_dip(solved, sun, pump, dip, lcl):
    point = solved("dc-boost-storage", {"vsc.filter": "lcl" if lcl else "l", "grid.scr": 3})
    events = [Ramp(0, "pv.irradiance_w_per_m2", sun, 0.1), Step(0, "pump.p_kw", pump)]
    assert (
        simulate(point, 0.3, events=[*events, Step(0.1, "grid.v_pu", dip)]).energy().mismatch_pu
        < 1e-5
    )


def test_the_books_show_energy_that_no_device_accounts_for(solved):
    run = simulate(solved("segria"), 1, events=["0.5:storage.c_f=19"])
    books = run.energy()
    unexplained = books.in_kj - books.out_kj - books.lost_kj - books.stored_kj
    assert unexplained == pytest.approx(-0.25 * 800**2 / 2e3, rel=1e-5)
    assert books.mismatch_pu > 0.1


def test_a_bolted_fault_held_for_300_ms_runs_to_its_end(solved):
    run = played(solved("event-ac-fault"), "bolted")
    assert run.at("pcc.v_pu", np.linspace(0.11, 0.4, 30)).max() < 1e-3
    assert run["vsc.i_pu"].max() < 1.2
    assert np.ptp(run["pump.flow_m3_per_h"]) < 0.01
    assert run["vsc.p_kw"][-1] == pytest.approx(run["vsc.p_kw"][0], rel=1e-3)


def discharge(time_s, volts, farad, ohm=0.02, henry=5e-5):
    decay = ohm / (2 * henry)
    ring = np.sqrt(1 / (henry * farad) - decay**2)
    return volts / (ring * henry) * np.exp(-decay * time_s) * np.sin(ring * time_s)


def test_a_dc_fault_is_the_analytic_rlc_discharge():
    devices = {
        "link": DcBus(v_v=800, c_f=0.05),
        "cells": Battery(bus="link", p_max_kw=10, e_kwh=10, current_lag_s=0),
        "fault": DcFault(bus="link", r_ohm=0.02, l_h=5e-5),
    }
    run = simulate(
        powerflow.solve(agi.Plant(devices)), 0.01, 1e-5, ["0:cells.on=0", "0:fault.closed=1"]
    )
    expected = discharge(run["time_s"], 800, 0.05)
    assert abs(run["fault.i_dc_a"] - expected).max() < 1e-5 * expected.max()


def test_the_plants_dc_fault_begins_as_that_discharge_and_trips_the_converter(solved):
    run = played(solved("event-dc-fault"))
    after = np.linspace(0, 2e-3, 40)
    # All 57 mF lie within 1 mΩ of the fault, most of them behind the storage's cable.
    expected = discharge(after, 800, 0.057, 0.02 + 0.001 * (50 / 57) ** 2)
    assert abs(run.at("fault.i_dc_a", 0.01 + after) - expected).max() < 0.02 * expected.max()
    (trip,) = [action for action in run.actions if action.device == "vsc"]
    assert trip.reason == "tripped: the DC voltage fell below 0.6 pu"
    assert run.at("vsc.v_dc_v", trip.time_s) == pytest.approx(480, abs=1e-3)
    assert run["vsc.i_pu"][-1] < 1e-5


def test_in_an_island_the_dual_port_plant_pumps_while_the_storage_lasts(solved):
    run = played(solved("event-island"))
    shed, trip = run.actions
    before = run["time_s"] < shed.time_s
    assert np.ptp(run["pump.flow_m3_per_h"][before]) < 0.01
    assert abs(run.at("pcc.v_pu", np.linspace(0.6, shed.time_s, 50)) - 1).max() < 0.06
    # From sunset the 18.75 F carry the pump and the services, down to 720 V.
    taken_w = 1e3 * (160 + run.at("vsc.p_dc_kw", 5))
    lasts_s = 18.75 * (run.at("storage.v_dc_v", 3) ** 2 - 720**2) / 2 / taken_w
    assert shed.time_s - 3 == pytest.approx(lasts_s, rel=0.01)
    assert (trip.device, trip.reason) == ("pump", "tripped: the DC voltage fell below 0.75 pu")


def test_in_an_island_a_grid_following_plant_loses_its_pump_with_a_full_battery(solved):
    run = played(solved("event-island-gfl"))
    trips = {action.device: action.time_s for action in run.actions if "tripped" in action.reason}
    assert trips.keys() == {"vsc", "rectifier", "battery_inverter", "pump"}
    assert trips["rectifier"] < trips["pump"] < 1
    assert run["pump.flow_m3_per_h"][-1] < 0.1
    assert run["battery.soc_pu"][-1] > 0.499


def test_the_breaker_closes_again_only_in_step(solved):
    run = played(solved("event-resync"))
    (closing,) = run.actions
    apart = run.at("pcc.angle_deg", [2, closing.time_s]) - run.at(
        "feeder.angle_deg", [2, closing.time_s]
    )
    assert abs(apart[0]) > 60
    assert abs(apart[1]) == pytest.approx(np.degrees(0.1), abs=0.1)
    assert run["vsc.i_pu"].max() < 0.5
    assert run["vsc.p_kw"][-1] == pytest.approx(run["vsc.p_kw"][0], abs=0.1)


def test_a_black_start_ends_at_the_power_flow(solved):
    point = solved("event-black-start")
    run = played(point)
    assert [run[name][0] for name in ("dc1.v_v", "pcc.v_pu", "pump.speed_pu")] == pytest.approx(
        [0] * 3, abs=1e-9
    )
    for name in ("dc1.v_v", "pcc.v_pu", "pump.flow_m3_per_h", "battery.p_kw"):
        assert run[name][-1] == pytest.approx(point[name], rel=0.01)
    assert not run.actions


def test_the_dual_port_plant_slows_the_fall_of_frequency(solved):
    def rocof(changes):
        hertz = played(solved("event-frequency", changes)).at("machine.frequency_hz", [0.5, 1])
        return (hertz[0] - hertz[1]) / 0.5

    following = {"vsc.control": "dc-voltage", "storage.c_f": 0.05}
    assert rocof({}) < 0.92 * rocof(following)


def test_a_delayed_trip_ignores_a_short_dip_and_acts_again_after_a_restart(solved):
    point = solved("segria-gfl", {"vsc.trip_v_low_pu": 0.8, "vsc.trip_delay_s": 0.2})
    events = ["0.1:grid.v_pu=0.5", "0.25:grid.v_pu=1", "1:grid.v_pu=0.5", "2:vsc.on=1"]
    times = [action.time_s for action in simulate(point, 3, events=events).actions]
    assert times == pytest.approx([1.2, 2.2], abs=1e-3)


def test_a_dc_breaker_clears_a_fault_on_its_feeder(solved):
    changes = {
        "spur": DcBus(v_v=800, shunt_ohm=100),
        "guard": Breaker(from_bus="dc1", to_bus="spur", trip_a=2000, arc_s=2e-4),
        "fault": DcFault(bus="spur", r_ohm=0.05, l_h=1e-4),
    }
    run = simulate(solved("segria", changes), 1, events=["0.1:fault.closed=1"])
    assert [str(action) for action in run.actions] == [
        "At 0.1003 s, guard tripped: the current rose above 2000 A."
    ]
    assert abs(run["fault.i_dc_a"][-1]) < 1e-3
    assert run["dc1.v_v"][-1] == pytest.approx(800, abs=0.1)


def test_equal_converters_on_one_bus_hold_the_modes_of_one_large_one():
    three, one = (smallsignal.linearize(powerflow.solve(feeder(n, line_pu=0))) for n in (3, 1))
    assert len(three.states) == 3 * (len(one.states) - 2) + 2
    distance = abs(np.subtract.outer(one.eigenvalues, three.eigenvalues)).min(axis=1)
    assert (distance < 1e-6 * abs(one.eigenvalues)).all()


def test_a_feeder_of_many_converters_returns_from_an_angle_jump():
    run = simulate(powerflow.solve(feeder(12)), 5, events=["0.1:grid.angle_deg=-10"])
    assert run["vsc11.p_kw"].max() > 1.3 * run["vsc11.p_kw"][0]
    assert run["vsc11.p_kw"][-1] == pytest.approx(run["vsc11.p_kw"][0], rel=1e-4)
    assert run.energy().mismatch_pu < 1e-6
