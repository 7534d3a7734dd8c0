import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
from agi.casefile import BUNDLED
from agi.devices import AcBus, Battery, DcBus, DcLoad

TEXT = (BUNDLED / "segria.toml").read_text(encoding="utf-8")


def written(tmp_path, text, encoding="utf-8", name="case.toml"):
    path = tmp_path / name
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_case_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    text = TEXT.replace("Dual-port control", "Segrià, estación").replace("\n", ending)
    plant = agi.load(written(tmp_path, text, encoding))
    assert plant.settings.title.startswith("Segrià, estación")
    assert plant.devices == agi.load("segria").devices


@pytest.mark.parametrize("name", agi.bundled_cases())
def test_a_saved_case_loads_to_the_same_plant(tmp_path, name):
    plant = agi.load(name)
    again = agi.load(agi.save(plant, tmp_path / "copy.toml"))
    assert (again.devices, again.settings) == (plant.devices, plant.settings)
    assert (again.limits, again.scenarios) == (plant.limits, plant.scenarios)


def test_a_case_extends_another_and_removes_from_it(tmp_path):
    written(tmp_path, 'format = 1\nextends = "segria"\n[grid]\nscr = 4', name="parent.toml")
    child = written(
        tmp_path, 'format = 1\nextends = "parent.toml"\nremove = ["pv"]\n[grid]\nxr = 5'
    )
    plant = agi.load(child)
    assert (plant["grid.scr"], plant["grid.xr"], "pv" in plant.devices) == (4, 5, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format = 1"),
        ("format = 2", "later release"),
        ("format = 1\nscr = 2", "outside any table"),
        ("format = 1\n[a]\nv_v = 1", "has no kind"),
        ('format = 1\n[a]\nkind = "acbus"', "Did you mean 'ac_bus'"),
        ('format = 1\n[a]\nkind = "ac_bus"', "a.v_v is missing"),
        ('format = 1\n["a.b"]\nkind = "ac_bus"\nv_v = 1', "no dot"),
        ("format = 1\n[a]\nv_v = 1,5", "line 3"),
        ('format = 1\nextends = "case.toml"', "circle"),
        ("format = 1\na = " + "[" * 5000, "nested too deeply"),
        ("format = 1", "no bus"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_file_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(agi.InputError, match=message) as error:
        agi.load(written(tmp_path, text))
    assert "case.toml" in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vsc.kp_snyc": 1}, "Did you mean 'kp_sync'"),
        ({"gird.scr": 1}, "Did you mean 'grid'"),
        ({"grid.scr": "2"}, "grid.scr = '2' must be a number"),
        ({"grid.scr": True}, "grid.scr = true must be a number"),
        ({"grid.scr": float("nan")}, "finite"),
        ({"storage.c_f": -1}, "storage.c_f = -1 must be greater than or equal to 0"),
        ({"pv.bus": "pcc"}, "pv.bus = 'pcc' is not a DC bus"),
        ({"vsc.control": "dual_port"}, "Did you mean 'dual-port'"),
        ({"vsc.control": "grid-following"}, "Nothing holds the voltage of DC buses 'dc1'"),
        ({"far": AcBus(v_v=400)}, "AC bus 'far' has no source"),
        ({"cells": Battery(bus="dc4", p_max_kw=100, e_kwh=100)}, "both hold .* without droop"),
        ({"pv_cable.to_bus": "dc1"}, "both ends"),
    ],
)
def test_a_wrong_change_is_refused_with_the_cure(changes, message):
    with pytest.raises(agi.InputError, match=message):
        agi.load("segria", changes)


def test_replace_leaves_the_first_plant_as_it_was():
    plant = agi.load("segria")
    before = plant.parameters()
    other = plant.replace({"grid.scr": np.int64(5), "vsc.kp_c": np.float32(0.25), "pv": None})
    assert plant.parameters() == before
    assert (other["grid.scr"], other["vsc.kp_c"], other["vsc.ki_c"]) == (5, 0.25, 5)


def test_another_control_keeps_the_keys_that_it_shares():
    plant = agi.load("segria-gfl", {"vsc.control": "grid-forming"})
    assert (plant["vsc.p_kw"], plant["vsc.current_bandwidth_hz"]) == (112, 160)


def test_a_plant_is_built_in_python_and_survives_pickling():
    devices = {
        "link": DcBus(v_v=700, c_f=0.01),
        "cells": Battery(bus="link", p_max_kw=50, e_kwh=20),
        "fan": DcLoad(bus="link", p_kw=10),
    }
    assert pickle.loads(pickle.dumps(agi.Plant(devices))).devices == devices


@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text("=[].\"'\n#01-e,nai", max_size=6))
def test_a_damaged_case_loads_or_is_refused(tmp_path_factory, place, cut, inserted):
    path = written(tmp_path_factory.mktemp("case"), TEXT[:place] + inserted + TEXT[place + cut :])
    try:
        assert agi.load(path).buses
    except agi.InputError as error:
        assert "case.toml" in str(error)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: p["kp_sync"], "as in vsc.kp_sync"),
        (lambda p: p.replace({"p_kw": 0}), "as in pump.p_kw or pv.p_kw"),
        (lambda p: p.replace({"vsc.kp_pll": 1}), "belongs to vsc.control = 'grid-following' or"),
        (lambda p: p.replace({"vsc.kp_synk": 1}), "Did you mean 'kp_sync'"),
        (lambda p: p.replace(["grid.scr=3"]), "by path"),
    ],
)
def test_a_guessed_name_is_answered_with_the_right_one(call, words):
    with pytest.raises(agi.InputError, match=words):
        call(agi.load("segria"))


def test_a_plant_shows_and_finds_the_keys_that_it_has():
    plant = agi.load("segria", {"grid.scr": 3, "case.title": "<script>"})
    assert plant.to_frame().loc["grid.scr", "value"] == 3
    asked = ["pump", "vsc.kp_sync", "fan", "vsc.kp_pll"]
    assert [path in plant for path in asked] == [True, True, False, False]
    assert "scr = 3" in plant._repr_html_() and "<script>" not in plant._repr_html_()
