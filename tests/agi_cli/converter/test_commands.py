"""The small commands. Figures for the published plant come from an independent model."""

import csv
import json

import numpy as np
import pytest

import agi
from agi.casefile import locate
from agi_cli.options import parse_change
from agi_cli.outputs import file_stem, write_table
from agi_cli.tables import Column, Table


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, deletechars="")


def eigenvalues(outcome):
    return [complex(mode["real"], mode["imag"]) for mode in outcome.json["modes"]]


@pytest.mark.parametrize(
    ("word", "value"),
    [("3", 3), (".5e1", 5.0), ("False", False), ("none", None), ("a=b", "a=b"), ('"12"', "12")],
)
def test_set_reads_numbers_truth_values_none_and_text(word, value):
    path, found = parse_change(f"x.y = {word}")
    assert (path, found, type(found)) == ("x.y", value, type(value))


def test_set_none_removes_a_component_or_unsets_a_key(cli):
    changes = "--set", "pv=none", "--set", "pcc.shunt_ohm=none"
    devices = cli("powerflow", "segria", *changes, "--json").json["devices"]
    assert "pump" in devices
    assert not {"pv", "pcc"} & set(devices)


def test_new_copies_every_listed_case_to_a_file_with_the_same_plant(cli, tmp_path):
    listed = cli("cases", "--json").json["cases"]
    names = [case["name"] for case in listed if case["kind"] == "converter"]
    assert "segria-published" in names
    for name in names:
        assert cli("new", name, tmp_path / name).status == 0
        assert agi.load(tmp_path / name).devices == agi.load(name).devices
    assert (tmp_path / "segria").read_text("utf-8") == locate("segria").read_text("utf-8")


def test_new_writes_a_case_that_extends_another_whole(cli, case_file, tmp_path):
    copy = tmp_path / "elsewhere" / "copy.toml"
    cli("new", case_file({"grid": {"scr": 4}}), copy)
    assert "extends" not in copy.read_text("utf-8")
    assert agi.load(copy)["grid.scr"] == 4


def test_new_replaces_a_file_only_when_forced(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    assert (cli("new", "segria", path).status, path.read_text()) == (2, "mine")
    assert cli("new", "segria", path, "--force", "--set", "grid.scr=5").status == 0
    assert agi.load(path)["grid.scr"] == 5


def test_powerflow_gives_the_published_plants_power_and_voltages(cli):
    flow = cli("powerflow", "segria-published", "--json").json
    assert flow["converters"]["vsc"]["p_kw"] == pytest.approx(112.847, abs=1e-3)
    assert flow["dc_buses"]["dc3"]["vm_pu"] == pytest.approx(800.344 / 800, abs=1e-6)
    assert flow["ac_buses"]["pcc"]["va_deg"] > 0
    assert flow["iterations"] > 0
    assert "112.85" in cli("powerflow", "segria-published").out


def test_eig_lists_both_members_of_each_pair(cli):
    values = eigenvalues(cli("eig", "segria-published", "--json"))
    assert len(values) == 15
    for member in (-408 + 280j, -408 - 280j):
        assert min(abs(value - member) for value in values) < 1


def test_an_unstable_plant_is_an_answer(cli):
    outcome = cli("eig", "segria-published", "--set", "storage.c_f=0.2", "--json")
    assert (outcome.status, outcome.json["stable"]) == (0, False)


def test_simulate_writes_time_first_and_reports_the_overvoltage(cli, tmp_path):
    path = tmp_path / "run.csv"
    outcome = cli("simulate", "segria-published", "--event", "0.1:pv.p_kw=0", "--out", path)
    run = read_csv(path)
    assert (run.dtype.names[0], len(run)) == ("time_s", 5001)
    assert run["vsc.v_ac_v"].max() == pytest.approx(518, abs=1)
    assert "Overvoltage at pcc" in outcome.out


def test_simulate_follows_a_ramp_and_a_record_from_the_working_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sun.csv").write_text("s,kW\n0,275\n1,175\n")
    events = "--event 0:pv.p_kw=@sun.csv --event 0..1:pump.p_kw=60 --until 1 --step 0.5"
    signals = "--signal pv.p_kw --signal pump.p_kw --out run.csv"
    cli("simulate", "segria", *events.split(), *signals.split())
    assert read_csv("run.csv").tolist() == [(0, 275, 160), (0.5, 225, 110), (1, 175, 60)]


def test_simulate_runs_a_scenario_and_reports_its_trip(cli, case_file):
    dip = {"kind": "scenario", "events": ["0.1:grid.v_pu=0.3"], "until_s": 0.2}
    case = case_file({"dip": dip, "vsc": {"trip_i_pu": 0.9}})
    run = cli("simulate", case, "--scenario", "dip", "--json").json
    assert run["end_s"] == 0.2
    assert [action["device"] for action in run["actions"]] == ["vsc"]


def test_a_collapse_gets_status_1_and_still_writes_the_run(cli, tmp_path):
    events = "--event 0.1:vsc.on=0 --event 0.1:pv.p_kw=0 --set storage.c_f=1"
    outcome = cli("simulate", "segria", *events.split(), "--out", tmp_path / "run.csv", "--json")
    # 161.6 kW drains 1 F from 800 V to the 80 V at which the load gives up.
    expected_s = 0.1 + (800**2 - 80**2) / 2 / 161.6e3
    assert outcome.status == 1
    assert outcome.json["collapse"]["time_s"] == pytest.approx(expected_s, rel=0.02)
    assert read_csv(tmp_path / "run.csv")["time_s"][-1] == pytest.approx(expected_s, rel=0.02)


def test_exported_gains_load_back_and_set_has_the_last_word(cli, tmp_path):
    path, change = tmp_path / "gains.json", ("--set", "vsc.kp_sync=0.9")
    assert cli("export", "segria", *change, "--out", path).status == 0

    def modes(*options):
        return eigenvalues(cli("eig", "segria", *options, "--json"))

    assert modes("--tuning", path) == pytest.approx(modes(*change))
    assert modes("--tuning", path) != pytest.approx(modes())
    assert modes("--tuning", path, "--set", "vsc.kp_sync=0.6") == pytest.approx(modes())


@pytest.mark.parametrize(("form", "mark"), [("c", "#ifndef"), ("matlab", "%"), ("csv", ",")])
def test_export_writes_the_format_asked_for(cli, tmp_path, form, mark):
    cli("export", "segria", "--format", form, "--out", tmp_path / "gains.txt")
    text = (tmp_path / "gains.txt").read_text("utf-8")
    assert mark in text
    assert "kp_sync" in text.lower()


def test_a_slow_sample_time_is_warned_of_beside_a_clean_export(cli):
    outcome = cli("export", "segria", "--sample-time", "0.01")
    assert "Warning:" in outcome.err
    assert json.loads(outcome.out)


def test_csv_text_that_looks_like_a_formula_stays_text(tmp_path):
    rows = [[text, -1.5] for text in ("=1+1", "+a", "-a", "@a", 'a,"b"')]
    path = write_table(tmp_path / "t.csv", Table([Column("=a", ""), Column("b", "", "g")], rows))
    texts, numbers = zip(*csv.reader(path.read_text().splitlines()), strict=True)
    assert texts == ("'=a", "'=1+1", "'+a", "'-a", "'@a", 'a,"b"')
    assert set(numbers[1:]) == {"-1.5"}


def test_a_name_becomes_a_file_name_that_is_safe_and_its_own():
    assert file_stem("a/b: C") == "a-b-c"
    assert file_stem("a/b", taken=["a-b"]) == "a-b-2"
