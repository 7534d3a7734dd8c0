"""What is written in any spelling reads back, and any damage is read or refused."""

import io
import json
import zipfile
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from file_damage import damaged, damaged_bytes
from hypothesis import example, given
from hypothesis import strategies as st

from agi import InputError
from agi.series import read
from agi.series.reading.sheet import Hints
from agi.series.tables import cells
from agi.series.tables.numbers import numbers

pytestmark = pytest.mark.filterwarnings("error")

FORMS = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S"),
    *("%d/%m/%Y %H:%M", "%d-%m-%y %Hh%M", "%b %d, %Y %I:%M %p", "%d-%b-%Y %H:%M", "%Y%m%d:%H%M"),
    *("%a, %d %B %Y %H:%M", "%Y%m%d%H%M", "%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M %Z"),
    *("%Y-%m-%d|%H:%M", "%d/%m/%Y|%H|%M", "%Y|%m|%d|%H|%M", "%Y|%j|%H:%M"),
]
HEADS = {
    "%Y-%m-%d|%H:%M": "date|time",
    "%d/%m/%Y|%H|%M": "Fecha|Hora|Minuto",
    "%Y|%m|%d|%H|%M": "year|month|day|hour|minute",
    "%Y|%j|%H:%M": "year|doy|time",
}
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (",", " "), (".", "'")]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "table"


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


@given(
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=3, max_size=30),
    marks=st.sampled_from(MARKS),
    separator=st.sampled_from(";\t,|"),
    form=st.sampled_from(FORMS),
    start=st.dates(datetime(1980, 1, 1).date(), datetime(2060, 1, 1).date()),
    minutes=st.sampled_from([1, 10, 15, 60]),
    zone=st.sampled_from(["UTC", "Europe/Madrid", "America/Denver"]),
    backwards=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Pozo nº 3\n\n", "# exported by a logger\n"]),
)
def test_any_written_table_reads_back_exactly(
    path, cents, marks, separator, form, start, minutes, zone, backwards, encoding, title
):
    first = datetime.combine(start, time(13), UTC)
    style = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [
        [
            *f"{(first + timedelta(minutes=k * minutes)).astimezone(ZoneInfo(zone)):{form}}".split(
                "|"
            ),
            f"{c / 100:,.2f}".translate(style),
        ]
        for k, c in enumerate(cents)
    ]
    rows = [[*HEADS.get(form, "time").split("|"), "load"], *(rows[::-1] if backwards else rows)]
    lines = [separator.join(f'"{c}"' if separator in c else c for c in row) for row in rows]
    path.write_text(title + "\n".join(lines), encoding)
    series = read(path, timezone=zone, missing=[], date_order="dmy")
    assert (series.start, series.step_s) == (first, 60 * minutes)
    assert series.values.tolist() == [c / 100 for c in cents]


@given(
    values=st.lists(st.floats(-1e9, 1e9).map(lambda v: round(v, 5)), min_size=2, max_size=9),
    start=st.datetimes(datetime(1980, 1, 1), datetime(2060, 1, 1)),
    seconds=st.sampled_from([1, 60, 900, 3600, 86400]),
    apart=st.booleans(),
)
def test_any_written_workbook_reads_back_exactly(path, values, start, seconds, apart):
    start = start.replace(microsecond=0)
    times = [start + timedelta(seconds=k * seconds) for k in range(len(values))]
    stamps = [["date", "time"], *([t.date(), t.time()] for t in times)]
    stamps = stamps if apart else [["time"], *([t] for t in times)]
    path.write_bytes(workbook([*s, v] for s, v in zip(stamps, ["load", *values], strict=True)))
    series = read(path, timezone="UTC", missing=[], stamp="start")
    assert (series.start, series.step_s) == (start.replace(tzinfo=UTC), seconds)
    assert series.values.tolist() == values


def value_of(cell, mark):
    column = cells.Cells.of([[cell]]).column(0, np.arange(1))
    return numbers(column, Hints(decimal=mark))[0]


@given(
    size=st.floats(1e-25, 1e25),
    form=st.sampled_from(["", ".3e", ".20E", ",.2f", ".40f", ",.0f"]),
    marks=st.sampled_from(MARKS),
    dress=st.sampled_from(["{}", "+{}", "{} kW", "€ {}", '="{}"', "-{}", "−{}", "({})", "{}-"]),
)
def test_a_number_in_any_spelling_is_the_one_that_python_reads(size, form, marks, dress):
    text = format(size, form)
    sign = -1 if set(dress) & set("-−(") else 1
    cell = dress.format(text.translate(str.maketrans({".": marks[0], ",": marks[1]})))
    found = value_of(cell, "point" if marks[0] == "." else "comma")
    assert found == pytest.approx(sign * float(text.replace(",", "")), rel=1e-15, abs=0)


@given(st.text("0019.eE+-", min_size=1, max_size=9))
@example("--5")
@example("0." + "0" * 80 + "1e81")
@example(" " * 70 + "12345")
def test_no_other_text_passes_for_a_different_number(cell):
    try:
        found = value_of(cell, "point")
    except InputError:
        return
    if not any(map(str.isdigit, cell)):
        assert np.isnan(found)
    else:
        plain = "-" + cell[:-1] if cell.endswith("-") else cell
        assert found == pytest.approx(float(Decimal(plain)), rel=1e-15, abs=1e-290)


HOURS = [datetime(2024, 3, 30, 22) + timedelta(hours=k) for k in (0, 1, 2, 3, 5, 6)]
PVGIS = [{"time": f"{t:%Y%m%d:%H}10", "G(i)": 5.5, "T2m": 9} for t in HOURS]


def lines(head, form):
    return head + "\n" + "".join(f"{t:{form}}\n" for t in HOURS)


SAMPLES = {
    "plain": lines("Well 3\ntime,load_kw", "%F %H:%M,1%H.5"),
    "numbered": lines("Fecha;Hora;Consumo (kWh)", "%d/%m/%Y;%H;2,5"),
    "parts": lines("year month day hour minute ghi temp", "%Y %m %d %H %M 1%H 9"),
    "days of the year": lines("Year,DOY,MST,Global Horiz [W/m^2]", "%Y,%j,%H%M,%H"),
    "one number": lines("date\tflow (L/s)", "%Y%m%d%H\t%H"),
    "months": lines("month,day,hour,minute,x", "%m,%d,%H,0,7"),
    "day by month": "month,hour,x\n" + "".join(f"{k // 3 + 1},{k % 3},{k}\n" for k in range(9)),
    "days": "day,hour,x\n" + "".join(f"{k // 3 + 1},{k % 3}:00,{k}\n" for k in range(9)),
    "seconds": "seconds,x\n0,1\n0.5,2\n4,3\n",
    "ENTSO-E": lines("MTU (CET/CEST),Day-ahead Price", "%d.%m.%Y %H:00 - %d.%m.%Y %H:30,%H"),
    "ESIOS": lines("id;name;geoid;geoname;value;datetime", "600;Precio;3;España;5;%FT%T+01:00"),
    "OMIE": "MARGINALPDBC;\n" + "".join(f"2024;03;31;{h};1.5;2.5;\n" for h in range(1, 6)) + "*",
    "OMIE report": "OMIE;Fecha;;31/03/2024;Precio\n\n;1;2;3;\nPrecio (EUR/MWh);1,5;2,5;3;\n",
    "ninja": lines("# Renewables.ninja\n# electricity in kW\ntime,electricity", "%F %H:%M,0.5"),
    "PVGIS": lines("Latitude: 41.5\nLongitude: 0.5\ntime,G(h),T2m", "%Y%m%d:%H10,%H,9"),
    "JSON": json.dumps({"inputs": {"location": {"latitude": 41}}, "outputs": {"hourly": PVGIS}}),
    "EPW": lines(
        "LOCATION,A,B,C,D,1,42,-7,1,80\n" + "COMMENTS,0\n" * 6 + "DATA PERIODS,1,1,Data",
        "%Y,%m,%d,%H,60,?,5,0,0,0,0,0,0,%H" + ",0" * 21,
    ).replace("31,00,60", "30,24,60"),
    "SURFRAD": lines(" Mesa\n 40.1 105.2 1689 m version 1", " %Y %j %m %d %H 0 1 8" + " 1 0" * 20),
}
PIECES = [*',;.:-/" \n\tTe', "2024-03-31", "02:00", "hour", "month", "kWh", "24", "1800", "2200"]


def read_or_refused(path):
    try:
        series = read(path, timezone="Europe/Madrid")
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert (np.diff(series.edges) > 0).all() and len(series.edges) == len(series) + 1
        assert np.isfinite(series.mean) and series.summary()["Span"]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_is_sound_before_it_is_damaged(path, name):
    path.write_text(SAMPLES[name], "utf-8")
    assert read(path, timezone="Europe/Madrid").mean > 0


@given(st.one_of(*(damaged(text, PIECES) for text in SAMPLES.values())))
@example("date,hour,x\n" + "".join(f"2024-06-1{k // 3},{3 - k % 3}:00,1\n" for k in range(9)))
def test_a_table_with_any_damage_is_read_or_refused(path, text):
    path.write_text(text, "utf-8")
    read_or_refused(path)


BOOK = zipfile.ZipFile(io.BytesIO(workbook([["time", "x"], *([t, 1.5] for t in HOURS)])))
SHEET = "xl/worksheets/sheet1.xml"


def repacked(sheet):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name in BOOK.namelist():
            archive.writestr(zipfile.ZipInfo(name), sheet if name == SHEET else BOOK.read(name))
    return data.getvalue()


@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from([*PIECES, *"0127"]), max_size=40).map(lambda p: "".join(p).encode())
    | damaged_bytes(repacked(BOOK.read(SHEET)))
    | damaged(BOOK.read(SHEET).decode(), ["s", "b", "e", "d", "ZZ9", "45000.5"]).map(repacked)
)
def test_any_bytes_and_any_damaged_workbook_are_read_or_refused(path, data):
    path.write_bytes(data)
    read_or_refused(path)


def test_a_table_reads_the_same_across_the_blocks_in_which_it_is_parsed(path):
    count = 70_000
    times = np.datetime_as_string(np.datetime64("2024-01-01T00:00") + np.arange(count)).tolist()
    values = np.random.default_rng(0).integers(-99, 20_000, count)
    path.write_text(
        "".join(f'{t},"a, ""é""",{v}\n' for t, v in zip(times, values, strict=True)), "utf-8"
    )
    series = read(path, timezone="UTC")
    assert series.step_s == 60 and series.values.tolist() == values.tolist()
