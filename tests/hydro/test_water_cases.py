"""Water cases load, and bad ones are named before anything is solved."""

import numpy as np
import pytest

import agi
import hydro
from hydro.components import Evaporation, Rain, Wind


def written(tmp_path, text, extends="academic", name="case.toml"):
    (tmp_path / name).write_text(f'format = 1\nextends = "{extends}"\n{text}', "utf-8")
    return tmp_path / name


def test_water_cases_and_converter_cases_are_bundled_apart():
    assert {"academic", "segria-sud", "station-week"} <= hydro.bundled_cases().keys()
    assert not hydro.bundled_cases().keys() & agi.bundled_cases().keys()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"pump1.a_m": 0.6}, "pump1 cannot reach its head"),
        ({"pump1.p_max_kw": 1}, "pump1 cannot reach its head.*p_max_kw"),
        ({"upper.level_min_m": 0.9}, "level_min_m = 0.9 lies above level_max_m"),
        ({"pipe.low": "upper", "pipe.high": "lower"}, "are they swapped"),
        ({"pump1.efficiency": 1.2}, "pump1.efficiency = 1.2"),
        ({"pipe.high": "uper"}, "pipe.high = 'uper' is not a reservoir.*'upper'"),
        ({"sun.values": [0, 1, 2]}, "unequal span.*sun.* 3 h.* 5 h"),
        ({"pv.irradiance_w_per_m2": "sunn"}, "not a series.*'sun'"),
        ({"irrigation.flow_m3_per_h": -1}, "irrigation.flow_m3_per_h is -1"),
        ({"irrigation.flow_m3_per_h": float("nan")}, "must be a finite number"),
        ({"upper.volume_initial_m3": 1e6}, "volume_initial_m3.*lies above volume_max_m3"),
        ({"turbine.not_with": "pump"}, "not another pump or turbine"),
        ({"turbine.start_cost_eur": 1}, "need a flow_min_m3_per_s"),
        ({"pipe.enabled": False}, "It is disabled"),
        ({"grid.contracted_kw": [1, 2], "grid.tariff_period": 3}, "from 1 to 2"),
        ({"study.hours": 10**6}, "limit of 36,000 steps"),
        ({"pump1.eficiency": 1}, "Did you mean 'efficiency'"),
    ],
)
def test_bad_input_is_named(changes, named):
    with pytest.raises(agi.InputError, match=named):
        hydro.load("academic", changes)


def test_the_demand_factor_scales_demands_and_not_inflows():
    day = hydro.load("station-day", {"study.demand_factor": 1.5}).horizons["all"]
    assert day["storage.net_inflow_m3_per_h"].sum() == -1.5 * 96_000
    assert day["reception.net_inflow_m3_per_h"].sum() == 96_000


def test_rain_and_evaporation_are_depth_times_area_and_wind_follows_its_curve():
    parts = {
        "rain": Rain(reservoir="lower", depth_mm_per_h=2.0, area_m2=5000.0),
        "loss": Evaporation(reservoir="lower", depth_mm_per_h=0.5, area_m2=4000.0),
        "wind": Wind(bus="main", speed_m_per_s=[2, 3, 6, 12, 30]),
    }
    day = hydro.load("academic", parts).horizons["all"]
    assert day["lower.net_inflow_m3_per_h"] == pytest.approx(8.0)
    assert day["wind.output_pu"] == pytest.approx([0, 0, (216 - 27) / (1728 - 27), 1, 0])


def test_a_price_can_be_scaled_in_some_hours_only():
    changed = hydro.load(changes={"sell.scale": 0.8, "sell.scale_hours": [8, 16]})
    old, new = (s.horizons["winter"]["grid.sell_eur_per_mwh"] for s in (hydro.load(), changed))
    assert new / old == pytest.approx([1] * 8 + [0.8] * 8 + [1] * 8)


def test_month_factors_change_at_the_local_midnight_of_the_first():
    changes = {"study.start": "2024-01-31", "study.timezone": "Europe/Madrid", "study.hours": 48}
    changes |= {"water.values": [100.0] * 24, "water.month_factors": [1, 2, *[0] * 10]}
    changes |= {"grid.tariff_period": 6}
    days = hydro.load("station-week", changes).horizons["all"]
    assert days["irrigation.flow_m3_per_h"].tolist() == [100] * 24 + [200] * 24


def test_a_file_is_found_from_the_case_that_names_it(tmp_path):
    (tmp_path / "site").mkdir()
    rows = "".join(f"{hour},{100 * hour}\n" for hour in range(24))
    (tmp_path / "site/winter.csv").write_text("hour,demand_m3_per_h\n" + rows)
    (tmp_path / "site/summer.csv").write_text("hour,demand_m3_per_h\n" + rows.replace("00", "0"))
    written(tmp_path / "site", '[demand_r5]\nkind = "series"\nfile = "{period}.csv"', "segria-sud")
    days = hydro.load(written(tmp_path, "", "site/case.toml")).horizons
    assert days["winter"]["irrigation_r5.flow_m3_per_h"] == pytest.approx(100 * np.arange(24))
    assert days["summer"]["irrigation_r5.flow_m3_per_h"] == pytest.approx(10 * np.arange(24))


def test_the_bundled_week_is_the_constructed_july_of_the_specification(shared):
    import pandas as pd

    weeks = pd.read_csv(shared / "specs/station-dispatch/constructed_weeks.csv")
    july, ours = weeks[weeks["case"] == "july"], hydro.load("station-week").horizons["all"]
    assert 1500 * ours["pv.output_pu"] == pytest.approx(july["pv_kw"].to_numpy(), abs=2e-3)
    assert ours["grid.buy_eur_per_mwh"] == pytest.approx(1000 * july["buy_eur_kwh"].to_numpy())
    assert ours["grid.import_max_kw"] == pytest.approx(july["import_limit_kw"].to_numpy())
    assert ours["canal.flow_m3_per_h"] == pytest.approx(july["inflow_m3_h"].to_numpy())


@pytest.mark.parametrize(
    ("law", "powers"), [("cubic", [137.23, 233.54, 400]), ("physical", [298.78, 340.14, 400])]
)
def test_both_pump_laws_give_the_specified_powers_and_are_convex(law, powers):
    pump = hydro.load("station-day", {"variable.law": law})["variable"]
    assert pump.power_kw(np.array([1377, 1644, 1967])) == pytest.approx(powers, abs=0.01)
    assert np.diff(pump.power_kw(np.linspace(0, 1967, 500)), 2).min() > 0


def test_a_law_that_implies_an_efficiency_above_one_gets_a_warning():
    assert "efficiency of 1.482 at 1377" in hydro.load("station-day").warnings[0]
    assert hydro.load("station-day", {"variable.law": "physical"}).warnings == ()
