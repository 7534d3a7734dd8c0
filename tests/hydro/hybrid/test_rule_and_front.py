"""Coelho's rule, against its equations and the replay, and the two fronts."""

import sys

import numpy as np
import pytest

from agi import InputError
from hydro import components as c
from hydro import hybrid
from hydro.hybrid.fronts import Front, Point
from hydro.hybrid.layout import layout_of
from hydro.hybrid.rule.factors import Rule


def test_the_rule_pumps_a_surplus_of_a_fifth_or_more_that_fits(toy):
    year = hybrid.follow_rule(toy([19, 20, 150, 90, 80], 0))
    assert year["pump.p_kw"] == pytest.approx([0, 20, 100, 0, 80])
    assert year["grid.export_kw"] == pytest.approx([19, 0, 50, 90, 0])


def test_the_rule_generates_its_share_only_while_the_water_lasts(toy):
    year = hybrid.follow_rule(toy([70, 0, 0, 0], [0, 30, 30, 30], dispatch__hydropower_factor=0.5))
    assert year["turbine.p_kw"] == pytest.approx([0, 15, 15, 0])
    assert year["grid.import_kw"] == pytest.approx([0, 15, 15, 30])


def test_the_grid_helps_the_pump_only_within_its_rating(toy):
    year = hybrid.follow_rule(toy([0, 40, 60], 0, dispatch__auxiliary_factor=0.5))
    assert year["pump.p_kw"] == pytest.approx([50, 90, 60])
    assert year._terms.pump_import_kwh == pytest.approx(100)


def test_the_rule_counts_what_it_cannot_serve(toy):
    cells = c.Battery(bus="main", p_kw=50, energy_kwh=8, efficiency_charge=0.8)
    year = hybrid.follow_rule(toy([0, 15], [20, 0], water=[0, 5], grid=False, battery=cells))
    assert year["battery.p_kw"] == pytest.approx([8 * 0.95, -10])
    assert (year._terms.unserved_kwh, year._terms.unserved_m3) == pytest.approx((20 - 8 * 0.95, 5))
    assert year.plan.feasible


def test_a_rule_that_ends_low_says_so(toy):
    year = hybrid.follow_rule(toy([0], 10, upper__volume_initial_m3=100))
    assert [breach.limit for breach in year.plan.breaches] == ["upper.volume_final_min_m3"]


@pytest.mark.parametrize("case", ["genil-wind", "genil-battery"])
def test_the_compiled_totals_of_any_factors_are_those_of_the_replay(fortnight, case):
    rule = Rule(layout_of(fortnight(case, {"study.step_min": 30})))
    for factors in np.random.default_rng(1).random((5, *rule.first_factors().shape)):
        year = rule.year(factors, "cash")
        assert year._terms == pytest.approx(rule.totals(factors)[0], abs=0.01)
        assert {breach.limit for breach in year.plan.breaches} <= {"battery.energy_kwh"}


def test_tuning_improves_the_rule_and_the_optimum_bounds_it(fortnight):
    plain = hybrid.follow_rule(fortnight("genil-pv", {"dispatch.tune": False}))
    tuned, best = hybrid.follow_rule(fortnight("genil-pv")), hybrid.optimise(fortnight("genil-pv"))
    assert tuned.serves_all
    assert plain.value < tuned.value < best.value <= best.bound


def test_the_front_is_free_while_the_sun_lasts_and_then_costs_the_round_trip(toy):
    found = hybrid.front(toy([40, 0, 0], [0, 40, 0]), 2)
    pairs = [(point.hydropower_kwh, point.pump_import_kwh) for point in found.points]
    assert np.array(pairs) == pytest.approx(np.array([(20, 0), (40, 40)]), abs=1e-4)


def test_the_inner_points_of_a_straight_front_lie_on_its_line(toy):
    found = hybrid.front(toy([30, 0, 0, 0], [0, 0, 40, 40], pump__flow_min_m3_per_s=0), 9)
    for point in found.points:
        assert point.pump_import_kwh == pytest.approx(2 * point.hydropower_kwh - 30, abs=1e-4)
    assert found.points[-1].hydropower_kwh == pytest.approx(80)


def test_the_exact_front_is_nowhere_worse_than_that_of_nsga_ii(fortnight):
    pytest.importorskip("pymoo")
    found = hybrid.front(fortnight("genil-pv"), 4, genetic=True, population=40, generations=8)
    assert len(found.leads_kwh) >= 5
    assert found.nowhere_worse
    assert all(point.feasible for point in found.points)
    assert len(found.plot().lines) == 2
    assert len(found.to_frame()) == len(found.exact) + len(found.genetic)


def test_a_point_beyond_the_exact_front_is_noticed(toy):
    exact = hybrid.front(toy([40, 0, 0], [0, 40, 0]), 2).exact
    for pair, fair in (((30, 21), True), ((30, 19), False), ((41, 99), False)):
        assert Front(exact, [Point("nsga-ii", *pair, 1, 1, True, None)], 0, 0).nowhere_worse == fair


def test_without_pymoo_the_message_says_how_to_install_it(toy, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(InputError, match=r"pip install \"agi-sim\[genetic\]"):
        hybrid.front(toy([0], 0), genetic=True)


def test_a_plant_off_the_grid_has_no_front(toy):
    with pytest.raises(InputError, match="no grid"):
        hybrid.front(toy([0], 0, grid=False))
