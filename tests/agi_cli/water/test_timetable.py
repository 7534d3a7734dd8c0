"""The timetable of a plan, in the report and in the workbook. All cases are constructed."""

import openpyxl
import pytest

import hydro
from agi_cli.water.plan.conduct import Outcome
from agi_cli.water.plan.report import write_report
from hydro.components import Period
from hydro.plans.timetable import shifts

NAME = "=1+1<script>"


def lines(running, changes):
    system = hydro.load("district", changes | {"study.hours": len(running)})
    return shifts(hydro.replay(system, {"pumps.running": running}))


def test_a_line_lasts_while_the_same_units_run():
    running = [0] * 10 + [2] * 7 + [1] + [0] * 4 + [1] * 8 + [0] * 16 + [2] * 2
    found = lines(running, {"study.start": "2026-07-06"})
    assert [f"{line.when}, {line.running}" for line in found] == [
        "Mon 6 Jul 10:00–17:00, 2 pumps",
        "Mon 6 Jul 17:00–18:00, 1 pump",
        "Mon 6 Jul 22:00 – Tue 7 Jul 06:00, 1 pump",
        "Tue 7 Jul 22:00–24:00, 2 pumps",
    ]
    assert (found[0].volume_m3, found[0].energy_kwh) == pytest.approx((14 * 420, 14 * 90))


@pytest.mark.parametrize(
    ("start", "running", "when"),
    [
        ("2026-10-25", [0, 0, 1, 0], "Sun 25 Oct 02:00 CEST–02:00 CET"),
        ("2026-10-25", [0, 0, 0, 1], "Sun 25 Oct 02:00 CET–03:00 CET"),
        ("2026-03-29", [0, 1, 1, 0], "Sun 29 Mar 01:00 CET–04:00 CEST"),
        (None, [0] * 23 + [1], "23:00–24:00"),
        (None, [0] * 23 + [1, 1] + [0] * 23, "Day 1 23:00 – Day 2 01:00"),
    ],
)
def test_times_are_clear_when_the_clocks_change_and_without_dates(start, running, when):
    assert [line.when for line in lines(running, {"study.start": start})] == [when]


def test_a_line_ends_with_its_typical_day_and_gives_the_range_of_a_drive(well):
    system = hydro.load(well, {"wet": Period(), "dry": Period(), "study.step_min": 30})
    flows = [0] * 45 + [0.1, 0.3, 0.2] + [0.1] + [0] * 47
    wet, dry = shifts(hydro.replay(system, {"pump.flow_m3_per_s": flows}))
    assert (wet.when, dry.when) == ("wet: 22:30–24:00", "dry: 00:00–00:30")
    assert (wet.least_m3_per_h, wet.most_m3_per_h, wet.volume_m3) == pytest.approx(
        (360, 1080, 1080)
    )


def test_the_workbook_has_the_timetable_and_the_saving_and_replays(cli, amended, tmp_path):
    pump = {"kind": "pump", "pipe": "riser", "bus": "main", "efficiency": 0.981, "p_max_kw": 400}
    case = amended({"pump": {"enabled": False}, NAME: pump})
    day = "--start", "2026-07-06", "--timezone", "Europe/Madrid"
    assert cli("schedule", case, *day, "--gap", 0, "--out", tmp_path).status == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, line = book["Timetable"].values
    assert header[0] == "When (Europe/Madrid)" and book["Timetable"]["C2"].data_type == "s"
    assert line == ("Mon 6 Jul 12:00–18:00", "1 pump", NAME, 1440, 1440, 8640, 2400)
    totals = {row[0]: row[1:] for row in book["Totals"].values}
    assert totals["Cost (EUR)"] == (48, 240)
    assert totals["Saving against the plain rule (EUR)"][0] == 240 - 48
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Mon 6 Jul 12:00–18:00" in page and "<script>" not in page
    again = cli("replay", case, tmp_path / "plan.xlsx", *day, "--json")
    assert again.json["cost_eur"] == pytest.approx(48)


def test_the_report_of_a_long_plan_shows_only_the_first_lines(tmp_path):
    plan = hydro.replay(
        hydro.load("district", {"study.hours": 168}), {"pumps.running": [1, 0] * 84}
    )
    page = write_report(Outcome(plan), tmp_path, [], []).read_text("utf-8")
    assert page.count("<td>1 pump</td>") == 60 and "The first 60 of 84 rows" in page
