"""`agi schedule`, and how the other commands treat water cases."""

import csv
import queue

import pytest

import hydro
from agi_cli import catalogue
from agi_cli.main import QUESTIONS
from agi_cli.water.plan import watching


@pytest.fixture(scope="module")
def solved(cli, well, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    return cli("schedule", well, "--out", folder, "--json"), folder


def test_the_cost_is_that_of_the_cheap_hours_and_the_rule_that_of_the_night(solved):
    found = solved[0].json
    assert found["cost_eur"] == pytest.approx(48, abs=0.05)
    assert found["bound_eur"] <= 48 + 1e-6
    assert found["gap"] == pytest.approx(1 - found["bound_eur"] / found["cost_eur"], abs=1e-6)
    assert found["plain_rule_eur"] == pytest.approx(240, rel=0.02)
    assert found["saving_eur"] == found["plain_rule_eur"] - found["cost_eur"]


def test_the_written_plan_pumps_from_noon_to_six(solved):
    with open(solved[1] / "plan.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    hours = [float(row["hour"]) for row in rows if float(row["pump.flow_m3_per_s"]) > 0.01]
    assert hours == list(range(12, 18))


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "results.csv"])
def test_each_written_file_replays_to_the_same_cost(cli, well, solved, name):
    replayed = cli("replay", well, solved[1] / name, "--json")
    assert (replayed.status, replayed.err) == (0, "")
    assert replayed.json["cost_eur"] == pytest.approx(solved[0].json["cost_eur"], abs=1e-6)


def test_an_edited_plan_is_priced_and_each_broken_limit_named(cli, well, tmp_path):
    flows = [0.5 if hour == 3 else 0 for hour in range(24)]
    path = tmp_path / "edited.csv"
    path.write_text("hour,pump.flow_m3_per_s\n" + "".join(map("{},{}\n".format, range(24), flows)))
    outcome = cli("replay", well, path, "--json", "--out", tmp_path)
    assert outcome.status == 1
    assert outcome.json["cost_eur"] == pytest.approx(50)
    amounts = {breach["limit"]: breach["amount"] for breach in outcome.json["breaches"]}
    assert amounts == pytest.approx({"pump.p_max_kw": 100, "tank.volume_final_min_m3": 6840})
    assert "breaks 2 limits" in (tmp_path / "report.html").read_text("utf-8")


def test_progress_shows_cost_and_bound_on_standard_error(solved):
    assert " s: cost " in solved[0].err
    assert ", bound " in solved[0].err


def test_without_friction_the_round_trip_is_the_product_of_the_efficiencies(cli, well, tmp_path):
    found = cli("schedule", well, "--set", "turbine.enabled=true", "--out", tmp_path, "--json").json
    assert found["round_trip_efficiency"] == pytest.approx(0.981 * 0.7, rel=0.01)


def test_the_front_runs_from_the_cheap_hours_to_the_clean_night(cli, well, tmp_path):
    front = cli("schedule", well, "--front", 2, "--out", tmp_path, "--json").json["front"]
    points = [value for point in front for value in (point["cost_eur"], point["emissions_kg"])]
    assert points == pytest.approx([48, 1200, 240, 240], rel=0.01)
    clean = cli("replay", well, tmp_path / "front-2.csv", "--json").json
    assert clean["emissions_kg"] == pytest.approx(front[1]["emissions_kg"])


def test_the_headline_names_what_to_build(cli, amended):
    pv = {"kind": "pv", "bus": "main", "p_new_max_kw": 50, "output_pu": 1}
    shown = cli("schedule", amended({"roof": pv})).out
    assert "Build roof (50.00 kW)." in shown.splitlines()[0]
    assert "raise roof.p_new_max_kw" in shown


def test_with_no_plan_the_status_is_1_and_the_reservoir_is_named(cli, well, tmp_path):
    outcome = cli("schedule", well, "--set", "study.demand_factor=9", "--out", tmp_path, "--json")
    assert outcome.status == 1
    assert "tank" in outcome.json["error"]
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_writes_the_best_plan_and_starts_no_other_search(cli, well, tmp_path, monkeypatch):
    schedule = hydro.schedule

    def interrupted(system, progress, **options):
        def press(now):
            if now.cost < float("inf"):
                raise KeyboardInterrupt

        return schedule(system, progress=press, **options)

    monkeypatch.setattr(hydro, "schedule", interrupted)
    monkeypatch.setattr(hydro, "plain_rule", lambda *_, **__: pytest.fail("a search after Ctrl-C"))
    outcome = cli("schedule", well, "--out", tmp_path, "--json")
    assert (outcome.status, outcome.json["stopped_by"]) == (0, "interrupt")
    assert cli("replay", well, tmp_path / "plan.csv").status == 0
    assert "Ctrl-C ended the search" in (tmp_path / "report.html").read_text("utf-8")


def test_a_plain_rule_that_was_interrupted_claims_no_saving(
    cli, well, tmp_path, monkeypatch, ctrl_c
):
    def cut_short(system, **_):
        with pytest.raises(KeyboardInterrupt):
            ctrl_c()
        return hydro.replay(system, {"pump.flow_m3_per_s": 0.1})

    monkeypatch.setattr(hydro, "plain_rule", cut_short)
    found = cli("schedule", well, "--out", tmp_path, "--json").json
    assert (found["saving_eur"], found["feasible"]) == (None, True)


def test_a_plan_that_the_plain_rule_beats_gives_way_to_it(cli, well, tmp_path, monkeypatch):
    poor = hydro.replay(hydro.load(well), {"pump.flow_m3_per_s": 0.1})
    assert poor.feasible and poor.cost_eur > 280
    found = hydro.Schedule(poor, "cost", 48.0, 0.9, 1.0, "time limit")
    monkeypatch.setattr(hydro, "schedule", lambda *_, **__: found)
    shown = cli("schedule", well, "--out", tmp_path, "--json").json
    assert shown["cost_eur"] == shown["plain_rule_eur"] == pytest.approx(240, rel=0.02)
    assert shown["gap"] == pytest.approx(1 - 48 / shown["cost_eur"])


def test_a_silent_search_still_shows_signs_of_life(monkeypatch):
    told = queue.SimpleQueue()
    monkeypatch.setattr(watching, "QUIET_S", 0.01)
    monkeypatch.setattr(watching.console, "tell", told.put)
    with watching.watching("cost", "EUR") as show:
        show(hydro.Progress(float("inf"), 5.0, float("inf"), 0.0, 0.25))
        while "25 %" not in told.get(timeout=30):
            pass
        assert told.get(timeout=30).endswith("25 % of the steps planned, bound 5.00 EUR")


@pytest.mark.parametrize(
    "option", [("--gap", "5"), ("--gap", "nan"), ("--gap", "%"), ("--time-limit", "0")]
)
def test_a_bad_limit_is_named(cli, well, option):
    outcome = cli("schedule", well, *option)
    assert outcome.status == 2
    assert option[0] in outcome.err


def test_a_case_of_another_kind_gets_the_command_to_use(cli, well, case_file):
    for arguments, advice in [
        (["eig", well], f"agi schedule {well}"),
        (["study", "academic"], "agi schedule academic"),
        (["schedule", case_file({})], "agi study"),
        (["compare", well, "segria"], "agi study segria"),
        (["schedule", "hammer-segria"], "agi hammer hammer-segria"),
    ]:
        outcome = cli(*arguments)
        assert outcome.status == 2
        assert advice in outcome.err


def test_every_bundled_file_is_listed_with_a_title_and_a_command_that_exists(cli):
    listed = cli("cases", "--json").json["cases"]
    commands = {path.rpartition(".")[2] for paths in QUESTIONS.values() for path in paths}
    assert {case["name"] for case in listed} == set(catalogue.bundled()) > {"segria-sud"}
    assert all(case["title"] and case["command"] in commands for case in listed)


def test_new_copies_a_case_of_each_kind_to_one_of_the_same_kind(cli, tmp_path):
    by_kind = {case["kind"]: case["name"] for case in cli("cases", "--json").json["cases"]}
    for kind, name in by_kind.items():
        copy = tmp_path / catalogue.bundled()[name].name
        assert cli("new", name, copy).status == 0
        assert catalogue.identify(str(copy)).kind == kind


def test_a_changed_copy_stands_alone_and_still_finds_its_files(cli, amended, tmp_path):
    (tmp_path / "flow.csv").write_text("hour,flow\n" + "".join(f"{h},{h}\n" for h in range(24)))
    case = amended({"fields": {"flow_m3_per_h": {"file": "flow.csv", "unit": "m3/h"}}})
    copy = tmp_path / "elsewhere" / "copy.toml"
    assert cli("new", case, copy, "--set", "study.demand_factor=2").status == 0
    assert "extends" not in copy.read_text("utf-8")
    assert hydro.load(copy).horizons["all"]["fields.flow_m3_per_h"][23] == 46
