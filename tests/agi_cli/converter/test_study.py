"""The main job, from the command line to the verdict and the files."""

import re

import pytest

import agi
import powerflow
from agi_cli.study import trials
from agi_cli.study.conduct import conduct
from agi_cli.study.run_verdict import judge_trial


def texts(study, section, level):
    return " ".join(f.text for f in study.findings if (f.section, f.level) == (section, level))


def studied(case, changes=None):
    return conduct(agi.load(case, changes), 1e-4)


def test_the_default_study_passes_and_writes_its_files(cli, tmp_path):
    outcome = cli("study", "--out", tmp_path, "--json")
    assert (outcome.status, outcome.json["passed"]) == (0, True)
    assert {finding["level"] for finding in outcome.json["findings"]} == {"pass"}
    tables = ["buses", "devices", "modes", "linear-check", "pv-step", "angle-step"]
    expected = {"report.html", "tuning.json", *(f"{name}.csv" for name in tables)}
    assert {path.name for path in tmp_path.iterdir()} == expected
    assert cli("eig", "segria", "--tuning", tmp_path / "tuning.json").status == 0


def test_the_published_gains_are_flagged_for_their_overvoltage():
    study = studied("segria-published")
    assert study.headline.startswith("Stable, but")
    worst = re.search(r"Overvoltage at pcc: (\S+) pu", texts(study, "pv-step", "fail"))
    assert float(worst[1]) == pytest.approx(1.3, abs=0.011)
    assert "admittance" in study.findings[0].advice


@pytest.mark.parametrize("case", ["segria", "segria-gfl", "segria-vdc", "segria-gfm"])
def test_the_linear_model_follows_the_one_percent_step(case):
    assert texts(studied(case), "linear-check", "pass")


def test_an_unstable_plant_gets_a_report_and_status_0(cli, tmp_path):
    outcome = cli("study", "segria-published", "--set", "storage.c_f=0.2", "--out", tmp_path)
    assert outcome.status == 0
    assert outcome.out.startswith("Unstable")
    assert "Unstable" in (tmp_path / "report.html").read_text("utf-8")


def test_a_run_that_takes_too_many_steps_is_cut_short_and_fails(monkeypatch):
    monkeypatch.setattr(trials, "_MOST_STEPS", 5)
    point = powerflow.solve(agi.load())
    trial = trials.carry_out(point, trials.plans(point)[0])
    assert trial.run.time_s[-1] < 5
    assert [f.level for f in judge_trial(trial) if "was stopped" in f.text] == ["fail"]


def test_limits_broken_in_steady_state_and_poor_damping_fail():
    tight = {"limits.i_max_pu": 0.3, "limits.v_dc_max_pu": 1.0002, "limits.damping_min": 0.9}
    study = studied("segria", tight)
    assert "Overcurrent at vsc" in texts(study, "flow", "fail")
    assert "Overvoltage at dc3" in texts(study, "flow", "fail")
    assert "damping of 0.9" in texts(study, "modes", "fail")


def test_a_trip_and_the_lost_power_are_both_named():
    failures = texts(studied("segria", {"vsc.trip_i_pu": 0.9}), "angle-step", "fail")
    assert "vsc tripped" in failures
    assert "does not return to its first value" in failures


def test_each_scenario_gets_its_own_verdict(case_file):
    scenarios = {
        "blip": {"events": ["0.1:grid.v_pu=0.98", "0.2:grid.v_pu=1"], "step_s": 0.002},
        "drain": {"events": ["0.1:vsc.on=0", "0.1:pv.p_kw=0"], "until_s": 60, "step_s": 0.1},
        "dark": {"cold_start": True, "until_s": 0.5},
    }
    study = studied(case_file({name: {"kind": "scenario"} | s for name, s in scenarios.items()}))
    blip, _, dark = (trial.run for trial in study.trials[2:])
    assert "Power returns" in texts(study, "scenario-blip", "pass")
    assert "collapsed" in texts(study, "scenario-drain", "fail")
    assert len(blip.time_s) == 2501
    assert dark["vsc.i_pu"][0] < 0.01


def test_an_imposed_dip_fails_only_if_the_voltage_does_not_recover(case_file):
    # Behind 0.5 pu, the current limit of 1.15 pu cannot lift a source of 0.2 pu to 0.9 pu.
    events = ["0.1:grid.v_pu=0.2", "0.25:grid.v_pu=1"]
    dips = {"cleared": events, "held": events[:1]}
    study = studied(case_file({n: {"kind": "scenario", "events": e} for n, e in dips.items()}))
    assert "Undervoltage at pcc" in texts(study, "scenario-cleared", "note")
    assert "Undervoltage at pcc" in texts(study, "scenario-held", "fail")


def test_an_island_with_no_pv_is_studied_without_the_two_steps(cli, case_file, tmp_path):
    load = {"pcc": {"shunt_ohm": 4}, "vsc": {"p_kw": 40}}
    case = case_file(load, extends="segria-gfm", remove=["grid", "pv"])
    found = cli("study", case, "--out", tmp_path, "--json").json
    assert found["stable"]
    assert sum(f["text"].startswith("Not run") for f in found["findings"]) == 2
    assert not list(tmp_path.glob("*-step.csv"))


def test_a_network_with_no_converter_and_no_state_is_studied(cli, case_file, tmp_path):
    bus = {"kind": "ac_bus", "v_v": 400, "shunt_ohm": 10}
    grid = {"kind": "grid", "bus": "a", "scr": 5, "dynamic": False}
    outcome = cli("study", case_file({"a": bus, "g": grid}, extends=None), "--out", tmp_path)
    assert outcome.out.startswith("Stable, and")


def test_a_cloud_darkens_every_array_of_a_feeder(feeder):
    cloud = studied(feeder).trials[0].run
    for k in (3, 8, 15):
        assert cloud[f"inverter{k}.p_kw"][-1] == pytest.approx(-60, abs=1)
