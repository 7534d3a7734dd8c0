"""Series on a study's periods: resampling, sources, tariffs, and power from weather."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agi
from agi import InputError
from agi.parameters import Parameters
from agi.series import Panels, Series, Source, TimeGrid, WindTurbine, read, tariff_periods
from agi.validation import build

MADRID = "Europe/Madrid"


def on(keys, grid, unit=None, folder=None):
    return Source.model_validate(keys).on(grid, unit, folder, "grid.price")


def year_of(year, header="time,kW"):
    """Each hour's value is its month and day, as 229 for 29 February."""
    hours = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")
    frame = pd.DataFrame({"x": 100 * hours.month + hours.day}, hours.strftime("%FT%TZ"))
    return header + "\n" + frame.to_csv(header=False)


@given(
    rows=st.lists(st.tuples(st.integers(1, 7200), st.floats(-1e6, 1e6)), min_size=1, max_size=50),
    step_s=st.integers(7, 20_000),
    unit=st.sampled_from(["kW", "m3"]),
)
def test_resampling_conserves_energy_and_volume(rows, step_s, unit):
    seconds, values = map(np.array, zip(*rows, strict=True))
    series = Series(np.append(0, seconds.cumsum()) * 10**6, values, unit=unit)
    after = series.resample(step_s)
    if unit == "m3":
        assert after.values.sum() == pytest.approx(values.sum(), abs=1e-6)
    else:
        assert after.values @ np.diff(after.edges) / 1e6 == pytest.approx(
            values @ seconds, abs=0.01
        )
        assert (
            values.min() - 1e-8 <= after.values.min() <= after.values.max() <= values.max() + 1e-8
        )


def test_a_gap_spoils_only_the_period_that_it_lies_in():
    series = Series(np.arange(7) * 10**6, np.array([1, 3, np.nan, 5, 6, 8]))
    assert np.array_equal(series.resample(2).values, [2, np.nan, 7], equal_nan=True)


def test_a_constant_and_a_list_fill_the_grid():
    day = TimeGrid(None, 1800, 48)
    assert on(3, day).tolist() == [3] * 48
    assert on(list(range(48)), day).tolist() == list(range(48))
    assert on(list(range(24)), day).tolist() == [k // 2 for k in range(48)]
    keys = {"value": 0.1, "unit": "EUR/kWh", "scale": 2, "offset": 5}
    assert on(keys, day, "EUR/MWh")[0] == pytest.approx(205)
    assert on({"value": 2, "unit": "L/s"}, day, "m3")[0] == pytest.approx(3.6)
    with pytest.raises(InputError, match=r"grid.price: the list has 5 values.*48 periods"):
        on([1] * 5, day)


def test_a_typical_day_follows_the_local_clock_through_a_long_day():
    grid = TimeGrid("2024-10-27", 3600, 27, MADRID)
    assert on(list(range(24)), grid).tolist() == [0, 1, 2, *range(2, 24), 0, 1]


def test_a_day_for_each_month_is_chosen_by_the_date_or_the_month(saved):
    rows = "".join(f"{m},{h},{100 * m + h}\n" for m in range(1, 13) for h in range(24))
    path = saved("month,hour,x\n" + rows)
    assert on(path, TimeGrid("2023-06-30T23:00", 3600, 2, MADRID)).tolist() == [623, 700]
    assert on(path, TimeGrid(month=12))[-1] == 1223
    assert on({"file": path, "where": {"month": 3}}, TimeGrid())[1] == 301
    with pytest.raises(InputError, match="a start or a month"):
        on(path, TimeGrid())


def test_a_year_is_laid_onto_another_by_its_calendar(saved):
    plain, leap = (saved(year_of(year), f"{year}.csv") for year in (2023, 2020))
    days = on({"file": plain, "year": 2023}, TimeGrid("2027-12-31", 86400, 62))
    assert days[[0, 1, 59, 60, 61]] == pytest.approx([1231, 101, 228, 228, 301])
    for start, second in (("2023-02-28", 301), ("2024-02-28", 229)):
        assert on({"file": leap, "year": 2020}, TimeGrid(start, 86400, 2))[1] == pytest.approx(
            second
        )
    # Madrid's year starts an hour before that of the file, whose last hour comes round.
    assert on({"file": leap, "year": 2020}, TimeGrid("2023-01-01", 3600, 8760, MADRID))[0] == 1231


def test_a_dated_file_serves_a_day_with_no_date_by_a_start_or_a_month(saved):
    path = saved(year_of(2023))
    assert set(on({"file": path, "start": "2023-07-04"}, TimeGrid())) == {704}
    assert on(path, TimeGrid(month=2)) == pytest.approx([214.5] * 24)
    with pytest.raises(InputError, match="the key start"):
        on(path, TimeGrid())


def test_a_short_span_a_gap_and_a_wrong_unit_are_named(saved, tmp_path):
    saved("time,kW\n2024-06-16 00:00,1\n2024-06-16 01:00,\n2024-06-16 02:00,3", "load.csv")
    grid = TimeGrid("2024-06-16", 3600, 3, MADRID)
    filled = {"file": "load.csv", "fill": "linear"}
    assert on(filled, grid, "W", tmp_path).tolist() == [1000, 2000, 3000]
    with pytest.raises(InputError, match=r"first at 2024-06-15T23:00:00Z.*the key fill"):
        on("load.csv", grid, "kW", tmp_path)
    with pytest.raises(InputError, match=r"load.csv.*to 2024-06-16T01:00:00Z.*needs.*T02:00:00Z"):
        on(filled, TimeGrid("2024-06-16", 3600, 4, MADRID), "kW", tmp_path)
    with pytest.raises(InputError, match="in kW, which does not convert to m3/h"):
        on(filled, grid, "m3/h", tmp_path)


class Buyer(Parameters):
    price: Source


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "a", "colum": "b"}, "Did you mean 'column'"),
        ({"file": "a", "value": 1}, "exactly one of"),
        ({"file": "a", "fill": "mean"}, "fill must be 'previous'"),
        ({"file": "a", "timezone": "Madrid"}, "Europe/Madrid"),
        ({"file": "a", "pv": {"tilt_deg": 100}}, "pv.tilt_deg = 100"),
        ({"value": 1, "unit": "horses"}, "not a known unit"),
        ({"value": 1, "column": "a"}, "only to a file"),
        ({"periods": [1] * 6, "tariff": "2.0A"}, "3.0TD"),
        (float("nan"), "finite"),
        (True, "must be a number"),
    ],
)
def test_a_wrong_source_is_refused_under_its_key(keys, message):
    with pytest.raises(InputError, match=f"grid.price = .*{message}"):
        build(Buyer, "grid", {"price": keys})


def test_a_source_reaches_another_process_as_it_was_given():
    keys = {"file": "data/sun.csv", "pv": {"tilt_deg": 30.0}}
    source = build(Buyer, "grid", {"price": keys}).price
    assert pickle.loads(pickle.dumps(source)).model_dump(exclude_unset=True) == keys


@pytest.mark.parametrize(
    ("day", "region", "periods"),
    [
        ("2024-01-15", "peninsula", "666666662111112222111122"),
        ("2024-03-29", "peninsula", "666666663222223333222233"),  # Good Friday moves, so it counts
        ("2024-05-02", "peninsula", "666666665444445555444455"),
        ("2024-08-14", "peninsula", "666666664333334444333344"),
        ("2024-08-15", "peninsula", "6" * 24),
        ("2025-01-06", "peninsula", "6" * 24),
        ("2024-07-06", "peninsula", "6" * 24),
        ("2024-06-14", "balearics", "666666662211111222111122"),
        ("2024-10-14", "canaries", "666666663311111333111133"),
        ("2024-01-15", "ceuta", "666666664411111444411114"),
    ],
)
def test_tariff_periods_follow_the_circular(day, region, periods):
    grid = TimeGrid(day, 3600, 24, "Atlantic/Canary" if region == "canaries" else MADRID)
    assert "".join(map(str, tariff_periods(grid, "3.0TD", region=region))) == periods


def test_a_tariff_s_price_is_averaged_over_a_long_step():
    keys = {"periods": [60, 50, 40, 30, 20, 10]}
    mean = (9 * 60 + 7 * 50 + 8 * 10) / 24
    assert on(keys, TimeGrid("2024-07-05", 86400, 2, MADRID)) == pytest.approx([mean, 10])
    assert on(keys, TimeGrid(month=7)).mean() == pytest.approx(mean)
    assert on(keys, TimeGrid(month=7, weekend=True)).max() == 10


def test_array_power_falls_with_the_cells_temperature(table):
    sun = table("hour,GHI (W/m2),Air temperature (°C),Wind speed (m/s)\n0,-3,9,0\n1,1000,25,0")
    # With no wind, Faiman's cells are 1000 / 25 = 40 K above the air.
    power = Panels(peak_kw=10, losses=0.1).power(sun)
    assert power.values == pytest.approx([0, 10 * 0.9 * (1 - 0.004 * 40)])
    with pytest.raises(InputError, match="sun's position"):
        Panels(tilt_deg=30).power(sun)


def test_a_tilt_to_the_south_gains_in_winter_and_one_to_the_east_peaks_early(saved):
    light = np.maximum(0, 450 * np.cos((np.arange(24) - 11.5) * np.pi / 9)) * (
        abs(np.arange(24) - 11.5) < 4.5
    )
    path = saved(
        "time,ghi\n" + "".join(f"2023-12-21T{h:02}:00Z,{g}\n" for h, g in enumerate(light))
    )

    def power(**keys):
        pv = {"latitude_deg": 41.5, "longitude_deg": 0.5} | keys
        return on({"file": path, "pv": pv}, TimeGrid("2023-12-21"), "kW")

    assert power(tilt_deg=0).sum() == pytest.approx(power().sum(), rel=0.01)
    assert power(tilt_deg=40).sum() > 1.5 * power().sum()
    east, west = (power(tilt_deg=60, azimuth_deg=a).argmax() for a in (90, 270))
    assert east < 11 < 12 < west


def test_array_power_is_near_pvgis_s_own_from_the_same_irradiance(shared):
    (path,) = (shared / "data/pvgis").glob("Timeseries_*.csv")
    ours = Panels(losses=0.14).power(read(path, "irradiance"))
    # PVGIS also takes off reflection from the glass, and has another model of the module.
    assert 1 < ours.mean / read(path).mean < 1.08


def test_wind_power_is_averaged_after_the_curve(saved):
    path = saved("hour,wind speed (km/h)\n0,0\n1,43.2")
    assert on({"file": path, "wind": {"rated_kw": 80}}, TimeGrid(None, 7200, 1)) == pytest.approx(
        40
    )
    maker = WindTurbine(speeds_m_per_s=[4, 12, 20], powers_kw=[0, 80, 80], hub_m=40, shear=0.5)
    assert maker.power_at([1, 4, 11]).tolist() == [0, 40, 0]


def test_a_series_shows_itself_with_its_gaps_and_its_name_escaped(table):
    series = table("time,<b>$x$ (kW)\n2024-06-16T00:00Z,1\n2024-06-16T01:00Z,\n2024-06-16T02:00Z,2")
    assert "&lt;b&gt;" in series._repr_html_()
    ax = series.plot()
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("kW", "Time (UTC)")
    assert "missing (1 periods)" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_case_states_its_time_zone():
    assert agi.load("segria", {"case.timezone": MADRID}).settings.timezone == MADRID
    with pytest.raises(InputError, match=r"case.timezone = 'Madrid' is not a time zone"):
        agi.load("segria", {"case.timezone": "Madrid"})


def test_reading_a_table_loads_no_heavy_library(saved):
    path = saved("hour,x\n0,1\n1,2")
    code = f"import agi, sys; agi.series.read({str(path)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"pandas", b"pvlib", b"openpyxl", b"matplotlib"} & set(loaded.split())
