"""What a district is told when its constructed starter is wrong, and that the advice works."""

import re

import pytest

import hydro
from agi import InputError, StudyError
from hydro.casefile import BUNDLED
from hydro.components import Inflow

TOLLS = [31, 26, 15, 9, 4, 3]
WEEK = {
    "study.hours": 168,
    "pv.enabled": False,
    "pumps.flow_rated_m3_per_h": 300,
    "irrigation.flow_m3_per_h": {"values": [217.5] * 5 + [130.5] * 2, "step_s": 86400},
}
"""It draws 32,364 m³."""


@pytest.mark.parametrize(("change", "lift"), [("pond.level_m=400", 300), ("pumps.head_m=50", 52)])
def test_a_head_below_the_lift_is_a_finding(cli, change, lift):
    done = cli("schedule", "district", "--set", change, "--json")
    (text,) = (each["text"] for each in done.json["findings"] if each["level"] == "note")
    assert f"below the lift from river to pond, which is at least {lift} m" in text
    assert text in done.err


def test_a_head_that_some_level_allows_gets_no_warning():
    moving = {"pond.level_m": None, "pond.level_min_m": 160, "pond.level_max_m": 165}
    exact = {"river.level_m": 0.1, "pond.level_m": 60.4, "pumps.head_m": 60.3}
    for case, changes in (("district", moving), ("district", exact), ("station-day", {})):
        assert not [text for text in hydro.load(case, changes).warnings if "lift" in text]


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        # Both pumps lift 168 * 166 = 27,888 m³, which is 0.86 of the demand.
        ({"pumps.flow_rated_m3_per_h": 83}, {"study.demand_factor": 0.85}),
        # One pump takes 90 kW, and lifts 50,400 m³.
        ({"grid.import_max_kw": 80}, {"grid.import_max_kw": 90}),
    ],
)
def test_the_cure_of_a_week_with_no_plan_is_the_nearest_that_works(change, cure):
    with pytest.raises(StudyError) as refusal:
        hydro.schedule(hydro.load("district", WEEK | change))
    offered = re.findall(r"([\w.]+) = (\d+(?:\.\d+)?)", str(refusal.value))
    assert cure.items() <= {path: float(value) for path, value in offered}.items()
    assert hydro.schedule(hydro.load("district", WEEK | change | cure), gap=0.1).plan.feasible


def test_a_demand_is_not_cut_so_far_that_an_inflow_spills():
    # The canal brings 1000 m³/h and the pumps 840: half of a demand of 3600, and no more.
    changes = {"canal": Inflow(reservoir="pond", flow_m3_per_h=1000)}
    with pytest.raises(StudyError, match=r"study\.demand_factor = 0\.5\."):
        hydro.schedule(hydro.load("district", changes | {"irrigation.flow_m3_per_h": 3600}))


def test_the_starters_lines_for_six_periods_give_the_tolls_of_a_july_monday(tmp_path):
    text = (BUNDLED / "district.toml").read_text("utf-8").replace("period_eur_per_mwh = [20]", "")
    text = re.sub(r"(?m)^# (period_eur_per_mwh|tariff_period)", r"\1", text)
    (case := tmp_path / "mine.toml").write_text(text, "utf-8")
    system = hydro.load(case, {"study.start": "2026-07-13", "grid.buy_eur_per_mwh": 0})
    circular = [3] * 8 + [26] + [31] * 5 + [26] * 4 + [31] * 4 + [26] * 2
    assert system.horizons["all"]["grid.buy_eur_per_mwh"] == pytest.approx(circular)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.period_eur_per_mwh": TOLLS}, 'as in tariff_period = "6.1TD"'),
        ({"grid.tariff_period": "6.1"}, 'as in tariff_period = "6.1TD"'),
        ({"grid.tariff_period": "6.1TD", "grid.period_eur_per_mwh": TOLLS}, "no dates.*--start"),
        ({"grid.tariff_period": "6.1TD", "study.start": "2026-07-13"}, "period_eur_per_mwh.*six"),
    ],
)
def test_half_a_tariff_is_refused_with_the_other_half(changes, words):
    with pytest.raises(InputError, match=words):
        hydro.load("district", changes)


def test_an_offer_on_a_disabled_array_says_how_to_make_it_count(cli):
    off = "schedule", "district", "--set", "pv.enabled=false"
    assert "enabled" not in cli(*off).out
    told = cli(*off, "--set", "pv.p_new_max_kw=200").out
    assert "take enabled = false out of pv, and set p_installed_kw = 0" in told


@pytest.mark.parametrize("command", ["schedule", "economics", "screen"])
@pytest.mark.parametrize(
    ("option", "value", "form"),
    [("--start", "13/07/2026", "2026-07-13"), ("--timezone", "Madrid", "Europe/Madrid")],
)
def test_a_wrong_date_is_blamed_on_its_option(cli, command, option, value, form):
    done = cli(command, "segria-coupled", option, value)
    assert done.status == 2 and done.err.startswith(f"Error: {option}") and form in done.err
