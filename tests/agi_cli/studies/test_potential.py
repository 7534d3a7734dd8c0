"""`agi services`, `agi survey`, and reserve in `agi schedule`."""

import pytest


def test_a_copied_survey_case_gives_its_energy_and_a_report(cli, tmp_path):
    case = tmp_path / "mine.toml"
    assert "agi survey" in cli("new", "survey-d63", case, "--set", "survey.kept_pu=1").out
    answer = cli("survey", case, "--out", tmp_path, "--json").json
    assert (answer["gross_mwh"], answer["usable_mwh"]) == (pytest.approx(229.08, abs=0.01), 0)
    assert answer["verdict"] in (tmp_path / "report.html").read_text("utf-8")
    assert len((tmp_path / "falls.csv").read_text("utf-8").splitlines()) == 9


def test_an_unclear_decimal_mark_is_bad_input_until_it_is_given(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("name;head_m;volume_m3\nA;100;36.000\n")
    assert cli("survey", table).status == 2
    answer = cli("survey", table, "--decimal", "comma", "--json").json
    assert answer["gross_mwh"] == pytest.approx(9.81)


def test_seven_slow_pumps_qualify_for_the_slow_markets_alone(cli, tmp_path):
    case, changes = tmp_path / "mine.toml", ("pump.ramp_s=60", "stop.until_s=90", "plant.count=7")
    assert cli("new", "services-segria", case, *(f"--set={each}" for each in changes)).status == 0
    answer = cli("services", case, "--out", tmp_path, "--json").json
    markets = {each["name"]: each["qualifies"] for each in answer["services"] if each["market"]}
    assert markets == {"aFRR": False, "mFRR": True, "RR": True}
    assert answer["verdict"] in (tmp_path / "report.html").read_text("utf-8")


def test_an_action_that_the_plant_cannot_bear_fails_the_check(cli):
    done = cli("services", "--set", 'inertia.events=["0.1:grid.v_pu=1.4"]', "--json")
    assert done.status == 1
    assert done.json["actions"][1]["fault"]


@pytest.mark.parametrize("command", ["services", "survey"])
def test_a_case_of_another_kind_is_sent_to_its_own_command(cli, command):
    done = cli(command, "segria")
    assert (done.status, "agi study segria" in done.err) == (2, True)


def test_a_schedule_reports_the_income_and_the_offers_of_reserve(cli, tmp_path):
    answer = cli("schedule", "station-reserve", "--gap", "0.2", "--out", tmp_path, "--json").json
    assert answer["totals"]["reserve_eur"] > 0
    assert answer["cost_eur"] < 521  # the same day with no reserve
    assert "Reserve offered by mfrr" in (tmp_path / "report.html").read_text("utf-8")
