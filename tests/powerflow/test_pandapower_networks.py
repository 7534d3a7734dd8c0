"""pandapower's AC networks against its `runpp`. AGI_ALL_NETWORKS=1 runs every bundled one."""

import copy
import json
import os
import sys

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

import agi
import powerflow
from powerflow.formats.reading import bundled_networks

pytestmark = pytest.mark.filterwarnings("ignore")

NAMES = ["cigre_network_mv", "example_multivoltage", "case118", "case300", "case1354pegase"]
if os.environ.get("AGI_ALL_NETWORKS"):
    # runpp does not converge on Iwamoto's ill-conditioned case, so there is nothing to match.
    NAMES = sorted(bundled_networks().keys() - {"case11_iwamoto"})


def error(net, source=None):
    """The largest gap between the two flows, over the buses that pandapower supplies."""
    point = powerflow.solve(powerflow.read_network(source or net))
    pp.runpp(net, numba=False)
    theirs = net.res_bus.dropna(subset="vm_pu")
    assert {bus for bus in point.ac_buses if bus.isdigit()} == set(map(str, theirs.index))
    ours = [point.ac_buses[str(k)] for k in theirs.index]
    voltages = [bus.vm_pu * np.exp(1j * np.radians(bus.va_deg)) for bus in ours]
    return np.max(abs(theirs.vm_pu * np.exp(1j * np.radians(theirs.va_degree)) - voltages))


@pytest.mark.parametrize("name", NAMES)
def test_a_bundled_network_matches_runpp(name):
    assert error(bundled_networks()[name]()) < 1e-6


@pytest.fixture(scope="module")
def original():
    return pn.example_multivoltage()


@pytest.fixture
def net(original):
    return copy.deepcopy(original)


def tap(side, kind, percent, degree=0.0):
    keys = {"side": side, "changer_type": kind, "step_percent": percent, "step_degree": degree}
    return {f"tap_{key}": value for key, value in (keys | {"pos": 2, "neutral": 0}).items()}


CHANGES = {
    "ratio tap on lv": ("trafo", tap("lv", "Ratio", 1.5)),
    "tap at an angle": ("trafo", tap("hv", "Symmetrical", 1.5, 60.0)),
    "shifter in degrees": ("trafo", tap("lv", "Ideal", 0.0, 2.0)),
    "shifter in percent": ("trafo", tap("hv", "Ideal", 2.0)),
    "uneven T": (
        "trafo",
        {"leakage_resistance_ratio_hv": 0.2, "leakage_reactance_ratio_hv": 0.9, "i0_percent": 3.0},
    ),
    "parallel": ("trafo", {"parallel": 2}),
    "tap on mv": ("trafo3w", tap("mv", "Ratio", 1.5, 20.0)),
    "tap at the star": ("trafo3w", tap("hv", "Ratio", 1.5) | {"tap_at_star_point": True}),
    "lv tap at the star": ("trafo3w", tap("lv", "Ratio", 1.5, 9.0) | {"tap_at_star_point": True}),
    "three windings out": ("trafo3w", {"in_service": False}),
    "lossy double lines": ("line", {"g_us_per_km": 2.0, "parallel": 2}),
    "scaled loads": ("load", {"scaling": 0.7}),
    "shunt steps": ("shunt", {"step": 3, "vn_kv": 100.0}),
    "impedance with shunts": ("impedance", {"gf_pu": 0.01, "bf_pu": 0.02, "bt_pu": -0.03}),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_element_matches_runpp(net, change):
    table, cells = CHANGES[change]
    for column, value in cells.items():
        net[table][column] = value
    assert error(net) < 1e-6


def test_the_rarer_elements_match_runpp(net):
    spare = pp.create_buses(net, 3, 110)
    for bus in spare[:2]:
        pp.create_line_from_parameters(net, 33, bus, 5, 0.1, 0.4, 10, 1)
    pp.create_switch(net, 33, spare[2], "b", z_ohm=2.0)
    shares = {"const_z_p_percent": 30, "const_i_p_percent": 50, "const_i_q_percent": 80}
    pp.create_load(net, spare[2], 20, 9, **shares)
    pp.create_dcline(net, spare[0], spare[1], -8, 2, 0.1, 1.0, 1.005)
    pp.create_ward(net, 34, 2, 1, 3, -2)
    pp.create_motor(net, 34, 4, 0.85, efficiency_percent=93, loading_percent=80)
    pp.create_storage(net, 34, -3, 10, q_mvar=1)
    pp.create_asymmetric_sgen(net, 34, 1, 2, 0.5, 0.2)
    pp.create_switch(net, net.trafo3w.lv_bus[0], 0, "t3", closed=False)
    assert error(net) < 1e-6


def test_what_is_out_of_service_or_unsupplied_is_named(net):
    net.bus.loc[[34, 46], "in_service"] = False
    assert error(net) < 1e-6
    idle, dead = powerflow.read_network(net).settings.description.splitlines()
    assert idle.startswith("Out of service") and "bus_34," in idle
    assert dead.startswith("Joined to no slack") and " 47," in dead


def test_every_element_with_no_model_is_named_at_once(net):
    pp.create_svc(net, 33, 1, -10, 1.0, 90)
    net.impedance.loc[0, "rtf_pu"] *= 2
    net.line.loc[3, "to_bus"] = 999
    net.load.loc[2, "p_mw"] = np.nan
    with pytest.raises(agi.InputError) as caught:
        powerflow.read_network(net)
    for words in ("svc 0", "impedance 0", "line 3: there is no bus 999", "load 2: its p_mw"):
        assert words in str(caught.value)


def test_an_imported_network_is_written_back_to_the_same_flow(net):
    written = powerflow.solve(powerflow.read_network(net)).to_pandapower()
    pp.runpp(net, numba=False)
    pp.runpp(written, numba=False)
    columns = ["vm_pu", "va_degree"]
    assert np.allclose(written.res_bus.loc[net.bus.index, columns], net.res_bus[columns], 0, 1e-6)
    assert written.notes == ""


def test_json_reads_like_the_object_and_imports_nothing_that_it_names(net, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(net))
    document["_module"] = document["_object"]["bus"]["_module"] = "planted"
    document["_object"]["extra"] = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    path = tmp_path / "net.json"
    path.write_text(json.dumps(document), encoding="utf-16")
    assert error(net, path) < 1e-6
    assert "planted" not in sys.modules


@pytest.mark.parametrize(
    "text", ["", "[1]", '{"bus": 3}', '{"_object": {"bus": {"_class": "DataFrame", "_object": 1}}}']
)
def test_other_json_is_refused(text, tmp_path):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(agi.InputError, match="is not a pandapower network"):
        powerflow.read_network(tmp_path / "other.json")


def test_a_misspelt_network_gets_the_nearest_name():
    with pytest.raises(agi.InputError, match="Did you mean 'case118'"):
        powerflow.read_network("pandapower:case_118")
