"""Files of format 1 keep opening. Never rewrite one in `stored`: add another beside it."""

import tomllib
from pathlib import Path

import pytest

import agi
import powerflow
import smallsignal
from timedomain import Baseline, grid_tests

STORED = Path(__file__).with_name("stored") / "converter"


def stored_plant(changes=None):
    return agi.load(STORED / "plant.toml", changes)


@pytest.mark.parametrize("name", ["plant", "scenario", "network"])
def test_a_stored_case_opens_with_every_value_as_written_and_is_stable(name):
    tables = tomllib.loads((path := STORED / f"{name}.toml").read_text("utf-8"))
    plant = agi.load(path)
    assert {*plant.devices, *plant.scenarios} == tables.keys() - {"format", "case", "limits"}
    for device in plant.devices:
        for key in tables[device].keys() - {"kind"}:
            assert plant[f"{device}.{key}"] == tables[device][key]
    for title, scenario in plant.scenarios.items():
        assert len(scenario.events) == len(tables[title]["events"])
    assert smallsignal.linearize(powerflow.solve(plant)).stable


def test_a_stored_amendment_changes_the_case_that_it_extends():
    plant = agi.load(STORED / "amendment.toml")
    assert (plant["grid.scr"], plant["grid.xr"], "pump" in plant.devices) == (4, 10, False)


def test_a_stored_tuning_file_loads_its_gains():
    plant = smallsignal.load_tuning(stored_plant({"vsc.kp_sync": 0.1}), STORED / "tuning.json")
    assert [plant[f"vsc.{key}"] for key in ("kp_sync", "ki_c", "r_v_pu")] == [0.6, 6, 0.2]


def test_a_stored_baseline_passes_on_its_plant_and_knows_its_gains():
    baseline = Baseline.load(STORED / "baseline.json")
    assert baseline.check(powerflow.solve(stored_plant())).passed
    retuned = powerflow.solve(stored_plant({"vsc.ki_c": 6}))
    assert baseline.check(retuned).changed["vsc.ki_c"] == (5, 6)
    assert baseline.to_frame().loc[("ramp", "pv.p_kw"), "rise_s"] == pytest.approx(0.8 * 0.5)


def test_a_stored_limits_file_sets_its_limits():
    point = powerflow.solve(stored_plant())
    result = grid_tests(point, limits=STORED / "limits.toml", only="phase_jump")
    assert (result["phase-jump"].limit, result["overvoltage"].limit) == (0.8, 1.25)
    assert "phase jump of -25°" in result.runs
