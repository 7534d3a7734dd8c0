"""From a district's spreadsheet of demand and its price download to a plan. All is constructed."""

import csv
from datetime import datetime, timedelta

import openpyxl
import pytest

import hydro
from agi import InputError
from agi_cli.water.inputs import Inputs
from agi_cli.water.options import load_system


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Prices for ten days in UTC, free from 0 to 4 h; and two local days of one pump's third."""
    folder, first = tmp_path_factory.mktemp("district"), datetime(2024, 7, 10)
    times = [first + timedelta(hours=k) for k in range(240)]
    rows = "".join(f"{t:%Y-%m-%dT%H:%M}Z,{0 if t.hour < 4 else 100 + t.day}\n" for t in times)
    (folder / "prices.csv").write_text(f"time,price (EUR/MWh)\n{rows}", "utf-8")
    book = openpyxl.Workbook()
    for row in (["Comunidad de Regantes"], [], ["Fecha", "Hora", "Demanda (m3/h)"]):
        book.active.append(row)
    for t in times[120:168]:
        book.active.append([f"{t:%d/%m/%Y}", f"{t:%H:%M}", 140])
    book.save(folder / "demand.xlsx")
    return folder / "prices.csv", folder / "demand.xlsx"


def test_two_files_give_a_plan_for_the_days_that_they_share(cli, files, tmp_path):
    case, own = tmp_path / "mine.toml", ["--prices", files[0], "--demand", files[1]]
    assert cli("new", "district", case).status == 0
    assert "# A level and no volume" in case.read_text("utf-8")
    own += ["--set", "pv.enabled=false"]
    done = cli("schedule", case, *own, "--out", tmp_path, "--json")
    # Both pumps in the eight free hours lift the 6720 m³, and pay only the toll.
    assert done.json["cost_eur"] == pytest.approx(16 * 90 * 0.020)
    assert "48 steps of 60 min from 2024-07-15 00:00 CEST" in done.err
    with open(tmp_path / "plan.csv", newline="", encoding="utf-8") as file:
        on = [row["time_local"] for row in csv.DictReader(file) if float(row["pumps.running"])]
    assert on == [f"2024-07-{day} 0{hour}:00" for day in (15, 16) for hour in range(2, 6)]
    again = cli("replay", case, tmp_path / "plan.xlsx", *own, "--json")
    assert (again.status, again.json["cost_eur"]) == (0, pytest.approx(done.json["cost_eur"]))


@pytest.mark.parametrize(
    ("dates", "first", "steps"),
    [
        ({}, "2024-07-10 02:00 CEST", 240),
        ({"hours": 24.0}, "2024-07-10 02:00 CEST", 24),
        ({"start": "2024-07-19"}, "2024-07-19 00:00 CEST", 26),
        ({"start": "2024-07-12", "hours": 6, "timezone": "UTC"}, "2024-07-12 00:00 UTC", 6),
    ],
)
def test_dates_that_are_not_given_come_from_the_files(files, dates, first, steps):
    horizon = load_system("district", None, Inputs(files[0], **dates)).horizons["all"]
    assert (horizon.when(0), horizon.steps) == (first, steps)


def test_a_file_takes_the_options_of_the_one_that_the_case_names(amended, files):
    more = {"kind": "demand", "reservoir": "tank", "flow_m3_per_h": {"file": "gone", "scale": 2}}
    case = str(amended({"orchard": more, "study": {"timezone": "UTC"}}))
    system = load_system(case, None, Inputs(demand=[f"orchard={files[1]}"]))
    assert set(system.horizons["all"]["orchard.flow_m3_per_h"]) == {280}
    with pytest.raises(InputError, match=r"NAME=FILE.*fields, orchard"):
        load_system(case, None, Inputs(demand=[str(files[1])]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["district", "--start", "2024-08-01"], "ends at 2024-07-20T00:00:00Z"),
        (["district", "--hours", "1.5"], "--hours 1.5 must be a whole number"),
        (["segria-sud"], "agi new district"),
        (["island", "--demand", "demand.csv"], "--demand does not apply"),
    ],
)
def test_files_that_do_not_fit_are_refused(cli, files, arguments, words):
    outcome = cli("schedule", *arguments, "--prices", files[0])
    assert outcome.status == 2 and words in outcome.err


def test_a_sheet_of_several_sectors_tells_the_option_that_picks_one(cli, tmp_path):
    rows = "".join(f"2024-07-10 {hour:02}:00,10,50\n" for hour in range(24))
    (file := tmp_path / "sectors.csv").write_text(f"time,A (l/s),B (l/s)\n{rows}", "utf-8")
    asked = cli("schedule", "district", "--demand", file)
    assert asked.status == 2 and "irrigation.flow_m3_per_h.column=" in asked.err
    system = load_system(
        "district", ["irrigation.flow_m3_per_h.column=B"], Inputs(demand=[str(file)])
    )
    assert system.horizons["all"]["irrigation.flow_m3_per_h"] == pytest.approx(180)
    other = system.replace({"irrigation.flow_m3_per_h.column": "A"})
    assert other.horizons["all"]["irrigation.flow_m3_per_h"] == pytest.approx(36)
    with pytest.raises(InputError, match="If that is a series, change its keys"):
        hydro.load("academic", {"grid.buy_eur_per_mwh.scale": 2})


@pytest.mark.parametrize("case", ["district", "segria-coupled"])
def test_a_file_that_is_set_in_a_bundled_case_is_in_the_working_folder(
    cli, case, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{hour},{10 * hour}\n" for hour in range(24))
    (tmp_path / "sun.csv").write_text(f"hour,irradiance (W/m2)\n{rows}", "utf-8")
    (tmp_path / "cases").mkdir()
    changes = ["pv.irradiance_w_per_m2.file=sun.csv", "pv.irradiance_w_per_m2.scale=2"]
    assert cli("new", case, "cases/own.toml", *(f"--set={text}" for text in changes)).status == 0
    for system in (load_system(case, changes), load_system("cases/own.toml", None)):
        sun = next(iter(system.horizons.values()))["pv.irradiance_w_per_m2"]
        assert sun[:3] == pytest.approx([0, 20, 40])


def test_a_plan_that_is_replayed_on_other_days_gets_a_warning(cli, tmp_path):
    day = ["--start", "2024-07-10"]
    plan = hydro.replay(load_system("district", None, Inputs(start=day[1])), {"pumps.running": 1})
    file = plan.save(tmp_path / "plan.xlsx")
    assert "begins at 2024-07-09 22:00" in cli("replay", "district", file).err
    assert "begins at" not in cli("replay", "district", file, *day).err


def test_the_sun_of_another_year_is_refused_with_the_change_that_takes_it(files, tmp_path):
    times = (datetime(2020, 1, 1) + timedelta(hours=k) for k in range(8784))
    rows = "".join(f"{t:%Y-%m-%dT%H:%M}Z,{100 * t.month}\n" for t in times)
    (sun := tmp_path / "sun.csv").write_text(f"time,irradiance (W/m2)\n{rows}", "utf-8")
    changes, own = [f"pv.irradiance_w_per_m2.file={sun}"], Inputs(files[0])
    with pytest.raises(InputError, match="any year") as refusal:
        load_system("district", changes, own)
    changes.append(str(refusal.value).rpartition("set ")[2].rstrip("."))
    horizon = load_system("district", changes, own).horizons["all"]
    assert horizon["pv.irradiance_w_per_m2"] == pytest.approx([700] * 240)
