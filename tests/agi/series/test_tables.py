"""Plain tables, as people save them."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from agi import InputError
from agi.series import read

START = datetime(2024, 6, 16, tzinfo=UTC)
ROWS = "2024-06-16 00:00,1200.5\n2024-06-16 01:00,-2\n2024-06-16 02:00,3.25\n"
VALUES = [1200.5, -2, 3.25]


def hourly(cells, header="time;load_kw", separator=";"):
    rows = (f"{START + timedelta(hours=k):%FT%TZ}{separator}{c}" for k, c in enumerate(cells))
    return "\n".join([header, *rows])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_gives_the_same_header_and_values(saved, encoding):
    series = read(saved("Día,Precio (€/MWh)\r\n" + ROWS.replace("\n", "\r\n"), encoding=encoding))
    assert (series.column, series.unit) == ("Precio (€/MWh)", "EUR/MWh")
    assert series.values.tolist() == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "TIME\tLOAD (KW)\n" + ROWS.replace(",", "\t"),
        "sep=;\ntime;load_kw\n"
        + ROWS.replace(",", ";").replace("1200.5", "1.200,5").replace("3.25", "3,25"),
        'Pump 3" main\nExported,17/06/2024\n\ntime,load_kw\n' + ROWS + "\nTotal,1201.75\nEnd\n",
        "time,load\n,kW\n" + ROWS.replace("\n", "\n,\n\n"),
        "Units: kW\n" + ROWS,
        "date,hour,load_kw\n-,-,€\n2024-06-16,1,1200.5\n2024-06-16,2,-2\n2024-06-16,3,3.25",
        "Meter,7,North\ndate,hour,kW\n2024-06-16,0,1200.5\n2024-06-16,1,-2\n2024-06-16,2,3.25",
        "time,load_kw\n" + "".join(reversed(ROWS.splitlines(keepends=True))),
        "time,load_kw\n" + ROWS.replace("-2\n", "-2\n# a comment\ntime,load_kw\n"),
        '"time","load\n(kW)"\n' + ROWS.replace("1200.5", '"1,200.5"').replace("-2", "(2)"),
        "time,load\n" + ROWS.replace("\n", " kW\n").replace("-2 ", "−2 "),
        ",time,load_kw\n" + "".join(f"{k},{r}\n" for k, r in enumerate(ROWS.splitlines())),
        "date clock load_kw\n" + ROWS.replace(",", "   "),
        "Fecha;Hora;kWh\n16/06/2024;1;1 200,5\n;2;-2\n;3;3,25\n",
        "year,month,day,hour,MW\n2024,6,16,0,1.2005\n2024,6,16,1,-2e-3\n2024,6,16,2,.00325\n",
        "date,load_kw\n45459,1200.5\n45459.04167,-2\n45459.08333,3.25\n",
        "timestamp,load_kw\n1718496000,1200.5\n1718499600,-2\n1718503200,3.25\n",
        "time,load_kw\n2024061600,1200.5\n2024061601,-2\n2024061602,3.25\n",
        "t;kW\n6/16/24 12:00 AM;1200.5\n6/16/24 1:00 AM;-2\n6/16/24 2:00 AM;3.25\n",
        "t;kW\n16-jun-2024 0:00;1200.5\n16-jun-2024 1:00;-2\n16-jun-2024 2:00;3.25\n",
        "dia;hora;kW\n16.06.2024;00-01;1200.5\n16.06.2024;01-02;-2\n16.06.2024;02-03;3.25\n",
    ],
    ids=range(21),
)
def test_one_table_reads_the_same_however_it_is_laid_out(table, text):
    series = table(text)
    assert (series.start, series.step_s, series.unit) == (START, 3600, "kW")
    assert series.values == pytest.approx(VALUES, rel=1e-15)


def test_a_row_for_each_day_with_a_column_for_each_hour_is_unfolded(table):
    days = [f"2024-06-{d};" + ";".join(str(100 * d + h) for h in range(24)) for d in (16, 17)]
    series = table("\n".join(["date;" + ";".join(f"H{h}" for h in range(1, 25)), *days]))
    assert series.start == START
    assert series.values.tolist() == [*range(1600, 1624), *range(1700, 1724)]


@pytest.mark.parametrize(
    ("header", "unit", "value"),
    [
        ("P (W)", "kW", 0.002),
        ("p_mw", "kW", 2000),
        ("Energy [kWh]", "kW", 8),
        ("Precio €/kWh", "EUR/MWh", 2000),
        ("buy_eur_kwh", "EUR/MWh", 2000),
        ("price (c€/kWh)", "EUR/MWh", 20),
        ("Q (m³/s)", "m3/h", 7200),
        ("caudal l/s", "m3/h", 7.2),
        ("demand_r3_m3_per_h", "m3/h", 2),
        ("Volume (m3)", "m3/h", 8),
        ("GHI (W m-2)", "W/m2", 2),
        ("emission_kg_per_kwh", "kg/kWh", 2),
        ("Price (USD/MWh)", "USD/MWh", 2),
        ("price_usd_per_mwh", "usd_per_mwh", 2),
        ("wind_kw_per_kw", "kw_per_kw", 2),
        ("reading", None, 2),
    ],
)
def test_the_unit_of_a_header_is_converted_at_a_quarter_hour_step(table, header, unit, value):
    series = table(f"time;{header}\n2024-06-16T00:00Z;2\n2024-06-16T00:15Z;-2")
    assert series.unit == unit
    assert series.values == pytest.approx([value, -value])


@pytest.mark.parametrize(
    ("text", "option", "settled", "first"),
    [
        (hourly(["1,234", "2,500"]), "--decimal", {"decimal": "comma"}, 1.234),
        (hourly(["1.234", "950"]), "--decimal", {"decimal": "comma"}, 1234),
        (hourly(['"1,234"', "7"], "t,x", ","), "--decimal", {"decimal": "point"}, 1234),
        (hourly(["1;2", "3;4"], "time;a_kw;b_kw"), "--column", {"column": "B"}, 2),
        ("t;x\n03/04/2024 00:00;1\n03/04/2024 01:00;2", "--date-order", {"date_order": "dmy"}, 1),
        (hourly(["5", "off"]), "line 3: 'off'.*--missing", {"missing": ["OFF"]}, 5),
        ("load_kw\n4\n5\n6", "--step-s", {"step_s": 900}, 4),
        ("hour;site;x\n0;a;1\n0;b;2\n1;a;3\n1;b;4", "--where", {"where": {"site": "B"}}, 2),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(table, text, option, settled, first):
    with pytest.raises(InputError, match=option):
        table(text)
    assert table(text, **settled).values[0] == first


def test_other_cells_settle_the_decimal_mark(table):
    assert table(hourly(["1,234", "0,350"])).values[0] == 1.234
    assert table(hourly(["1,234", "1,234,567"])).values[0] == 1234
    assert table(hourly(["1.234;0,5", "2.000;1"], "t;a;b"), column="a").values[0] == 1234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Dear colleague,\nhere it is.", "no rows of a time and a number"),
        ("<!DOCTYPE html><p>Log in</p>", "web page"),
        ('{"a": 1}', "not PVGIS"),
        (hourly(["1,5", "2.5"]), "line 3: '2.5' has a decimal point"),
        (hourly(["1,5", "2,5"], "time,load", ","), "line 2.*split a number"),
        (hourly(["1 kW", "2 MW"], "time;load"), "another unit"),
        (hourly(["1", "1e999"]), "too large"),
        (ROWS.replace("06-16 01", "06-31 01"), "line 2.*not a possible date"),
        (ROWS.replace("06-16 01:00", "06-l6 01:00"), "line 2.*not a time"),
        (ROWS.replace("06-16 02:00", "06-l6 02:00"), "line 3.*not a time"),
        (ROWS.replace("2024-06-16 02", "2124-06-16 02"), "mistyped date"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(table, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        table(text)


def test_gaps_sentinels_and_duplicates_are_counted_and_stay_unfilled(table):
    lines = hourly([1, -9999, "n/a", 4, 5, 6]).split("\n")
    text = "\n".join([*lines[:5], lines[4], lines[6]])
    series = table(text)
    assert (len(series), series.missing, series.sentinels, series.duplicates) == (6, 3, 1, 1)
    assert series.mean == pytest.approx(11 / 3)
    rules = {
        "previous": [1, 1, 1, 4, 4, 6],
        "linear": [1, 2, 3, 4, 5, 6],
        "zero": [1, 0, 0, 4, 0, 6],
    }
    for rule, values in rules.items():
        filled = table(text, fill=rule)
        assert (filled.values.tolist(), filled.filled, filled.missing) == (values, 3, 0)


def test_the_previous_day_fills_each_hour_from_the_same_hour(table):
    series = table(hourly(["", *range(1, 24), 50, "", 52]), fill="previous-day")
    assert np.isnan(series.values[0])
    assert series.values[24:].tolist() == [50, 1, 52]


def test_a_price_that_looks_like_a_sentinel_stays_a_price(table):
    assert table(hourly([5, -99.99, 999.9, 7], "t;EUR/MWh")).missing == 0
    assert table(hourly([9000, 9999, 9500])).missing == 0
    assert table(hourly([5, -9999, -1]), missing=[-1]).values[:2].tolist() == [5, -9999]


def test_rows_that_disagree_have_no_value_until_a_rule_is_named(table, caplog):
    text = ROWS + "2024-06-16 01:00,4\n"
    assert table(text).missing == 1
    assert "--duplicates" in caplog.text
    assert [table(text, duplicates=r).values[1] for r in ("first", "last", "mean")] == [-2, 4, 1]


def test_a_running_total_is_noticed_and_becomes_power(table, caplog):
    text = hourly([100 + k * k for k in range(14)], "time;kWh")
    table(text)
    assert "--cumulative" in caplog.text
    assert table(text, cumulative=True).values[:-1].tolist() == list(range(1, 27, 2))


def test_a_record_may_begin_with_a_long_gap(table):
    series = table(hourly([""] * 900 + [2.5] * 900))
    assert (series.missing, series.mean) == (900, 2.5)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_from_its_only_sheet_of_data(tmp_path):
    rows = [[None, datetime(2024, 6, 16), time(k), v] for k, v in enumerate([1.234, 2.345, 3])]
    data = [["Well 3"], [], [None, "Date", "Hour", "L/s"], *rows]
    path = workbook(tmp_path / "flow.dat", Notes=[["Read by", "the guard"]], Data=data)
    series = read(path)
    assert (series.start, series.unit) == (START, "m3/h")
    assert series.values == pytest.approx([4.4424, 8.442, 10.8])
    workbook(path, North=data, South=data[:-1])
    with pytest.raises(InputError, match="--sheet: 'North', 'South'"):
        read(path)
    assert len(read(path, sheet="south")) == 2


def test_text_in_a_workbook_that_may_be_thousands_is_not_guessed(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "typed.xlsx"
    for row in [("hour", "m3/h"), (0, "5.220"), (1, "3.132")]:
        book.active.append(row)
    book.save(path)
    with pytest.raises(InputError, match="--decimal comma"):
        read(path)
    assert read(path, decimal="comma").values.tolist() == [5220, 3132]
