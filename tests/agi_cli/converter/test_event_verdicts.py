"""What the verdict says of faults, islands and starts. The cases are constructed."""

import re
from dataclasses import replace

import pytest

import agi
import powerflow
from agi.devices import AcFault, Breaker, DcBus, DcFault
from agi.settings import Scenario
from agi_cli.reports.run_panels import run_panels
from agi_cli.study import trials
from agi_cli.study.run_verdict import judge_trial

ISLAND = ["0.5:breaker.closed=0", "1:pv.irradiance_w_per_m2=0"]


def tried(case, changes=None, events=None, until_s=5):
    """The case's first scenario, or else one of these events. The name never gives it away."""
    plant = replace(agi.load(case, changes), name="plant")
    if events:
        plant = replace(plant, scenarios={"own": Scenario(events=events, until_s=until_s)})
    point = powerflow.solve(plant)
    return trials.carry_out(point, next(p for p in trials.plans(point) if not p.is_standard))


def said(trial, level):
    return " ".join(finding.text for finding in judge_trial(trial) if finding.level == level)


@pytest.mark.parametrize("case", ["event-ac-fault", "event-black-start", "event-frequency"])
def test_a_survived_event_has_no_failure_a_running_pump_and_closed_books(case):
    trial = tried(case)
    assert said(trial, "fail") == ""
    assert "The pump is running at the end" in said(trial, "pass")
    assert "The balance closes" in said(trial, "pass")


def test_a_lasting_dc_fault_lists_each_trip_as_protection_at_work():
    trial = tried("event-dc-fault")
    assert said(trial, "fail") == ""
    assert {trip.device for trip in trial.trips} == {"pump", "vsc"}
    assert all(str(trip) in said(trial, "note") for trip in trial.trips)
    assert "because of the fault at dc1" in said(trial, "note")
    assert "Rides through" not in said(trial, "pass")


def test_a_pump_that_trips_in_a_cleared_fault_is_a_failure():
    events = ["0.1:fault.closed=1", "0.25:fault.closed=0"]
    trial = tried("ac-coupled", {"fault": AcFault(bus="pcc")}, events, 1)
    assert re.search(r"It stopped at 0\.1\d* s, because of the fault at pcc", said(trial, "fail"))


def test_a_breaker_that_isolates_a_fault_is_no_failure():
    spur = {
        "spur": DcBus(v_v=800, shunt_ohm=1000),
        "fuse": Breaker(from_bus="dc1", to_bus="spur", trip_a=500),
        "fault": DcFault(bus="spur", r_ohm=0.5, l_h=1e-4),
    }
    trial = tried("dc-boost-storage", spur, ["0.1:fault.closed=1"])
    assert "fuse tripped" in said(trial, "note")
    assert said(trial, "fail") == ""


def test_spent_storage_is_named_with_the_energy_that_a_capacitor_gives():
    trial = tried("event-island", events=ISLAND, until_s=40)
    given = re.search(r"storage was spent, after (\S+) kWh", said(trial, "note"))
    plant = trial.run.point.plant
    volts_squared = 800**2 * (1 - plant["pump.trip_below_pu"] ** 2)
    assert float(given[1]) == pytest.approx(plant["storage.c_f"] * volts_squared / 7.2e6, rel=0.01)
    assert "pump" not in said(trial, "fail")
    assert "cannot form" not in said(trial, "fail") + said(trial, "note")


def test_an_island_with_only_a_dc_link_or_a_weak_battery_fails_for_that():
    link = {"storage.c_f": 0.05, "vsc.kp_sync": 0.004, "vsc.ki_sync": 0.06}
    assert "too little power or stored" in said(tried("event-island", link, ISLAND), "fail")
    weak = tried("event-resync", {"battery.p_max_kw": 5}, ISLAND, 10)
    assert "battery still had charge" in said(weak, "fail")


def test_the_grid_following_island_is_explained_and_the_advice_cures_it():
    first, second, *_ = judge_trial(tried("event-island-gfl"))
    assert (first.level, second.level) == ("fail", "fail")
    assert "cannot form the voltage" in first.text
    assert re.search(r"not running at the end.*because.*cannot form the voltage", second.text)
    assert "'grid-forming'" in first.advice
    cured = tried("event-island-gfl", {"battery_inverter.control": "grid-forming"})
    assert "cannot form" not in said(cured, "fail") + said(cured, "note")
    assert "The pump is running at the end" in said(cured, "pass")


def test_a_pump_that_is_switched_off_or_slowed_is_no_failure():
    assert "as asked" in said(tried("dc-boost-storage", events=["0.1:pump.on=0"]), "info")
    slowed = tried("dc-boost-storage", events=["0.1:pump.p_kw=5"], until_s=30)
    assert "lifts no water" in said(slowed, "note")


def test_energy_that_no_device_books_is_reported():
    assert "balance misses" in said(tried("segria", events=["0.1:storage.c_f=10"]), "note")


def test_a_grid_behind_an_open_breaker_is_not_stepped():
    point = powerflow.solve(agi.load("event-black-start"))
    assert "angle-step" not in [plan.key for plan in trials.plans(point)]


def test_the_panels_show_the_pump_the_pv_the_battery_and_the_frequency():
    captions = {panel.caption for panel in run_panels(tried("event-resync").run)}
    assert {"Water flow", "PV power and its maximum", "State of charge", "Frequency"} <= captions
