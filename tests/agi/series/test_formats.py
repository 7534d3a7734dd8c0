"""Each known format: constructed files that follow its documentation, then the real ones."""

import csv
import io
import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from agi import InputError
from agi.series import read


def marginal(day, periods, spain=50):
    rows = (f"{day.replace('-', ';')};{p};7;{spain + p / 8};\r\n" for p in range(1, periods + 1))
    return f"MARGINALPDBC;\r\n{''.join(rows)}*\r\n"


def test_omie_gives_spain_s_price_which_is_the_second(table):
    series = table(marginal("2027-03-28", 92), timezone="Asia/Tokyo")
    assert series.span == "2027-03-27T23:00:00Z to 2027-03-28T22:00:00Z"
    assert (series.unit, series.step_s, series.values[0]) == ("EUR/MWh", 900, 50.125)
    assert table(marginal("2019-05-05", 24), column="portugal").mean == 7


def test_omie_s_prices_may_follow_a_spreadsheet_s_line_that_names_the_separator(table):
    assert table("sep=;\n" + marginal("2019-05-05", 24)).values[0] == 50.125


@pytest.mark.parametrize(
    "style", [{}, {"delimiter": "\t"}, {"delimiter": ","}, {"quoting": csv.QUOTE_ALL}], ids=str
)
def test_an_old_omie_report_in_cents_is_converted_however_it_was_saved(saved, style):
    text = (
        "OMEL - Mercado de electricidad;Fecha Emisión :01/02/2008 - 11:00;;02/02/2008;Precio;;\n\n"
        f";{';'.join(map(str, range(1, 25)))};\n"
        f"Precio marginal en el sistema español (Cent/kWh);{'  6,125;' * 24}\n"
        f"Precio marginal en el sistema portugués (Cent/kWh);{'  7,250;' * 24}\n"
        f"Energía total de compra sistema español (MWh);{' 21.000,5;' * 24}\n"
    )
    writer = csv.writer(again := io.StringIO(), **{"delimiter": ";"} | style)
    writer.writerows(line.split(";") for line in text.splitlines())
    path = saved(again.getvalue(), encoding="cp1252")
    assert read(path).span.startswith("2008-02-01T23")
    means = [read(path, column).mean for column in (None, "Spain", "Portugal", "compra")]
    assert means == pytest.approx([61.25, 61.25, 72.5, 21_000_500])


def test_a_folder_of_days_is_one_series_at_the_finest_step(saved, caplog):
    saved(marginal("2025-09-30", 24), "omie/marginalpdbc_20250930.1")
    saved(marginal("2025-10-01", 96, 0), "omie/marginalpdbc_20251001.1")
    saved(marginal("2025-10-01", 96, 80), "omie/marginalpdbc_20251001.2")
    saved(marginal("2025-10-03", 96), "omie/marginalpdbc_20251003.1")
    folder = saved("Prices for the board.", "omie/readme.txt").parent
    series = read(folder)
    assert (len(series), series.step_s, series.missing) == (4 * 96, 900, 96)
    assert series.values[[0, 3, 4, 96]].tolist() == [50.125, 50.125, 50.25, 80.125]
    assert "readme.txt" in caplog.text
    saved("time,kW\n2025-10-05T00:00Z,1\n2025-10-05T01:00Z,1", "omie/load.csv")
    with pytest.raises(InputError, match="not parts of one dated series"):
        read(folder)


def test_entsoe_s_empty_hour_is_no_row_and_a_dash_is_missing(table):
    cells = ["1.5", "-", "", "-4"]
    rows = [
        f'"26.03.2023 0{h}:00 - 26.03.2023 0{h + 1}:00","{c}","EUR"' for h, c in enumerate(cells)
    ]
    head = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"'
    series = table("\n".join([head, *rows]))
    assert series.span == "2023-03-25T23:00:00Z to 2023-03-26T02:00:00Z"
    assert np.array_equal(series.values, [1.5, np.nan, -4], equal_nan=True)


@pytest.mark.parametrize("day", ["2025-10-26", "2026-03-29", "2026-03-04"])
def test_entsoe_s_newer_export_names_the_zone_around_a_change(table, day):
    edges = pd.date_range(day, periods=21, freq="15min", tz="Europe/Berlin")
    names = [f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * (5 < k < 17) for k, t in enumerate(edges)]
    rows = [
        f'"{names[k]} - {names[k + 1]}","BZN|DE-LU","Sequence {n}","{k * n}.00","",""'
        for k in range(20)
        for n in (1, 2)
    ]
    head = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period","I"'
    series = table("\n".join([head, *rows]))
    assert (series.start, series.step_s, series.values.tolist()) == (edges[0], 900, [*range(20)])


def test_entsoe_s_load_is_the_actual_one(table):
    series = table(
        '"Time (UTC)","Day-ahead Total Load Forecast [MW] - ES","Actual Total Load [MW] - ES"\n'
        '"01.02.2022 00:00 - 01.02.2022 01:00","20000","21000"\n'
    )
    assert (series.values.tolist(), series.start.month) == ([21e6], 2)


def test_esios_gives_spain_among_several_areas(table):
    text = "id;name;geoid;geoname;value;datetime\n" + "".join(
        f"600;Precio mercado SPOT Diario;{k};{area};{10 * k + h}.5;2022-07-01T0{h}:00:00+02:00\n"
        for h in range(3)
        for k, area in enumerate(["Portugal", "Francia", "España"], 1)
    )
    series = table(text)
    assert (series.unit, series.values.tolist()) == ("EUR/MWh", [30.5, 31.5, 32.5])
    assert series.span.startswith("2022-06-30T22")
    assert table(text, column="francia").values[0] == 20.5


def test_a_spanish_meter_is_day_first_and_gives_consumption(table):
    rows = "".join(f"ES00X;03/04/2024;{h};1,5;0,0;R\n" for h in range(1, 25))
    series = table("CUPS;Fecha;Hora;AE_kWh;AS_KWh;REAL/ESTIMADO\n" + rows, timezone="Europe/Madrid")
    assert (series.span[:13], series.unit, series.mean) == ("2024-04-02T22", "kW", 1.5)


def test_pvgis_rows_stand_for_their_clock_hour_in_csv_and_json(table):
    records = [
        {"time": f"20190601:{h}30", "Gb(i)": 100.125, "Gd(i)": 20.0, "Gr(i)": 3.0, "T2m": 25.0}
        for h in (10, 11)
    ]
    title = "Latitude (decimal degrees):\t-33.5\nLongitude (decimal degrees):\t18.5\n\n"
    footer = "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2024"
    place = {"location": {"latitude": -33.5, "longitude": 18.5}}
    for text in (
        title + pd.DataFrame(records).to_csv(index=False) + footer,
        json.dumps({"inputs": place, "outputs": {"hourly": records}}),
    ):
        series = table(text, timezone="Europe/Madrid")
        assert series.span == "2019-06-01T10:00:00Z to 2019-06-01T12:00:00Z"
        assert (series.unit, series.mean, series.site.latitude_deg) == ("W/m2", 123.125, -33.5)
    powered = json.dumps({"outputs": {"hourly": [r | {"P": 800} for r in records]}})
    assert (table(powered).unit, table(powered).mean) == ("kW", 0.8)


def typical_hours():
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    return [t.replace(year=2008 + t.month % 5) for t in hours]


def test_a_pvgis_typical_year_in_json_has_no_date(table):
    records = [{"time(UTC)": f"{t:%Y%m%d:%H%M}", "G(h)": t.hour} for t in typical_hours()]
    series = table(json.dumps({"outputs": {"tmy_hourly": records}}))
    assert (series.calendar, len(series), series.mean) == ("typical year", 8760, 11.5)


@pytest.mark.parametrize(("comment", "hour"), [("", 5), ("Irradiance Time Offset (h):-0.8", 0)])
def test_epw_is_on_standard_time_unless_pvgis_wrote_it(table, comment, hour):
    head = ["LOCATION,Town, North,NY,USA,TMY3,1,42.0,-74.0,-5.0,80", "DESIGN CONDITIONS,0"]
    head += ["TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0", "HOLIDAYS,No,0,0,0"]
    head += ["COMMENTS 1,", f"COMMENTS 2,{comment}", "DATA PERIODS,1,1,Data,Sunday,1/1,12/31"]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,5,0,0,0,0,0,0,{9999 if k == 7 else t.hour}"
        + ",0" * 21
        for k, t in enumerate(typical_hours())
    ]
    series = table("\n".join(head + rows))
    assert (series.calendar, len(series), series.sentinels) == ("typical year", 8760, 1)
    assert (series.to_frame().index[0].hour, series.values[3]) == (hour, 3)
    assert series.weather["temperature"][0] == 5


def test_ninja_takes_its_units_from_the_comment_and_its_times_in_utc(table):
    text = (
        "# Renewables.ninja Wind (Point API)\n"
        "# Units: time in UTC, local_time in Europe/Madrid, electricity in kW, wind_speed in m/s\n"
        "time,local_time,electricity,wind_speed\n"
        "2019-01-01 00:00,2019-01-01 01:00,0.25,6.5\n2019-01-01 01:00,2019-01-01 02:00,0.75,8.5\n"
    )
    series = table(text, timezone="Europe/Madrid")
    assert (series.span[:13], series.unit, series.mean) == ("2019-01-01T00", "kW", 0.5)
    assert table(text, column="wind").unit == "m/s"


@pytest.mark.parametrize(
    ("head", "utc"), [("local_time,time", ",2019-01-01 0{}:00"), ("local_time", "")]
)
def test_ninja_s_local_time_is_never_taken_for_utc(table, head, utc):
    rows = (f"0.5,2019-01-01 0{k + 1}:00{utc.format(k)}\n" for k in range(2))
    title = (
        "# Renewables.ninja\n# Units: time in UTC, local_time in Europe/Madrid, electricity in kW"
    )
    assert table(f"{title}\nelectricity,{head}\n{''.join(rows)}").span[:13] == "2019-01-01T00"


def test_pvgis_s_times_need_not_come_first(table):
    records = [{"G(i)": 5.5, "P": 250, "time": f"20200601:0{k}10"} for k in range(3)]
    series = table(json.dumps({"outputs": {"hourly": records}}), timezone="Europe/Madrid")
    assert (series.span[:16], series.unit, series.mean) == ("2020-06-01T00:00", "kW", 0.25)


def test_a_total_under_a_meter_s_hours_is_no_hour(table):
    rows = "".join(f"ES01;18/02/2020;{k};0,5\n" for k in range(1, 5))
    series = table(f"CUPS;Fecha;Hora;Consumo_kWh\n{rows}Total;;10;2", timezone="Europe/Madrid")
    assert series.values.tolist() == [0.5] * 4


def test_a_zone_that_heads_the_times_may_be_in_small_letters(table):
    assert table("date,mst,x\n10/14/2018,00:00,1\n10/14/2018,00:01,1").span[:13] == "2018-10-14T07"


def test_whole_hours_of_utc_at_half_an_hour_s_offset_are_no_middles(table):
    rows = "".join(f"2023-01-01T0{k}:30+05:30,1\n" for k in range(6, 9))
    assert table(f"time,x\n{rows}").span[:16] == "2023-01-01T01:00"


def test_midc_raw_data_has_days_of_the_year_and_a_fixed_zone(table):
    series = table(
        "Unnamed: 0,Year,DOY,PST,Direct Normal [W/m^2],Global Horiz [W/m^2]\n"
        "0,2020,183,1259,1,900.5\n0,2020,183,1300,1,-7999\n0,2020,183,1301,1,901.5\n"
    )
    assert series.span == "2020-07-01T20:59:00Z to 2020-07-01T21:02:00Z"
    assert (series.mean, series.sentinels) == (901, 1)


def test_surfrad_stamps_end_their_periods_and_bad_values_are_missing(table):
    rows = [
        f" 2005 32 2 1 12 {3 * k} 12.0 80.0 {value}" + " 1.0 0" * 19
        for k, value in enumerate(["100.0 0", "2500.0 1", "-9999.9 1", "200.0 0"])
    ]
    series = table("\n".join([" Some Mesa", "   40.10  105.20 1689 m version 1", *rows]))
    assert series.span == "2005-02-01T11:57:00Z to 2005-02-01T12:09:00Z"
    assert (series.mean, series.missing, series.site.longitude_deg) == (150, 2, -105.2)


def test_every_real_file_reads_to_its_expected_values(shared):
    for name, expected in json.loads((shared / "data/expected.json").read_text()).items():
        series = read(shared / "data" / name, timezone=expected.get("options", [None])[-1])
        found = {"rows": len(series), "missing": series.missing, "step_s": series.step_s}
        found |= {"unit": series.unit, "mean": pytest.approx(series.mean, abs=1e-4)}
        assert found == {key: expected[key] for key in found}, name
        if expected["first_utc"]:
            off = series.start - datetime.fromisoformat(expected["first_utc"])
            assert abs(off.total_seconds()) <= expected.get("first_tolerance_s", 0), name


def test_the_real_typical_year_is_the_same_as_csv_and_as_epw(shared):
    csv, epw = (read(shared / f"data/pvgis/tmy_45.000_8.000_2005_2023.{e}") for e in ("csv", "epw"))
    assert np.array_equal(csv.edges, epw.edges)
    assert np.array_equal(csv.values, epw.values)
    assert csv.site.sampled_after_s == pytest.approx(epw.site.sampled_after_s)


def test_every_column_of_the_real_typical_days_equals_pandas_s(shared):
    for path in sorted((shared / "data/irrigation").glob("*.csv")):
        frame = pd.read_csv(path)
        for name in frame.columns.drop(["hour", "month"], errors="ignore"):
            series = read(path, name)
            assert series.unit is not None
            assert series.values == pytest.approx(frame[name].to_numpy(), rel=1e-14)
