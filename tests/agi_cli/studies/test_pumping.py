"""`agi hammer`, `agi ridethrough` and `agi feedback`, run as a user would."""

import re

import pytest

import agi

QUICK = {"feedback": ["--set", "feedback.replan=false"], "ridethrough": ["--prove"], "hammer": []}
CASES = {
    "hammer": "hammer-segria",
    "ridethrough": "ride-through-segria",
    "feedback": "feedback-published",
}


@pytest.mark.parametrize("command", CASES)
def test_a_copied_case_gives_an_offline_report_that_opens_with_the_verdict(cli, tmp_path, command):
    assert cli("new", CASES[command], tmp_path / "own.toml").status == 0
    done = cli(command, tmp_path / "own.toml", *QUICK[command], "--out", tmp_path, "--json")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert done.status == 0 and done.json["passed"]
    assert re.search("<h2>(.*?)</h2>", page)[1] == done.json["verdict"]
    for link in re.findall(r'(?:href|src)="([^"]*)"', page):
        in_page = link.startswith("#") and f'id="{link[1:]}"' in page
        assert in_page or link.startswith("data:") or (tmp_path / link).is_file(), link


@pytest.mark.parametrize("command", CASES)
def test_a_case_can_extend_a_bundled_one(cli, case_file, command):
    done = cli(command, case_file({"pump": {"nonsense": 1}}, extends=CASES[command]))
    assert done.status == 2 and "pump.nonsense" in done.err


@pytest.mark.parametrize(("command", "case"), [("ridethrough", "segria"), ("feedback", "segria")])
def test_a_case_of_another_kind_is_named_as_such(cli, command, case):
    done = cli(command, case)
    assert done.status == 2 and "is a converter case" in done.err


@pytest.mark.parametrize("command", ["hammer", "ridethrough"])
def test_a_ramp_that_is_too_short_for_the_pipe_fails(cli, command):
    done = cli(command, "ride-through-segria", "--set", "pump.ramp_s=30", "--json")
    assert done.status == 1 and not done.json["passed"]
    assert done.json["safe_ramp_s"] > 30


def test_the_safe_ramp_is_saved_as_the_limit_of_the_drive(cli, tmp_path):
    rating, saved = ["--set", "pipe.rating_m=75", "--json"], tmp_path / "plant.toml"
    before = cli("hammer", "dc-boost-storage", "--save", saved, *rating).json
    assert agi.load(saved)["pump.ramp_s"] == before["drive_ramp_s"] > 10
    after = cli("hammer", saved, *rating).json
    safe = [{s["manoeuvre"]: s["safe"] for s in each["surges"]} for each in (before, after)]
    assert not safe[0]["Stop as set"] and safe[1]["Stop as set"] and safe[1]["Start as set"]


def test_a_trip_below_vapour_pressure_is_never_passed(cli):
    done = cli("hammer", "dc-boost-storage", "--json")
    assert done.status == 1 and "vapour" in done.json["verdict"]
    assert done.json["surges"][-1]["below_vapour"]


def test_a_limit_that_feedback_cannot_hold_fails(cli):
    done = cli("feedback", "--set", "feedback.demand_factor=3", *QUICK["feedback"], "--json")
    assert done.status == 1 and done.json["first_infeasible_s"] == 8460


def test_a_threshold_at_which_the_array_cannot_carry_the_pump_is_noted(cli):
    done = cli("ridethrough", "ride-through-published", "--set", "pump.p_kw=160")
    assert "threshold_w_per_m2 to 594" in done.out


def test_a_store_for_a_grid_mode_is_sized_but_not_proved(cli):
    arguments = "ridethrough", "ride-through-published", "--set", "operation.mode=may-stop"
    assert "1663 EUR a year" in cli(*arguments).out
    assert cli(*arguments, "--prove").status == 2
