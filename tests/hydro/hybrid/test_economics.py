"""Lives and appraisals, against Coelho's printed figures and closed forms."""

import pytest

import hydro
from agi import InputError
from hydro import components as c
from hydro import hybrid
from hydro.economics import Appraisal, Life, Yearly, appraise, life_of
from hydro.economics.purchases import Purchase

DAY = {"study.hours": 24}
SMALL_BATTERY = {"wind.p_installed_kw": 0, "turbine.p_max_kw": 1000, "battery.energy_kwh": 2000}


def annuity(years, rate=0.1):
    return (1 - (1 + rate) ** -years) / rate


def life(case, changes=None, **yearly):
    return life_of(hydro.load(case, DAY | (changes or {})), Yearly(**yearly))


@pytest.mark.parametrize(
    ("case", "changes", "investment", "upkeep"),
    [
        ("genil-pv", {}, 6_169_000, 172_580),
        ("genil-wind", {}, 8_569_000, 232_580),
        ("genil-battery", SMALL_BATTERY, 6_769_000, 202_580),
        ("genil-battery", {}, 14_119_000, 422_580),
        ("marruge-sa1", {}, 259_177, 3_151.8),
        ("marruge-sa2", {}, 273_861, 3_718.6),
        ("marruge-gc1", {}, 205_914, 2_259.1),
        ("marruge-gc2", {}, 157_000, 1_965.0),
    ],
)
def test_investment_and_upkeep_are_the_printed_ones(case, changes, investment, upkeep):
    found = life(case, changes)
    assert (found.investment_eur, found.upkeep_eur) == pytest.approx((investment, upkeep), abs=0.05)


@pytest.mark.parametrize(
    ("case", "bill", "tax", "npv"),
    [
        ("marruge-sa1", 0, 0, -287_785.7),
        ("marruge-sa2", 0, 0, -307_615.0),
        ("marruge-gc1", 2_956.3, 1_012.6, -262_446.0),
        ("marruge-gc2", 123.2, 367.2, -179_287.0),
    ],
)
def test_the_communitys_npv_is_that_of_table_6_3(case, bill, tax, npv):
    found = life(case, purchases_eur=bill, emissions_kg=tax / 0.1162)
    assert found.npv_eur == pytest.approx(npv, abs=1)


@pytest.mark.parametrize(
    ("cash_flow", "import_kwh", "tax", "npv"),
    [
        (7_308_106.1, 0, 0, -3_372_031.9),
        (6_738_222.0, 0, 0, -3_941_915.7),
        (284_781.0, 3_153_867.7, 121_304.7, -11_496_444.5),
        (-14_775_600.0, 16_738_534.2, 643_800.9, -31_299_544.4),
    ],
)
def test_scenario_2_has_the_tax_and_the_npv_of_table_5_14(cash_flow, import_kwh, tax, npv):
    # Only the lifetime cash flow is printed. Eq. 3.27 gives a year's sales or purchases from it.
    sales = max(cash_flow, 0) / (annuity(20) / 1.1**5)
    bill = max(-cash_flow, 0) / annuity(25)
    found = life("genil-wind", sales_eur=sales, purchases_eur=bill, emissions_kg=0.331 * import_kwh)
    assert found.grid_cash_eur == pytest.approx(cash_flow)
    assert found.carbon_tax_eur == pytest.approx(tax, abs=0.05)
    assert found.npv_eur == pytest.approx(npv, abs=2)


def test_scenario_3_follows_eq_3_29_from_which_its_printed_npv_departs():
    for changes, printed, apart in ((SMALL_BATTERY, -8_608_426.4, 600), ({}, -17_956_026.4, 1251)):
        found = life("genil-battery", changes)
        assert found.npv_eur == pytest.approx(
            -found.investment_eur - found.upkeep_eur * annuity(25)
        )
        assert found.npv_eur - printed == pytest.approx(apart, abs=1)


def test_scenario_2_has_the_printed_lcoe_of_eq_3_30():
    found = life("genil-wind", generated_kwh=678.2e6 / 25, sales_eur=1e6)
    assert found.plain_lcoe_eur_per_kwh == pytest.approx((8_569_000 + 25 * 232_580) / 678.2e6)
    assert round(found.plain_lcoe_eur_per_kwh, 2) == 0.02


def test_a_replacement_gets_no_subsidy_and_none_falls_due_on_the_last_day(toy):
    asset = c.Asset(cost_eur_per_unit=100, subsidy=0.4, life_years=10, replacement=0.8)
    found = life_of(toy([0], 0, cells=asset, terms=c.Finance(years=30)), Yearly())
    assert found.npv_eur == pytest.approx(-60 - 80 / 1.1**10 - 80 / 1.1**20)


def test_prices_that_grow_at_the_discount_rate_keep_their_worth():
    found = Life(c.Finance(price_growth=0.1), [], Yearly(purchases_eur=110, water_m3=10))
    assert found.npv_eur == pytest.approx(-100 * 25)
    assert found.cost_eur_per_m3 == pytest.approx(2500 / (10 * annuity(25)))
    assert found.lcoe_eur_per_kwh is None


def saving(purchase, per_year, years=10):
    terms = c.Finance(years=years)
    today = Life(terms, [], Yearly(purchases_eur=per_year))
    return Appraisal(Life(terms, [purchase], Yearly()), today)


def test_an_annuity_returns_its_rate():
    found = saving(Purchase("plant", 1, 100 * annuity(10, 0.15)), 100)
    assert found.irr == pytest.approx(0.15)
    assert found.payback_years == pytest.approx(annuity(10, 0.15))
    assert found.gain_eur == pytest.approx(100 * (annuity(10) - annuity(10, 0.15)))
    assert saving(Purchase("plant", 1, 100 * annuity(6)), 100).discounted_payback_years == (
        pytest.approx(6)
    )


def test_a_payback_that_a_replacement_undoes_comes_later():
    purchase = Purchase("plant", 1, 250, life_years=6, replacement_eur=500)
    assert saving(purchase, 100).payback_years == pytest.approx(7.5)


def test_a_plant_that_saves_nothing_has_no_return_and_no_payback():
    found = saving(Purchase("plant", 1, 100), 0)
    assert (found.irr, found.payback_years, found.discounted_payback_years) == (None, None, None)


def test_a_toy_plant_is_appraised_as_on_paper(toy):
    # In each two hours today's plant buys 70 kWh. The new one buys 10, and sells 20.
    terms = c.Finance(carbon_eur_per_kg=0.2, years_without_sales=5, today_without=["pv"])
    panels = c.Asset(of="pv.p_installed_kw", cost_eur_per_unit=1e5)
    keys = {"grid__emission_kg_per_kwh": 0.5, "turbine__enabled": False}
    system = toy([80, 0], [0, 10], water=[0, 60], terms=terms, panels=panels, **keys)
    found = appraise(system)
    per_kwh = 4380 * (0.1 + 0.2 * 0.5) * annuity(25)
    sales = 4380 * 20 * 0.04 * (annuity(25) - annuity(5))
    assert found.today.npv_eur == pytest.approx(-70 * per_kwh)
    assert found.new.npv_eur == pytest.approx(-1e5 - 10 * per_kwh + sales)
    assert found.today.lcoe_eur_per_kwh == pytest.approx(0.2)
    assert found.today.cost_eur_per_m3 == pytest.approx(0.2 * 70 / 60)
    assert found.new.grid_cash_eur == pytest.approx(hybrid.optimise(system).value)
    assert found.to_frame()["gain_so_far_eur"].iloc[-1] == pytest.approx(found.gain_eur)


def test_what_storage_loses_is_not_counted_as_energy_used(toy):
    found = appraise(toy([60, 0], [0, 30], terms=c.Finance(today_without=["pv"])))
    assert found.new.yearly.generated_kwh == pytest.approx(4380 * (60 + 30))
    assert (found.new.yearly.used_kwh, found.today.yearly.used_kwh) == pytest.approx(
        [4380 * 30] * 2
    )


def test_the_sizes_of_any_water_case_gain_what_the_schedule_saves():
    system = hydro.load("academic", {"pv.cost_eur_per_kw_day": 1.0})
    unbuilt = {"pv.p_new_max_kw": 0, "turbine": None, "battery": None}
    best, today = hydro.schedule(system), hydro.schedule(system.replace(unbuilt))
    found = appraise(system)
    assert found.new.investment_eur > 0
    saved = (today.cost_eur - best.cost_eur) * 8760 / 5
    assert found.gain_eur == pytest.approx(saved * annuity(25), rel=1e-4)
    priced = system.replace({"panels": c.Asset(of="pv.p_new_kw", cost_eur_per_unit=700)})
    bought = {
        each.name: each.cost_eur for each in life_of(priced, Yearly(), sizes=best.sizes).purchases
    }
    assert bought["panels"] == pytest.approx(700 * best.sizes["pv.p_new_kw"])
    assert "pv.p_new_kw" not in bought


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (c.Asset(of="pv.p_instaled_kw"), "Did you mean 'p_installed_kw'"),
        (c.Asset(of="pv.bus"), "counts nothing"),
        (c.Finance(today_without=["turbin"]), "Did you mean 'turbine'"),
        (c.Finance(today_without=["pipe"]), "as it is today"),
    ],
)
def test_wrong_terms_are_refused_with_the_cause(toy, part, words):
    with pytest.raises(InputError, match=words):
        appraise(toy([0], 0, extra=part))
