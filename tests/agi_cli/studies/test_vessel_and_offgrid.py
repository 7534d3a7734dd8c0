"""`agi vessel` and `agi offgrid`, tried as a new user would."""

import pytest


def test_the_cases_are_listed_with_their_commands(cli):
    commands = {case["name"]: case["command"] for case in cli("cases", "--json").json["cases"]}
    assert (commands["air-vessel"], commands["air-vessel-trials"]) == ("vessel", "vessel")
    assert commands["off-grid"] == "offgrid"


def test_a_copied_vessel_is_reported_with_its_verdict_first(cli, tmp_path):
    case = tmp_path / "mine.toml"
    assert "agi vessel" in cli("new", "air-vessel-trials", case, "--set", "pump.units=2").out
    answer = cli("vessel", case, "--out", tmp_path, "--json").json
    assert answer["end_bar"] == pytest.approx(7, abs=0.2)
    assert len(answer["trials"]) == 14
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index(answer["verdict"]) < page.index("<table")
    assert page.count("data:image/svg") >= 5


def test_a_vessel_filled_past_its_rating_fails(cli):
    outcome = cli("vessel", "air-vessel", "--set", "pump.units=4", "--json")
    assert outcome.status == 1
    assert "past its rating" in outcome.json["verdict"]


def test_a_copied_off_grid_case_is_reported_with_its_verdict_first(cli, tmp_path):
    case = tmp_path / "mine.toml"
    assert "agi offgrid" in cli("new", "off-grid", case).out
    answer = cli("offgrid", case, "--out", tmp_path, "--json").json
    assert [design["panels"] for design in answer["designs"]] == [40, 16]
    assert (answer["panels"], answer["short_days"], answer["passed"]) == (40, [], True)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index(answer["verdict"]) < page.index("<table")
    assert len((tmp_path / "july-year.csv").read_text().splitlines()) == 366


def test_hydrants_that_no_timetable_can_serve_fail(cli):
    coarse = ["pumps.step_min=60", "north1.share=400", "july.month=12", "july.panel_wh=700"]
    outcome = cli("offgrid", "--json", *(word for each in coarse for word in ("--set", each)))
    assert outcome.status == 1
    assert "north1" in outcome.json["findings"][0]["text"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["offgrid", "air-vessel"], "agi vessel air-vessel"),
        (["vessel", "off-grid"], "agi offgrid off-grid"),
        (["offgrid", "--weather", "absent.epw"], "absent.epw"),
        (["offgrid", "--time-limit", "0"], "time limit"),
    ],
)
def test_bad_input_says_what_to_do(cli, arguments, words):
    outcome = cli(*arguments, "--json")
    assert outcome.status == 2
    assert words in outcome.json["error"]
