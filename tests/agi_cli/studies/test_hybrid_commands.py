"""`agi hybrid` and `agi economics`, on a week of the bundled cases."""

import pandas as pd
import pytest

WEEK = "--set", "study.start=2020-04-01", "--set", "study.hours=168"


def test_hybrid_writes_what_it_answers_and_opens_with_the_verdict(cli, tmp_path):
    pytest.importorskip("pymoo")
    search = "--front", 3, "--genetic", "--population", 12, "--generations", 2
    done = cli("hybrid", "genil-pv", *WEEK, *search, "--out", tmp_path, "--json")
    answer, page = done.json, (tmp_path / "report.html").read_text("utf-8")
    assert done.status == 0 and answer["serves_all"] and answer["nowhere_worse"]
    assert answer["rule"]["cash_eur"] < answer["value"] <= answer["bound"]
    for method in ("optimal", "rule"):
        bought = pd.read_csv(tmp_path / f"{method}.csv")["grid.import_kw"].sum()
        assert bought == pytest.approx(answer[method]["import_kwh"])
    assert len(pd.read_csv(tmp_path / "front.csv")) == len(answer["front"])
    assert page.index("The plant serves all demand") < page.index("<table")
    assert "constructed" in page and "http" not in page.replace("http-equiv", "")


def test_hybrid_says_how_much_goes_unserved(cli):
    done = cli("hybrid", "genil-battery", *WEEK, "--set", "wind.p_installed_kw=0")
    assert done.status == 0
    assert done.out.startswith("At best, the plant leaves") and "FAIL  Load" in done.out


def test_economics_writes_the_years_behind_its_verdict(cli, tmp_path):
    done = cli("economics", "genil-wind", *WEEK, "--out", tmp_path, "--json")
    answer, years = done.json, pd.read_csv(tmp_path / "years.csv")
    assert answer["new"]["investment_eur"] == 8_569_000
    assert (years["saving_eur"] / 1.1 ** years["year"]).sum() == pytest.approx(answer["gain_eur"])
    at_irr = years["saving_eur"] / (1 + answer["irr"]) ** years["year"]
    assert at_irr.sum() == pytest.approx(0, abs=1)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index(f"{abs(answer['gain_eur']):,.0f} EUR against") < page.index("<table")


def test_economics_says_when_a_plant_does_not_pay(cli):
    done = cli("economics", "marruge-gc2", *WEEK, "--set", "wind_turbines.cost_eur_per_unit=9000")
    assert done.out.startswith("The plant does not pay") and "within its life" in done.out


def test_economics_says_when_nothing_is_new(cli):
    done = cli("economics", "station-day")
    assert done.out.startswith("The plant costs the same") and "today_without" in done.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("hybrid", "academic"), "agi schedule"),
        (("hybrid", "segria"), "converter case"),
        (("hybrid", "genil-pv", *WEEK, "--objective", "hydro"), "Did you mean 'hydropower'"),
        (("economics", "genil-pv", "--set", "finance.discount_rate=10"), "discount_rate = 10"),
    ],
)
def test_bad_input_gets_status_2_and_the_cause(cli, arguments, words):
    done = cli(*arguments)
    assert done.status == 2 and words in done.err
