"""`agi read`, on constructed files."""

import numpy as np
import pytest

from agi.series import read


@pytest.fixture
def prices(tmp_path):
    path = tmp_path / "prices.csv"
    rows = "".join(f"16/06/2024;{h};{'' if h == 3 else '-0,05'}\n" for h in range(1, 25))
    path.write_text("Fecha;Hora;=cmd() €/kWh\n" + rows, "cp1252")
    return path


def test_json_has_the_facts_and_a_warning_goes_elsewhere(cli, prices):
    done = cli("read", prices, "--json")
    expected = {"rows": 24, "step_s": 3600, "unit": "EUR/MWh", "missing": 1, "mean": -50}
    expected |= {"first_utc": "2024-06-16T00:00:00Z", "last_utc": "2024-06-16T23:00:00Z"}
    assert {key: done.json[key] for key in expected} == expected
    assert "taken as UTC" in done.err
    zoned = cli("read", prices, "--timezone", "Europe/Madrid", "--fill", "previous")
    assert (zoned.status, zoned.err) == (0, "")
    assert "2024-06-15T22:00:00Z" in zoned.out
    assert "0 missing, 0 sentinels, 0 duplicates, 1 filled" in zoned.out


def test_a_header_that_is_a_formula_is_written_as_text(cli, prices, tmp_path):
    out, plot = tmp_path / "out.csv", tmp_path / "plot.png"
    assert cli("read", prices, "--out", out, "--plot", plot, "--resample", 7200).status == 0
    assert out.read_text("utf-8").startswith("time,'=cmd()")
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert (len(read(out)), read(out).unit, read(out).mean) == (12, "EUR/MWh", -50)


def test_a_header_of_markup_stays_text_in_a_plot_and_a_display(cli, tmp_path):
    name, path, plot = "<script>'*/ $x^$", tmp_path / "odd.csv", tmp_path / "odd.svg"
    path.write_text(f"hour,{name}\n0,1\n1,2", "utf-8")
    assert cli("read", path, "--plot", plot, "--json").json["column"] == name
    assert "<script>" not in plot.read_text("utf-8") + read(path)._repr_html_()


@pytest.mark.parametrize(
    "text",
    [
        "time,kWh\n2024-06-16T00:00Z,1\n2024-06-16T00:15Z,\n2024-06-16T00:30Z,2",
        "hour,P (MW)\n1,5\n2,6\n3,7",
        "month,hour,x\n" + "".join(f"{k // 24 + 1},{k % 24},{k}\n" for k in range(288)),
        "month,day,hour (UTC+1),x\n1,1,0,5\n1,1,1,6\n1,1,2,7",
    ],
    ids=["dated", "undated", "day by month", "typical year"],
)
def test_what_is_written_reads_back_the_same(cli, tmp_path, text):
    given, out = tmp_path / "given.csv", tmp_path / "out.csv"
    given.write_text(text)
    assert cli("read", given, "--out", out, "--plot", tmp_path / "plot.svg").status == 0
    before, after = read(given), read(out)
    assert (after.calendar, after.unit) == (before.calendar, before.unit)
    assert np.array_equal(after.edges, before.edges)
    assert np.array_equal(after.values, before.values, equal_nan=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--column wind", "Give --column one of"),
        ("--timezone Mars", "not a time zone"),
        ("--fill guess", "not a rule"),
        ("--stamp late", "start, middle, end"),
        ("--unit horses", "not a known unit"),
        ("--where Hora", "COLUMN=VALUE"),
        ("--resample 0", "A step of 0 s"),
        ("--plot a.doc", ".png"),
        ("--sheet One", "not a workbook"),
    ],
)
def test_a_wrong_option_is_bad_input(cli, prices, options, message):
    done = cli("read", prices, *options.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_the_file_that_is_read_is_never_overwritten(cli, prices):
    before = prices.read_bytes()
    assert cli("read", prices, "--out", prices).status == 2
    assert prices.read_bytes() == before
