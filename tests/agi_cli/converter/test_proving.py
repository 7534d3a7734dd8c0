"""`agi impedance`, `agi gridtest` and `agi check`."""

import json

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_impedance_writes_the_response_and_an_unstable_plant_is_an_answer(cli, tmp_path):
    outcome = cli(
        "impedance", "segria-published", "--set", "storage.c_f=0.2", "--out", "z", "--json"
    )
    assert (outcome.status, outcome.json["stable"], outcome.json["unstable_modes"]) == (0, False, 2)
    grid = pd.read_csv(tmp_path / "z/rest-impedance.csv")
    assert grid["qd_real_ohm"][0] == pytest.approx(0.5 / 3.117 * 10 / 101**0.5, rel=1e-3)
    assert "is unstable" in (tmp_path / "z/report.html").read_text("utf-8")


def test_impedance_reports_on_a_side_that_draws_no_current(cli, tmp_path):
    idle = ["--bus", "dc2", "--device", "pump", "--set", "pump.p_kw=0"]
    outcome = cli("impedance", "segria", *idle, "--out", "z")
    assert outcome.status == 0
    assert "infinite" in outcome.err
    assert (tmp_path / "z/report.html").exists()


@pytest.mark.parametrize(("case", "forms"), [("segria", True), ("segria-gfl", False)])
def test_gridtest_fails_the_grid_following_case(cli, case, forms):
    outcome = cli("gridtest", case, "--only", "phase_jump", "--only", "frequency_ramp", "--json")
    tests = {test["name"]: test for test in outcome.json["tests"]}
    assert (outcome.status, outcome.json["passed"]) == (0 if forms else 1, forms)
    for name in ("phase-jump", "inertia"):
        assert tests[name]["passed"] == (tests[name]["measured"] >= tests[name]["limit"]) == forms


def test_gridtest_takes_an_edited_copy_of_its_limits_and_reports(cli, tmp_path):
    file = tmp_path / "mine.toml"
    assert cli("gridtest", "--new-limits", file).status == 0
    file.write_text(file.read_text().replace("error_hz = 2.5", "error_hz = 0.1"))
    assert cli("gridtest", "--new-limits", file).status == 2
    outcome = cli("gridtest", "segria-gfm", "--limits", file, "--only", "grid_loss", "--out", "g")
    assert outcome.status == 1
    page = (tmp_path / "g/report.html").read_text("utf-8")
    assert "at most 0.1 Hz" in page
    assert "no proof of compliance" in page
    assert len(pd.read_csv(tmp_path / "g/capability.csv")) > 50


def test_check_fails_on_a_fifth_more_gain_with_signal_time_size_and_plot(cli, tmp_path):
    assert cli("check", "segria", "--update").status == 0
    assert cli("check", "segria", "--json").json["passed"]
    hidden = cli("check", "segria", "--set", "vsc.ki_c=6", "--strict", "--json")
    assert (hidden.status, hidden.json["changed"]) == (1, {"vsc.ki_c": {"baseline": 5, "now": 6}})
    assert not list(tmp_path.glob("*.png"))
    outcome = cli("check", "segria", "--set", "vsc.ki_sync=2.4", "--json")
    worst = outcome.json["departures"][0]
    assert outcome.status == 1
    assert worst["signal"].startswith("vsc.")
    assert 0.1 < worst["time_s"] < 2
    assert abs(worst["size"]) > worst["tolerance"]
    assert (tmp_path / outcome.json["plot"]).read_bytes().startswith(b"\x89PNG")
    assert cli("check", "segria", "--set", "vsc.ki_sync=2.4", "--value-tolerance", 0.5).status == 0


def test_an_update_keeps_the_runs_signals_and_tolerance_of_the_file(cli, tmp_path):
    own = ["--event", "0.1:pump.p_kw=0", "--until", 2, "--signal", "vsc.v_dc_v"]
    cli("check", "segria", "--baseline", "b.json", "--update", *own, "--value-tolerance", 0.02)
    changed = ["check", "segria", "--baseline", "b.json", "--set", "vsc.kp_sync=0.4"]
    assert cli(*changed, "--update").status == cli(*changed).status == 0
    stored = json.loads((tmp_path / "b.json").read_text())
    assert stored["tolerance"]["value_pu"] == 0.02
    assert list(stored["runs"]["events"]["signals"]) == ["vsc.v_dc_v"]


def test_an_update_does_not_overwrite_another_kind_of_file(cli, tmp_path):
    (tmp_path / "gains.json").write_text('{"kp": 1}')
    assert cli("check", "segria", "--baseline", "gains.json", "--update").status == 2
    assert (tmp_path / "gains.json").read_text() == '{"kp": 1}'


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("check segria", "Record it with --update"),
        ("check segria --signal vsc.p_kw", "Add --update"),
        ("check segria --update --scenario none", "no scenario"),
        ("check segria --update --value-tolerance nan", "share from 0 to 1"),
        ("gridtest segria --only dips", "Did you mean 'dip'"),
        ("gridtest segria --converter pump", "no converter 'pump'"),
        ("impedance segria --points 1000000000", "100,000"),
        ("impedance segria --from 0", "must rise"),
    ],
)
def test_bad_input_has_status_2_and_names_the_cause(cli, arguments, words):
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert words in outcome.err
