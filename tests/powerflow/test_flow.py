import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
import powerflow
from agi.devices import AcBus, Battery, DcBus, DcLine, DcLoad, Grid, Transformer
from agi.devices.bridge import Balance


def test_the_published_flow_matches_the_independent_model(shared, solved):
    text = (shared / "specs/converter-plant/expected.json").read_text()
    expected, point = json.loads(text)["recomputed"]["power_flow"], solved("segria-published")
    assert point.ac_buses["pcc"].v_v == pytest.approx(expected["v_ac_v"], rel=1e-5)
    assert point.ac_buses["pcc"].va_deg == pytest.approx(expected["angle_deg"], rel=1e-5)
    assert point.converters["vsc"].p_kw == pytest.approx(expected["p_kw"], rel=1e-5)
    assert point.converters["vsc"].q_kvar == pytest.approx(0, abs=1e-6)
    assert [bus.v_v for bus in point.dc_buses.values()] == pytest.approx(
        expected["v_dc_v"], rel=1e-7
    )


@given(p=st.floats(-0.6, 0.6), q=st.floats(-0.1, 0.3), scr=st.floats(2, 20), xr=st.floats(0.5, 20))
def test_the_coupling_voltage_solves_the_two_bus_quadratic(solved, p, q, scr, xr):
    changes = {"vsc.p_kw": 320 * p, "vsc.q_kvar": 320 * q, "grid.scr": scr + 2, "grid.xr": xr}
    point = solved("segria-gfl", changes | {"pcc.shunt_ohm": None})
    drop = complex(1, xr) / abs(complex(1, xr)) / (scr + 2) * complex(p, -q)
    half = 0.5 + drop.real
    assert point.ac_buses["pcc"].vm_pu ** 2 == pytest.approx(
        half + (half**2 - abs(drop) ** 2) ** 0.5
    )


@given(pv=st.floats(0, 275), pump=st.floats(0, 160), lcl=st.booleans(), loss=st.floats(0, 0.03))
def test_power_in_equals_power_out_plus_losses(solved, pv, pump, lcl, loss):
    changes = {"pv.p_kw": pv, "pump.p_kw": pump, "vsc.loss_square_pu": loss, "grid.scr": 3}
    point = solved("segria", changes | {"vsc.filter": "lcl" if lcl else "l"})
    assert pv + point.devices["grid"].p_kw == pytest.approx(pump + point.loss_kw, abs=1e-6)


def test_a_converter_holds_its_ac_voltage_or_follows_its_droop(solved):
    held = solved("segria-vdc", {"vsc.ac_mode": "v", "vsc.v_pu": 1.03})
    assert held.ac_buses["pcc"].vm_pu == pytest.approx(1.03)
    drooped = solved(
        "segria-vdc", {"vsc.ac_mode": "droop", "vsc.v_pu": 1.03, "vsc.droop_q_pu": 0.2}
    )
    q_pu = drooped.converters["vsc"].q_kvar / 320
    assert q_pu > 0.01
    assert drooped.ac_buses["pcc"].vm_pu == pytest.approx(1.03 - 0.2 * q_pu)


def test_two_devices_share_a_dc_bus_by_their_droops(solved):
    cells = Battery(bus="dc1", p_max_kw=320, e_kwh=100, droop_dc_pu=0.1)
    point = solved("segria-vdc", {"vsc.droop_dc_pu": 0.05, "cells": cells})
    rise = point.dc_buses["dc1"].vm_pu - 1
    assert point.converters["vsc"].p_kw == pytest.approx(320 * rise / 0.05)
    assert point.devices["cells"].p_kw == pytest.approx(-320 * rise / 0.1)


def test_a_low_grid_frequency_moves_the_dc_bus_or_the_power(solved):
    dual_port = solved("segria-published", {"grid.f_hz": 49.9})
    assert dual_port.dc_buses["dc1"].v_v == pytest.approx(800 - 0.1 * 2 * np.pi / 0.1)
    droop = solved("segria-gfm", {"grid.f_hz": 49.9})
    assert droop.converters["vsc"].p_kw == pytest.approx(112 + 320 * (0.1 / 50) / 0.03)


def test_a_150_degree_shift_only_turns_the_voltage(solved):
    def behind(shift):
        step = Transformer(from_bus="hv", to_bus="pcc", s_kva=630, shift_deg=shift)
        changes = {"hv": AcBus(v_v=25e3), "step": step, "grid.bus": "hv"}
        return solved("segria", changes).ac_buses["pcc"]

    assert behind(150).vm_pu == pytest.approx(behind(0).vm_pu)
    assert behind(150).va_deg == pytest.approx(behind(0).va_deg - 150)


def test_an_export_past_the_transfer_limit_is_said_in_those_terms(solved):
    with pytest.raises(agi.NoOperatingPointError, match="export is past the grid's transfer limit"):
        solved("segria", {"grid.scr": 1.5, "pump.p_kw": 0})


def test_a_dc_load_past_its_cable_is_said_with_the_share_that_fits():
    devices = {
        "near": DcBus(v_v=800),
        "far": DcBus(v_v=800),
        "cable": DcLine(from_bus="near", to_bus="far", r_ohm=1),
        "cells": Battery(bus="near", p_max_kw=500, e_kwh=100),
        "load": DcLoad(bus="far", p_kw=2 * 800**2 / 4 / 1e3 * 0.997),
    }
    with pytest.raises(agi.NoOperatingPointError, match=r"DC network's transfer limit.* 50%"):
        powerflow.solve(agi.Plant(devices))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vsc.i_max_pu": 0.3}, "at or above its limit"),
        ({"vsc.v_dc_v": 500}, "DC voltage is too low"),
    ],
)
def test_a_flow_that_the_converter_cannot_hold_is_refused(solved, changes, reason):
    with pytest.raises(agi.NoOperatingPointError, match=reason):
        solved("segria", changes)["vsc.p_kw"]


@given(st.tuples(*[st.floats(0.2, 1.2)] * 5), st.sampled_from([-1, 1]))
def test_the_converter_balance_has_exact_derivatives(point, sign):
    law = Balance(0.01 + 0.1j, 0.08j, 0.01, 0.02, 0.03, 0.04, 0.05)
    x = np.array(point) * [sign, 1, 1, -sign, 1]
    slopes = [(law(*(x + move))[0] - law(*(x - move))[0]) / 2e-6 for move in 1e-6 * np.eye(5)]
    assert law(*x)[1] == pytest.approx(slopes, rel=1e-6, abs=1e-7)


def test_the_operating_point_shows_as_a_table_and_a_plot(solved):
    point = solved("segria")
    assert point.to_frame().loc["pump", "loss_kw"] == pytest.approx(1.6)
    assert "pcc" in point._repr_html_()
    assert point.plot().get_ylabel() == "voltage (pu)"


def test_a_bus_of_any_name_stays_text_in_a_plot_a_display_and_pandapower(tmp_path):
    name = "<script>'*/ =1+1 $x^$"
    point = powerflow.solve(agi.Plant({name: AcBus(v_v=400), "grid": Grid(bus=name, scr=5)}))
    point.plot().figure.savefig(tmp_path / "buses.svg")
    assert "<script>" not in (tmp_path / "buses.svg").read_text("utf-8") + point._repr_html_()
    assert point.to_pandapower().bus.name[0] == name


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pv.p_kw": 400e3}, "in kW, and not in W"),
        ({"dc1.v_v": 1100}, "joins 'dc1' at 1100 V to 'dc2' at 800 V"),
    ],
)
def test_a_slip_in_rescaling_a_plant_is_named(solved, changes, cause):
    with pytest.raises(agi.NoOperatingPointError, match=cause):
        solved("segria", changes)


def test_the_short_circuit_ratio_follows_the_converter_s_rating(control_case):
    assert agi.load(control_case, {"vsc.s_kva": 500}).base_va == 500e3
