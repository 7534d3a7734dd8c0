"""The unified flow against pandapower's, on constructed AC/DC networks, in both directions."""

import numpy as np
import pandapower as pp
import pytest

import agi
import powerflow
from agi import devices
from agi.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore")


def run(net):
    pp.runpp(net, tolerance_mva=1e-10, max_iteration=30, numba=False)
    return net


def phasors(net):
    return net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))


def phasor(bus):
    return bus.vm_pu * np.exp(1j * np.radians(bus.va_deg))


def written_error(point):
    """How far pandapower's flow of the written network lies from ours, in pu."""
    net = point.to_pandapower()
    pp.runpp(net, tolerance_mva=1e-9, numba=False)
    ac, dc = (dict(zip(net[t].name, net[t].index, strict=True)) for t in ("bus", "bus_dc"))
    errors = [abs(phasors(net)[ac[name]] - phasor(bus)) for name, bus in point.ac_buses.items()]
    errors += [abs(net.res_bus_dc.vm_pu[k] - point.dc_buses[name].vm_pu) for name, k in dc.items()]
    vsc = net.res_vsc.set_axis(net.vsc.name)
    for name, ours in point.converters.items():
        theirs = -1e3 * complex(vsc.p_mw[name], vsc.q_mvar[name])
        errors.append(abs(theirs - complex(ours.p_kw, ours.q_kvar)) / (1e3 * net.sn_mva))
    return np.max(errors)


def pumping_plant(shift_deg=0.0, cable_ohm=0.02, **control):
    return agi.Plant(
        {
            "mv": devices.AcBus(v_v=20e3),
            "lv": devices.AcBus(v_v=400.0),
            "link": devices.DcBus(v_v=800.0, c_f=0.05),
            "field": devices.DcBus(v_v=800.0),
            "grid": devices.Grid(bus="mv", scr=10.0, holds="terminal", v_pu=1.02),
            "step": devices.Transformer(
                from_bus="mv", to_bus="lv", s_kva=400.0, x_pu=0.08, shift_deg=shift_deg
            ),
            "house": devices.AcLoad(bus="lv", p_kw=30.0, q_kvar=12.0),
            "vsc": agi.load("segria-vdc", control)["vsc"].model_copy(
                update={"ac_bus": "lv", "dc_bus": "link"}
            ),
            "cable": devices.DcLine(from_bus="link", to_bus="field", r_ohm=cable_ohm),
            "pv": devices.DcSource(bus="field", p_kw=275.0),
            "pump": devices.DcLoad(bus="link", p_kw=160.0),
        },
        Settings(base_kva=320.0),
    )


def test_a_plant_built_apart_in_pandapower_has_the_same_flow_to_1e_8():
    point = powerflow.solve(pumping_plant(**{"vsc.ac_mode": "q", "vsc.q_kvar": 40}))
    net = pp.create_empty_network(sn_mva=0.32)
    mv, lv = pp.create_bus(net, 20), pp.create_bus(net, 0.4)
    link, field = pp.create_bus_dc(net, 0.8), pp.create_bus_dc(net, 0.8)
    pp.create_ext_grid(net, mv, 1.02)
    pp.create_transformer_from_parameters(net, mv, lv, 0.4, 20, 0.4, 1, np.hypot(1, 8), 0, 0)
    pp.create_load(net, lv, 0.03, 0.012)
    pp.create_line_dc_from_parameters(net, link, field, 1, 0.02, 1)
    pp.create_load_dc(net, field, -0.275, index=0)
    pp.create_load_dc(net, link, 0.16, index=1)
    # pandapower needs some DC resistance, and counts the converter's powers as a load's.
    modes = {"control_mode_ac": "q_mvar", "control_mode_dc": "vm_pu"}
    values = {"control_value_ac": -0.04, "control_value_dc": 1.0}
    pp.create_vsc(net, lv, link, 0.005, 0.05, r_dc_ohm=2e-8, **modes, **values)
    pp.runpp(net, tolerance_mva=1e-7, numba=False)
    assert abs(phasors(net)[lv] - phasor(point.ac_buses["lv"])) < 1e-8
    assert abs(net.res_bus_dc.vm_pu[field] - point.dc_buses["field"].vm_pu) < 1e-8
    assert abs(net.res_vsc.p_mw[0] * 1e3 + point.converters["vsc"].p_kw) / 320 < 1e-8
    assert point.converters["vsc"].p_kw > 100 > 0 > net.res_vsc.p_mw[0]


def test_a_shift_of_150_degrees_turns_the_angle_and_changes_no_magnitude():
    plain, shifted = (powerflow.solve(pumping_plant(shift)) for shift in (0.0, 150.0))
    turned = phasor(plain.ac_buses["lv"]) * np.exp(-1j * np.radians(150))
    assert abs(phasor(shifted.ac_buses["lv"]) - turned) < 1e-10
    assert written_error(shifted) < 1e-8


def test_a_dc_cable_with_no_resistance_is_written_as_one_bus_and_named():
    point = powerflow.solve(pumping_plant(cable_ohm=0.0))
    net = point.to_pandapower()
    assert len(net.bus_dc) == 1 and net.line_dc.empty and "field: is one bus with link" in net.notes
    assert written_error(point) < 1e-8


def test_each_bundled_control_is_written_to_the_same_flow(control_case, solved):
    assert written_error(solved(control_case)) < 1e-8


def test_a_droop_is_named_where_it_is_written_as_a_value(solved):
    point = solved("segria", {"vsc.ac_mode": "droop"})
    assert "vsc: its AC voltage droop" in point.to_pandapower().notes
    assert written_error(point) < 1e-8


def test_the_plant_on_its_feeder_is_written_with_the_feeders_bus_numbers(solved):
    point = solved("segria-cigre")
    assert written_error(point) < 1e-8
    assert point.to_pandapower().bus.name[7] == "7"


def three_terminals():
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 4, 110)
    pp.create_ext_grid(net, 0, 1.02)
    for a, b in ((0, 1), (1, 2), (0, 3)):
        pp.create_line_from_parameters(net, a, b, 30, 0.05, 0.3, 10, 1)
    pp.create_load(net, 2, 40, 10)
    for _ in range(3):
        pp.create_bus_dc(net, 150)
    for a, b in ((0, 1), (1, 2), (0, 2)):
        pp.create_line_dc_from_parameters(net, a, b, 80, 0.02, 1, g_us_per_km=0.05)
    pp.create_load_dc(net, 2, 7, index=0)
    add_vsc(net, 1, 0, "q_mvar", 8, "vm_pu", 1.0)
    add_vsc(net, 2, 1, "vm_pu", 1.01, "p_mw", 30)
    add_vsc(net, 3, 2, "q_mvar", -5, "p_mw", -20)
    return net


def add_vsc(net, bus, bus_dc, *control):
    keys = ("control_mode_ac", "control_value_ac", "control_mode_dc", "control_value_dc")
    pp.create_vsc(net, bus, bus_dc, 0.4, 9, 0.3, 0.2, **dict(zip(keys, control, strict=True)))


def with_island():
    net = three_terminals()
    near, far = pp.create_buses(net, 2, 110)
    pp.create_line_from_parameters(net, near, far, 10, 0.05, 0.3, 10, 1)
    pp.create_load(net, far, 12, 3)
    spur = pp.create_bus_dc(net, 150)
    pp.create_line_dc_from_parameters(net, 1, spur, 20, 0.02, 1)
    add_vsc(net, near, spur, "slack", 1.0, "p_mw", 0)
    return net


def with_dc_source():
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 30, 0.05, 0.3, 10, 1)
    near, far = pp.create_bus_dc(net, 150), pp.create_bus_dc(net, 150)
    pp.create_line_dc_from_parameters(net, near, far, 100, 0.02, 1)
    pp.create_source_dc(net, far, 1.02)
    add_vsc(net, 1, near, "q_mvar", 5, "p_mw", 10)
    return net


@pytest.mark.parametrize("make", [three_terminals, with_island, with_dc_source])
def test_a_dc_grid_of_pandapower_solves_alike_and_is_written_back_alike(make, tmp_path):
    net = run(make())
    pp.to_json(net, tmp_path / "net.json")
    point = powerflow.solve(powerflow.read_network(tmp_path / "net.json"))
    for k, theirs in phasors(net).items():
        assert abs(phasor(point.ac_buses[str(k)]) - theirs) < 1e-8
    for k, theirs in net.res_bus_dc.vm_pu.items():
        assert abs(point.dc_buses[f"dc_{k}"].vm_pu - theirs) < 1e-8
    for k, theirs in net.res_vsc.iterrows():
        ours = point.converters[f"vsc_{k}"]
        gap = complex(ours.p_kw, ours.q_kvar) / 1e3 + complex(theirs.p_mw, theirs.q_mvar)
        assert abs(gap) / net.sn_mva < 1e-8
    assert written_error(point) < 1e-8


def test_the_dc_conductance_that_runpp_leaves_out_is_named():
    notes = powerflow.read_network(three_terminals()).settings.description
    assert "line_dc_2: its g_us_per_km is left out" in notes


def test_a_station_refuses_its_dynamics_by_name():
    point = powerflow.solve(powerflow.read_network(three_terminals()))
    with pytest.raises(agi.InputError, match=r"'station' has a power flow and no dynamics"):
        point["vsc_0.p_kw"]
