"""Whether the constructed starter's PV pays, and what that answer rests on."""

import math

import pytest
from matplotlib.figure import Figure

import hydro
from agi import InputError
from hydro.components import Period
from hydro.economics import appraise

ANNUITY = (1 - 1.06**-25) / 0.06
SUN_KWH_PER_KW = 0.85 * 7.75
"""The starter's 24 values add up to 7750 Wh/m²."""


@pytest.fixture
def own(tmp_path):
    """Two days at 80 EUR/MWh, on which both pumps must always run and so use all the sun."""
    options = []
    for name, header, value in (("prices", "EUR/MWh", 80), ("demand", "m3/h", 840)):
        rows = "".join(f"2026-07-{13 + k // 24} {k % 24:02}:00,{value}\n" for k in range(48))
        (tmp_path / f"{name}.csv").write_text(f"time,{name} ({header})\n{rows}", "utf-8")
        options += [f"--{name}", tmp_path / f"{name}.csv"]
    return options


def test_the_starters_pv_gains_what_it_saves_on_the_users_files(cli, own, tmp_path):
    answer = cli("economics", "district", *own, "--out", tmp_path, "--json").json
    a_day, cost = 120 * SUN_KWH_PER_KW * (0.08 + 0.02), 120 * (850 + 10 * ANNUITY)
    assert answer["gain_eur"] == pytest.approx(365 * a_day * ANNUITY - cost)
    assert answer["verdict"].endswith("only if the whole year is like the 2 days studied.")
    assert f"takes {math.ceil(cost / ANNUITY / a_day)} such days" in answer["findings"][0]["text"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert '<section id="verdict" class="note">' in page and "--prices prices.csv" in page


def test_the_starters_daily_cost_is_its_price_per_kw(cli):
    offer = {"pv.p_installed_kw": 0, "pv.p_new_max_kw": 50, "pv.cost_eur_per_kw_day": 0.21}
    daily, priced = (
        appraise(hydro.load("district", offer | {"panels.of": of})).new.present_eur
        for of in ("pv.p_installed_kw", "pv.p_new_kw")
    )
    assert daily["investment"] == pytest.approx(-50 * 0.21 * 365 * ANNUITY)
    assert priced["investment"] + priced["upkeep"] == pytest.approx(daily["investment"], rel=0.005)


@pytest.mark.parametrize("change", [{"finance": None}, {"finance.today_without": []}])
def test_panels_that_todays_plant_has_free_are_refused_with_the_cure(change):
    with pytest.raises(InputError, match=r'today_without = \["pv"\] in .*\[finance\]'):
        appraise(hydro.load("district", change))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["finance.today_without=[]", "pv.p_new_max_kw=1"], "has pv.p_installed_kw free"),
        (["panels.enabled=false"], "Nothing is paid for pv"),
        ([], "like the one day studied"),
    ],
)
def test_the_headline_carries_what_could_overturn_it(cli, changes, words):
    done = cli("economics", "district", *(f"--set={change}" for change in changes))
    assert words in done.out.partition("\n")[0]


@pytest.mark.parametrize(
    ("months", "suns", "words"),
    [
        ((1, 4, 7, 10), (300, 600, 900, 500), []),
        ((1, 4, 7, 10), (900, 900, 900, 900), ["every day has the same sun."]),
        ((5, 6, 7, 8), (300, 600, 900, 500), ["the whole year is like the 4 days studied."]),
    ],
)
def test_only_four_seasons_each_with_its_sun_need_no_proviso(months, suns, words):
    days = {f"m{month}": Period(month=month, weight=0.25) for month in months}
    values = {day: [0] * 9 + [sun] * 6 + [0] * 9 for day, sun in zip(days, suns, strict=True)}
    sun = {"sun": hydro.components.Series(values=values), "pv.irradiance_w_per_m2": "sun"}
    found = appraise(hydro.load("district", days | sun), gap=0.05).caveats
    assert [each.proviso.removeprefix("That holds only if ") for each in found] == words


def test_panels_that_are_never_repaid_say_so(cli):
    done = cli("economics", "district", "--set", "panels.cost_eur_per_unit=9000")
    assert "It is not repaid within its life." in done.out


def test_the_legend_with_the_payback_fits_the_reports_picture():
    figure = Figure(figsize=(4.6, 3.0), layout="constrained")
    legend = appraise(hydro.load("district")).plot(figure.add_subplot()).get_legend()
    figure.draw_without_rendering()
    assert len(legend.texts) == 3 and legend.get_window_extent().x1 <= figure.bbox.x1


def test_screen_plans_on_the_users_prices(cli, case_file, own):
    case = case_file({"summer": {"weight": 1}}, extends="segria-coupled", remove=["spring"])
    day = *own[:2], "--hours", 12, "--set", "pv.p_installed_kw=0", "--gap", "1%", "--json"
    day += "--set", "grid.sell_eur_per_mwh=0"
    day += "--set", "irrigation.flow_m3_per_h=100"
    plain, dearer = (
        cli("screen", case, *day, "--set", f"grid.buy_eur_per_mwh.scale={scale}").json
        for scale in (1, 2)
    )
    assert plain["periods"] == 12 and plain["cost_eur"] > 0
    assert dearer["cost_eur"] == pytest.approx(2 * plain["cost_eur"], rel=0.01)
