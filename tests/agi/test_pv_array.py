import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
import smallsignal
from timedomain import simulate


def module(sun, celsius):
    """The bundled module's five parameters, as pvlib moves them."""
    return pvlib.pvsystem.calcparams_desoto(sun, celsius, 0.005, 1.84, 10.4, 2.5e-11, 400, 0.3)


def mpp_kw(sun, celsius):
    return 720 * pvlib.pvsystem.singlediode(*module(sun, celsius), method="brentq")["p_mp"] / 1e3


def weather(sun, celsius=35):
    return {"pv.irradiance_w_per_m2": sun, "pv.cell_temperature_c": celsius, "grid.scr": 5}


@given(sun=st.floats(5, 1200), celsius=st.floats(-10, 75))
def test_an_array_on_the_bus_follows_pvlibs_curve(solved, sun, celsius):
    point = solved("dc-direct-storage", weather(sun, celsius))
    volts = point.dc_buses["dc3"].v_v
    amps = 36 * max(pvlib.pvsystem.i_from_v(volts / 20, *module(sun, celsius)), 0)
    assert point.devices["pv"].p_kw == pytest.approx(volts * amps / 1e3, rel=1e-7, abs=1e-9)
    assert point["pv.p_kw"] == pytest.approx(volts * amps / 1e3, rel=1e-7, abs=1e-9)
    assert point["pv.p_mpp_kw"] == pytest.approx(mpp_kw(sun, celsius), rel=1e-8)


@given(sun=st.floats(5, 1100), celsius=st.floats(0, 75))
def test_a_boost_converter_starts_at_pvlibs_maximum_power_point(solved, sun, celsius):
    point = solved("dc-boost-storage", weather(sun, celsius))
    assert point["pv.given_kw"] == pytest.approx(mpp_kw(sun, celsius), rel=1e-8)
    assert point["pv.p_kw"] == pytest.approx(point.devices["pv"].p_kw, rel=1e-8)


def test_tracking_finds_the_new_maximum_after_the_weather_changes(solved):
    events = ["0.1:pv.irradiance_w_per_m2=400", "0.1:pv.cell_temperature_c=65"]
    run = simulate(solved("dc-boost-storage"), 10, events=events)
    assert run.at("pv.given_kw", 0.2) < 0.95 * mpp_kw(400, 65)
    assert run["pv.given_kw"][-1] == pytest.approx(mpp_kw(400, 65), rel=1e-5)


def test_curtailment_moves_towards_open_circuit_and_lets_go_again(solved):
    run = simulate(solved("dc-boost-storage"), 8, events=["1:pv.p_max_kw=100", "4:pv.p_max_kw=400"])
    curtailed = solved("dc-boost-storage", {"pv.p_max_kw": 100})
    assert run.at("pv.given_kw", 3.9) == pytest.approx(100, abs=0.01)
    assert run.at("pv.v_array_v", 3.9) == pytest.approx(curtailed["pv.v_array_v"], rel=1e-5)
    assert curtailed["pv.v_array_v"] > run["pv.v_array_v"][0] + 50
    assert run["pv.given_kw"][-1] == pytest.approx(mpp_kw(1000, 35), rel=1e-5)


@pytest.mark.parametrize("case", ["dc-boost-storage", "dc-direct-storage"])
@pytest.mark.parametrize(
    "changes",
    [weather(0), weather(1e-4), weather(0.5), {"pv.on": 0}, {"pump.p_kw": 0}, {"pump.on": 0}],
)
def test_the_plant_is_steady_and_stable_at_night_and_with_parts_off(solved, case, changes):
    point = solved(case, changes)
    assert smallsignal.linearize(point).stable
    assert np.ptp(simulate(point, 5)["vsc.p_kw"]) < 1e-3


def test_the_array_wakes_at_sunrise(solved):
    run = simulate(
        solved("dc-boost-storage", weather(0)), 30, 0.1, ["1..10:pv.irradiance_w_per_m2=800"]
    )
    assert run["pv.given_kw"][-1] == pytest.approx(mpp_kw(800, 35), rel=1e-5)


def test_a_string_above_the_bus_voltage_is_refused(solved):
    with pytest.raises(agi.NoOperatingPointError, match="Lower in_series"):
        solved("dc-boost-storage", {"pv.in_series": 24, "pv.strings": 30})["pv.p_kw"]


def test_a_power_limit_that_never_binds_leaves_the_cut_on_a_high_bus_as_it_is(solved):
    def cut_kw(changes):
        point = solved("dc-boost-storage", changes)
        return simulate(point, 1, events=["0.1:pv.curtail_above_pu=0.965"])["pv.p_kw"]

    free = cut_kw({})
    assert 0.2 * free[0] < free[-1] < 0.9 * free[0]
    assert cut_kw({"pv.p_max_kw": 1e5}) == pytest.approx(free, rel=1e-3)
