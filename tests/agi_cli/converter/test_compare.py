"""Cases side by side. The expected values come from pvlib and from circuit theory."""

import csv

import pytest

import agi
import powerflow
from agi_cli.commands.compare import CONFIGURATIONS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("comparison")


@pytest.fixture(scope="module")
def five(cli, folder):
    return cli("compare", "--out", folder, "--json").json["cases"]


def test_with_no_case_the_five_configurations_reach_json_and_csv_alike(five, folder):
    rows = list(csv.DictReader((folder / "comparison.csv").read_text("utf-8").splitlines()))
    assert [row.pop("case") for row in rows] == list(five) == CONFIGURATIONS
    for row, case in zip(rows, five.values(), strict=True):
        assert row == {key: str(case[key]) for key in row}


def test_a_hot_array_on_the_bus_yields_what_pvlib_gives_at_that_voltage(five):
    pvsystem = pytest.importorskip("pvlib.pvsystem")
    plant = agi.load("dc-direct", {"pv.cell_temperature_c": 65})
    pv, volts = plant["pv"], powerflow.solve(plant).dc_buses["dc3"].v_v / plant["pv.in_series"]
    module = pv.thermal_v, pv.i_light_a, pv.i_dark_a, pv.r_shunt_ohm, pv.r_series_ohm
    curve = pvsystem.calcparams_desoto(1000, 65, pv.alpha_a_per_k, *module)
    share = volts * pvsystem.i_from_v(volts, *curve) / pvsystem.singlediode(*curve)["p_mp"]
    assert five["dc-direct"]["pv_yield_1000w_65c_percent"] == pytest.approx(100 * share, abs=0.01)
    assert five["dc-boost"]["pv_yield_1000w_65c_percent"] > 95 > 100 * share


def test_losses_outside_the_pump_are_what_neither_it_nor_the_grid_receives(five):
    for name, case in five.items():
        devices = powerflow.solve(agi.load(name)).devices
        harvested = devices["pv"].p_kw + devices["pv"].loss_kw
        missing = harvested + devices["grid"].p_kw - devices["pump"].p_kw
        assert case["supply_loss_kw"] == pytest.approx(missing, abs=1e-6)


def test_storage_shields_the_dc_bus_and_delays_a_pv_step(five):
    bare, stored = five["dc-boost"], five["dc-boost-storage"]
    assert stored["dip_v_dc_percent"] < bare["dip_v_dc_percent"] / 10
    assert stored["pv_step_p_ac_early_kw"] < bare["pv_step_p_ac_early_kw"]


def test_a_tripped_pump_marks_its_case_and_loses_all_its_power(cli):
    found = cli("compare", "dc-boost", "--set", "pump.trip_below_pu=0.99", "--json").json
    assert found["cases"]["dc-boost"]["status"] == "trips"
    assert found["cases"]["dc-boost"]["dip_p_pump_kw"] == pytest.approx(160, abs=0.01)


def test_a_battery_that_holds_the_bus_keeps_dc_steps_from_the_grid(cli):
    found = cli("compare", "segria-gfl", "segria-vdc", "--json").json
    held, passed_on = found["cases"].values()
    assert held["pv_step_p_ac_kw"] < 0.01
    assert passed_on["pv_step_p_ac_kw"] > 0.98 * 275 / 2
    assert passed_on["load_step_p_ac_kw"] > 0.98 * 160 / 2
    assert held["pv_yield_percent"] is None
    assert any("has no curve" in finding["text"] for finding in found["findings"])


def test_cases_with_no_answer_are_marked_and_the_rest_goes_on(cli, case_file, tmp_path):
    cases = {
        "no operating point": ({"grid": {"scr": 0.3}}, "segria"),
        "unstable": ({"storage": {"c_f": 0.2}}, "segria-published"),
        "collapses": ({"battery": {"p_max_kw": 5}, "storage": {"c_f": 0.005}}, "segria-gfl"),
        "off limits": ({"battery": {"p_max_kw": 20}}, "segria-gfl"),
    }
    files = [
        case_file(*case).rename(tmp_path / f"{k}.toml") for k, case in enumerate(cases.values())
    ]
    outcome = cli("compare", *files, "segria", "--out", tmp_path, "--json")
    found = outcome.json["cases"]
    assert (outcome.status, [case["status"] for case in found.values()]) == (0, [*cases, "ok"])
    assert found["2"]["load_step_p_ac_kw"] is None
    assert "collapsed" in found["2"]["disturbance_problems"]["load_step"]
    assert "transfer limit" in (tmp_path / "report.html").read_text("utf-8")
    assert cli("compare", files[0]).status == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("segria segria", "named twice"),
        ("dc-boost ac-coupled --set storage.c_f=1", "ac-coupled"),
        ("segria dc-bost", "dc-boost"),
    ],
)
def test_bad_input_names_the_case(cli, arguments, cause):
    outcome = cli("compare", *arguments.split())
    assert (outcome.status, cause in outcome.err) == (2, True)
