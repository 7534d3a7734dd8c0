"""`agi compare` and `agi sweep` on water cases."""

import csv
from concurrent.futures import ThreadPoolExecutor

import pytest

import hydro
from agi_cli.water import variants
from agi_cli.water.options import Effort


def test_a_comparison_ranks_the_cases_and_marks_the_turbine(cli, well, amended, tmp_path):
    storing = amended({"turbine": {"enabled": True}})
    shown = cli("compare", well, storing, "--vary", "turbine.efficiency=0.4", "--out", tmp_path).out
    assert shown.startswith("plant has the cheapest plan")
    assert "No plan of any other case can be as cheap" in shown
    lines = shown.splitlines()
    # At 0.4, water lifted at 100 EUR/MWh returns 75 EUR, so the turbine rests.
    assert [line.count("(t)") for line in lines if line.startswith(("base", "turbine."))] == [1, 0]
    with open(tmp_path / "comparison.csv", newline="") as file:
        costs = [float(row["cost_eur"]) for row in csv.DictReader(file)]
    assert costs == pytest.approx([48, 48, 48 - 38 + 20 / (0.981 * 0.7), 48], abs=0.3)


def test_a_sweep_goes_on_past_a_point_with_no_plan(cli, well):
    outcome = cli("sweep", well, "--vary", "study.demand_factor=0.5,9,1.5", "--json")
    low, impossible, high = outcome.json["points"]
    assert outcome.status == 0
    assert [low["cost_eur"], high["cost_eur"]] == pytest.approx([24, 48 + 120], rel=0.005)
    assert impossible["cost_eur"] is None
    assert "tank" in impossible["error"]


def test_a_sweep_in_which_nothing_has_a_plan_has_status_1(cli, well):
    options = "--set", "study.demand_factor=9", "--vary", "buy.scale=1"
    assert cli("sweep", well, *options, "--json").json["status"] == 1


def test_a_bad_value_is_named_before_any_search(cli, well, monkeypatch):
    monkeypatch.setattr(hydro, "schedule", lambda *_, **__: pytest.fail("a search began"))
    outcome = cli("sweep", well, "--vary", "pump.efficiency=0.9,1.2")
    assert outcome.status == 2
    assert "pump.efficiency = 1.2" in outcome.err


def test_a_spider_has_a_leg_for_each_number_that_moves_alone(well):
    axes = {"study.demand_factor": [0.5, 1], "buy.scale": [1, 1.25]}
    every = variants.variants_of("well", hydro.load(well), variants.points(axes))
    with ThreadPoolExecutor(1) as executor:
        every = variants.solve(every, Effort(), executor)
    legs = variants.legs(every[0], every)
    assert {path: leg for path, (leg,) in legs.items()} == {
        "study.demand_factor": pytest.approx((-0.5, 24), rel=0.005),
        "buy.scale": pytest.approx((0.25, 60), rel=0.005),
    }
    assert every[3].schedule is every[0].schedule


def test_keys_move_in_every_combination_alone_or_together():
    axes = {"a.x": [1, 2, 3], "b.y": [4, 5, 6]}
    assert len(variants.points(axes)) == 9
    assert variants.points(axes, alone=True)[2:4] == [{"a.x": 3}, {"b.y": 4}]
    assert variants.points(axes, together=True)[2] == {"a.x": 3, "b.y": 6}


def test_a_converter_case_refuses_the_options_of_a_search(cli):
    outcome = cli("compare", "segria", "--gap", "1%")
    assert (outcome.status, "--gap applies to water cases" in outcome.err) == (2, True)
