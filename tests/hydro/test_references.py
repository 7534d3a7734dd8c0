"""The reference cases reach their known costs, with a bound that no known plan beats."""

import json
from pathlib import Path

import pytest

import agi
import hydro

CASES = Path(__file__).parents[1] / "cases"
NAMES = sorted(
    p.stem for stem in ("ceder", "les-planes", "segria-*") for p in CASES.glob(f"{stem}-*")
)
SLOW = ("whole-case", "upper-case1", "lower-case1", "lower-case3")


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * any(s in n for s in SLOW)) for n in NAMES],
)
def test_a_reference_case_is_as_cheap_as_its_best_known_plan(name, shared):
    known = json.loads((shared / "specs/scheduling/expected.json").read_text())[name]
    best, system = known["best_known_eur"], hydro.load(CASES / f"{name}.toml")
    result, rounding = hydro.schedule(system), 0.005
    assert known["lower_bound_eur"] - rounding <= result.cost_eur
    assert result.cost_eur <= best + max(0.002 * abs(best), 0.10)
    assert result.bound_eur <= best + rounding
    assert result.gap <= (0.02 if system.find(hydro.components.Turbine) else 0.01)


def test_every_reference_has_a_case(shared):
    assert sorted(json.loads((shared / "specs/scheduling/expected.json").read_text())) == NAMES


def test_les_planes_builds_no_battery_when_its_days_share_one(shared):
    result = hydro.schedule(hydro.load(CASES / "les-planes-base.toml", {"study.share_sizes": True}))
    assert max(result.sizes.values()) < 1e-6
    assert result.cost_eur == pytest.approx(24.96, abs=0.02)  # the authors' saved run


def test_the_academic_case_builds_what_the_deliverable_builds():
    sizes = hydro.schedule(hydro.load("academic")).sizes
    printed = {"pv.p_new_kw": 1.0, "turbine.p_new_kw": 1.1, "battery.energy_new_kwh": 2.0}
    assert {path: round(sizes[path] / 9.81, 1) for path in printed} == printed


PHYSICAL = {"variable.law": "physical"}
NO_PV = {"pv.enabled": False}


@pytest.mark.parametrize(
    ("changes", "cost"), [({}, 520.81), (PHYSICAL, 679.67), ({"grid.sell_eur_per_mwh": 0}, 544.67)]
)
def test_the_station_day_reaches_its_optimum(changes, cost):
    result = hydro.schedule(hydro.load("station-day", changes))
    assert result.cost_eur == pytest.approx(cost, abs=0.1)


@pytest.mark.parametrize(
    ("case", "changes", "cost", "tolerance"),
    [
        ("station-week", {}, 5903.8, 0.003),
        ("station-week", PHYSICAL, 7115.4, 0.003),
        ("station-week", NO_PV | {"grid.excess_eur_per_mwh": 100}, 12_937, 0.003),
        (CASES / "station-september.toml", {}, 3557.3, 0.003),
        (CASES / "station-september.toml", PHYSICAL, 4643.1, 0.003),
        (CASES / "station-april.toml", {}, 657.7, 0.02),
        (CASES / "station-april.toml", PHYSICAL, 1840.8, 0.003),
    ],
)
def test_a_station_week_reaches_its_cost_within_all_limits(case, changes, cost, tolerance):
    result = hydro.schedule(system := hydro.load(case, changes))
    demand = system.horizons["all"]["irrigation.flow_m3_per_h"].sum()
    assert result.cost_eur == pytest.approx(cost, rel=tolerance)
    assert result.bound_eur <= cost + 0.05
    assert result.plan.totals.pumped_m3 == pytest.approx(demand, abs=1)
    assert result.plan.feasible


def test_the_july_week_without_pv_has_no_plan_within_its_contract():
    with pytest.raises(agi.StudyError, match=r"No plan exists.*storage runs short"):
        hydro.schedule(hydro.load("station-week", NO_PV))


@pytest.mark.slow
def test_a_year_of_segria_is_within_three_percent(shared):
    result = hydro.schedule(hydro.load(CASES / "segria-year.toml"))
    assert len(result["R4.volume_m3"]) == 8760
    assert result.gap <= 0.03
