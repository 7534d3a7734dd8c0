"""Off-grid pumping, against Pardo and Navarro-González's figures and plain enumeration."""

import itertools
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from agi.errors import InputError, StudyError
from hydro import off_grid
from hydro.off_grid.battery import capacity_kwh, runs_as_steps
from hydro.off_grid.sun import clear_sky_kw

HYDRANTS = dict.fromkeys(off_grid.load().hydrants)


def bare(changes=None):
    """The bundled case without its hydrants."""
    return off_grid.load("off-grid", HYDRANTS | (changes or {}))


@pytest.fixture(scope="module")
def designs():
    case = off_grid.load()
    return {day: off_grid.design(case, day) for day in case.days}


def lowest_charge(sun_kw, load_kw, battery_kwh, step_h, into=1.0, out=1.0):
    """Over three like days, from a full battery."""
    charge = lowest = battery_kwh
    for spare in np.tile(sun_kw - load_kw, 3) * step_h:
        charge = min(charge + (spare * into if spare > 0 else spare / out), battery_kwh)
        lowest = min(lowest, charge)
    return lowest


def keeps_limits(running, run_steps, starts_max, steps_an_hour=4):
    starts = np.maximum(np.diff(running, prepend=0), 0)
    young = np.convolve(starts, np.ones(run_steps))
    in_an_hour = np.convolve(starts, np.ones(steps_an_hour))
    return (young <= np.pad(running, (0, run_steps - 1))).all() and in_an_hour.max() <= starts_max


def test_the_clear_sky_gives_the_days_energy_and_nothing_after_sunset():
    power = clear_sky_kw(1990.71, 14.5)
    assert power.sum() / 60 == pytest.approx(1.99071)
    assert np.flatnonzero(power)[[0, -1]].tolist() == [4.75 * 60, 19.25 * 60 - 1]
    sunset = np.pi * 14.5 / 24
    b = np.pi / 24 * 1.99071 / (np.sin(sunset) - sunset * np.cos(sunset))
    assert power.max() == pytest.approx(b * (1 - np.cos(sunset)), rel=1e-4)


def test_december_takes_40_panels_and_july_16(designs):
    assert [design.panels for design in designs.values()] == [40, 16]
    assert designs["december"].panels_by_energy == pytest.approx(39.2, abs=0.05)
    assert designs["july"].panels_by_energy == pytest.approx(15.33, abs=0.005)


@pytest.mark.parametrize(("day", "published_wh"), [("december", 52.21), ("july", 149.8)])
def test_the_battery_is_proven_and_smaller_than_the_papers_pattern_needs(
    designs, day, published_wh
):
    design = designs[day]
    assert design.pumped_m3 >= 493.74
    assert design.battery_kwh == pytest.approx(design.bound_kwh, abs=2e-3)
    assert design.battery_kwh < min(design.nested_kwh, design.pattern[0])
    assert design.battery_kwh < published_wh * design.panels / 1000
    assert keeps_limits(design.running, 1, 3)
    load_kw = np.repeat(design.running, 15) * 3.337
    assert lowest_charge(design.sun_kw, load_kw, design.battery_kwh, 1 / 60) == pytest.approx(
        0, abs=1e-9
    )


def test_one_run_in_december_needs_the_battery_of_table_1(designs):
    design = designs["december"]
    size = capacity_kwh(design.case, design.sun_kw, runs_as_steps([[7.331, 16.669]], 1440))
    assert size * 1000 / 40 == pytest.approx(157.05, rel=0.02)


def test_no_enumerated_timetable_needs_a_smaller_battery():
    changes = {"pumps.step_min": 60, "pumps.units": 2, "pumps.run_min_h": 2}
    changes |= {"pumps.starts_max_per_hour": 1, "demand.volume_m3": 7 * 54, "panels.count": 36}
    design = off_grid.design(bare(changes), "december")
    sun_kw, sizes = design.sun_kw.reshape(24, 60).mean(axis=1), []
    for middle in itertools.product(range(3), repeat=10):
        if sum(middle) == 7 and keeps_limits(running := np.pad(middle, 7), 2, 1, 1):
            sizes.append(100 - lowest_charge(sun_kw, running * 3.337, 100, 1))
    assert design.bound_kwh == pytest.approx(min(sizes), abs=4e-3)
    ours = 100 - lowest_charge(sun_kw, design.running * 3.337, 100, 1)
    assert ours == pytest.approx(min(sizes), abs=4e-3)
    assert design.battery_kwh >= ours  # the sun also changes within a step


@pytest.mark.parametrize(("minutes", "starts"), [(60, 3), (15, 1)])
def test_tighter_limits_are_kept_and_cost_battery(designs, minutes, starts):
    case = bare({"pumps.run_min_h": minutes / 60, "pumps.starts_max_per_hour": starts})
    design = off_grid.design(case, "december")
    assert keeps_limits(design.running, minutes // 15, starts)
    assert designs["december"].battery_kwh < design.battery_kwh <= design.nested_kwh
    year = off_grid.run_year(design)
    assert all(keeps_limits(day, minutes // 15, starts) for day in year.running)


def test_a_lossy_battery_takes_more_panels_and_keeps_its_reserve():
    changes = {"battery.efficiency_charge": 0.8, "battery.efficiency_discharge": 0.8}
    design = off_grid.design(bare(changes | {"battery.soc_min": 0.2}), "december")
    load_kw = np.repeat(design.running, 15) * 3.337
    lowest = lowest_charge(design.sun_kw, load_kw, design.battery_kwh, 1 / 60, 0.8, 0.8)
    assert design.panels > 40
    assert lowest == pytest.approx(0.2 * design.battery_kwh)


def test_too_few_panels_are_refused_with_the_number_that_energy_takes():
    with pytest.raises(StudyError, match=r"39 panels.*takes 40"):
        off_grid.design(bare({"panels.count": 39}), "december")


def pressure_m(case, name, opened):
    head = 36 - case.hydrants[name].elevation_m
    for pipe_name in case._route(name):
        pipe = case.hydrants[pipe_name]
        flow = sum(case.hydrants[n].flow_l_per_s for n in opened if pipe_name in case._route(n))
        head -= 10.67 * pipe.length_m * (flow / 1e3 / 100) ** 1.852 / pipe.diameter_m**4.871
    return head


@pytest.mark.parametrize("day", ["december", "july"])
def test_each_hydrant_gets_its_water_at_its_pressure_within_the_pumps_flow(designs, day):
    design = designs[day]
    case, turns = design.case, design.turns
    assert pressure_m(case, "north3", ["north1", "north2", "north3"]) < 25  # it can fail
    for step, units in enumerate(design.running):
        opened = [name for name in case.hydrants if turns.open[name][step]]
        assert sum(case.hydrants[name].flow_l_per_s for name in opened) <= 15 * units
        for name in opened:
            assert turns.pressure_m[name][step] >= 25
            assert turns.pressure_m[name][step] == pytest.approx(pressure_m(case, name, opened))
    for name, hydrant in case.hydrants.items():
        assert turns.open[name].sum() * 0.9 * hydrant.flow_l_per_s >= 493.74 * hydrant.share / 222


def test_where_the_pipes_cannot_take_two_pumps_one_runs_on_a_larger_battery(designs):
    design = off_grid.design(off_grid.load("off-grid", {"south4.elevation_m": 4}), "december")
    assert (design.running.max(), design.turns.short) == (1, [])
    assert design.battery_kwh > 5 * designs["december"].battery_kwh
    assert design.bound_kwh == pytest.approx(designs["december"].bound_kwh, abs=2e-3)


def test_spare_pumping_time_makes_room_for_flows_that_do_not_add_up():
    changes = {f"{name}.flow_l_per_s": 4.5 for name in HYDRANTS}
    changes |= {"pumps.units": 1, "pumps.step_min": 30}
    tight, roomy = (
        off_grid.design(off_grid.load("off-grid", changes | {"demand.spare": spare}), "december")
        for spare in (0, 0.15)
    )
    assert tight.turns.short
    assert not roomy.turns.short
    assert roomy.panels > tight.panels


def test_a_hydrant_out_of_reach_is_named():
    with pytest.raises(StudyError, match=r"east3 has .* alone"):
        off_grid.design(off_grid.load("off-grid", {"east3.elevation_m": 12}), "july")


def test_under_a_clear_sky_the_december_design_never_falls_short_and_that_of_july_does(designs):
    assert off_grid.run_year(designs["december"]).short_days == []
    year = off_grid.run_year(designs["july"])
    assert "12-15" in year.dark_days
    assert "07-15" not in year.short_days
    assert set(year.dark_days) <= set(year.short_days)
    assert (year.delivered_m3 <= year.possible_m3).all()
    charge = year.battery_kwh
    for spare in (16 * year.weather.panel_kw - 3.337 * year.running).ravel().tolist():
        charge = min(charge + spare / 4, year.battery_kwh)
        assert charge > -1e-6


def weather_file(folder, clearness, header="pv (kW)", peak=1.0, late_h=0):
    """Constructed days of December, hour by hour."""
    day = np.roll(clear_sky_kw(4 * 779.17, 9.34, 60), late_h) * peak
    values, first = np.outer(clearness, day).ravel(), datetime(2023, 12, 1)
    rows = (f"{first + timedelta(hours=k):%FT%TZ},{v}\n" for k, v in enumerate(values))
    (folder / "sun.csv").write_text(f"time,{header}\n" + "".join(rows))
    return str(folder / "sun.csv")


def test_the_short_days_of_a_weather_file_are_its_cloudy_ones(designs, tmp_path):
    file = weather_file(tmp_path, [1.3, 0.5, 0.0, 1.3, 0.9], peak=5, late_h=3)
    case = off_grid.load("off-grid", {"weather.file": file, "weather.array_kw": 5})
    year = off_grid.run_year(replace(designs["december"], case=case))
    assert year.spells() == [["2023-12-02", "2023-12-03"], ["2023-12-05"]]
    assert year.to_frame().delivered_m3[1] == pytest.approx(0.5 * 504.3, abs=2 * 13.5)
    assert case.weather.panel_kw[0].argmax() in range(44, 52)


def test_a_design_day_can_be_the_mean_day_of_a_file_of_irradiance(tmp_path):
    file = weather_file(tmp_path, [0.25, 0.75], "ghi (W/m2)", 1000)
    changes = {"weather.file": file, "panels.losses": 0, "panels.power_per_k": 0, "july": None}
    changes |= {"december.panel_wh": None, "december.daylight_h": None, "pumps.step_min": 60}
    design = off_grid.design(bare(changes), "december")
    assert design.panels_by_energy == pytest.approx(2 * 39.159, abs=0.01)


def test_a_month_with_no_demand_has_no_short_day(designs):
    case = bare({"demand.month_factors": [0, 0, *[1] * 10]})
    short = off_grid.run_year(replace(designs["july"], case=case)).short_days
    assert short[0] == "03-01"


def test_a_typical_year_of_pvgis_falls_short_mostly_in_winter(designs, shared):
    file = str(shared / "data/pvgis/tmy_45.000_8.000_2005_2023.epw")
    case = off_grid.load("off-grid", {"weather.file": file, "panels.tilt_deg": 35})
    year = off_grid.run_year(replace(designs["december"], case=case))
    months = [day[:2] for day in year.short_days]
    assert len(year.weather.dates) == 365
    assert months.count("01") > 2 * months.count("07")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pumps.head_m": 25}, "water gains 3.68 kW"),
        ({"demand.volume_m3": 5000}, "pump hours"),
        ({"north1.upstream": "north3"}, "loop"),
        ({"north2.upstream": "nort1"}, "north1"),
        ({"north1.flow_l_per_s": 50}, "more than all pumps"),
        ({"december.daylight_h": None}, "both panel_wh and daylight_h"),
        ({"july.panel_wh": None, "july.daylight_h": None}, r"\[july\] has no sun"),
        ({"july": None, "december": None}, "no day to design for"),
        ({"weather.file": "absent.epw"}, "absent.epw"),
        ({"pump.units": 2}, "pumps"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        off_grid.load("off-grid", changes)


def test_a_file_of_power_needs_the_size_of_its_array(tmp_path):
    with pytest.raises(InputError, match=r"weather\.array_kw"):
        bare({"weather.file": weather_file(tmp_path, [1])})


def test_results_show_themselves(designs):
    design = designs["december"]
    assert design.to_frame()["pumps.running"].sum() == 37
    assert "<td>40</td>" in design._repr_html_()
    assert "0 of 365" in off_grid.run_year(design)._repr_html_()
