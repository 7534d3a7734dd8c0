"""Zones, clock changes, stamps and calendars. pandas gives the expected instants."""

import numpy as np
import pandas as pd
import pytest

from agi import InputError
from agi.series import clock

MADRID = "Europe/Madrid"


def stamped(times, form="%Y-%m-%d %H:%M", header="time,x"):
    return "\n".join([header, *(f"{t:{form}},{k}" for k, t in enumerate(times))])


def numbered(day, hours):
    return "date;hour;x\n" + "".join(f"{day};{h};{k}\n" for k, h in enumerate(hours))


@pytest.mark.parametrize(
    "zone", [MADRID, "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]
)
@pytest.mark.parametrize("backwards", [False, True])
def test_a_leap_year_on_a_local_clock_has_every_period_once(table, zone, backwards):
    times = pd.date_range("2024-01-01", "2025-01-01", freq="30min", tz=zone, inclusive="left")
    head, *rows = stamped(times.tz_localize(None)).split("\n")
    series = table("\n".join([head, *(rows[::-1] if backwards else rows)]), timezone=zone)
    assert series.to_frame().index.tolist() == times.tolist()
    assert series.values.tolist() == list(range(366 * 48))


@pytest.mark.parametrize(
    ("day", "hours", "first"),
    [
        ("2024-03-31", range(1, 24), "2024-03-30T23"),
        ("2024-03-31", [1, 2, *range(4, 25)], "2024-03-30T23"),
        ("2024-03-31", [1, *range(3, 25)], "2024-03-30T23"),
        ("2024-10-27", range(1, 26), "2024-10-26T22"),
        ("2024-10-27", [1, 2, 3, *range(3, 25)], "2024-10-26T22"),
        ("2024-10-27", [0, 1, 2, *range(2, 24)], "2024-10-26T22"),
        ("2024-10-27", range(1, 101), "2024-10-26T22"),
        ("2024-10-27", [f"{h:02}:00" for h in range(1, 26)], "2024-10-26T22"),
        ("2024-06-16", [f"{h:02}:00" for h in range(1, 25)], "2024-06-15T22"),
    ],
)
def test_numbered_hours_fill_a_short_or_a_long_day(table, day, hours, first):
    series = table(numbered(day, hours), timezone=MADRID)
    assert series.span.startswith(first)
    assert series.values.tolist() == list(range(len(hours)))
    assert series.step_s == (900 if len(hours) == 100 else 3600)


def test_hours_that_the_zone_does_not_have_are_refused(table):
    with pytest.raises(InputError, match=r"period 25 on 2024-10-27.*--timezone"):
        table(numbered("2024-10-27", range(1, 26)))
    with pytest.raises(InputError, match=r"line 4.*skipped.*--timezone UTC\+01:00"):
        table(numbered("2024-03-31", range(24)), timezone=MADRID)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("by_the_new_clock", [True, False])
def test_stamps_that_end_their_periods_survive_a_change_of_the_clocks(table, day, by_the_new_clock):
    starts = pd.date_range(day, periods=24, freq="15min", tz=MADRID)
    quarter = pd.Timedelta("15min")
    ends = starts + quarter if by_the_new_clock else starts.tz_localize(None) + quarter
    series = table(stamped(ends), timezone=MADRID, stamp="end")
    assert (series.start, series.values.tolist()) == (starts[0], list(range(24)))


def test_a_header_or_the_times_show_where_a_stamp_lies(table, caplog):
    hours = pd.date_range("2024-06-16", periods=24, freq="h", tz="UTC")
    late = stamped(hours + pd.Timedelta("1h"), header="Period end (UTC),x")
    assert table(late).start == hours[0]
    assert not caplog.text
    middles = stamped(hours + pd.Timedelta("30min"))
    assert table(middles).start == hours[0]
    assert "middles" in caplog.text
    assert table(middles, stamp="start").start.minute == 30


def test_the_zone_of_the_file_comes_before_that_of_the_user(table, caplog):
    hours = pd.date_range("2024-06-16", periods=3, freq="h", tz=MADRID)
    for text in (stamped(hours, "%FT%T%z"), stamped(hours, header="time (UTC+2),x")):
        assert table(text, timezone="Asia/Tokyo").start == hours[0]
    assert not caplog.text
    assert table(stamped(hours)).start.hour == 0
    assert "taken as UTC. Give --timezone" in caplog.text


def test_a_misspelt_zone_gets_the_nearest_one():
    for name in ("Madrid", "Europe/Madird"):
        with pytest.raises(InputError, match="Did you mean 'Europe/Madrid'"):
            clock.zone(name)


def test_days_and_months_keep_their_own_lengths(table):
    days = table("date,m3\n2024-03-30,240\n2024-03-31,230\n2024-04-02,240", timezone=MADRID)
    assert np.array_equal(days.values, [10, 10, np.nan, 10], equal_nan=True)
    months = table("month,m3\n2024-01,744\n2024-02,696\n2024-03,744")
    assert months.values.tolist() == [1, 1, 1]


def test_hours_followed_by_quarter_hours_are_split_and_keep_their_energy(table):
    times = pd.date_range("2025-09-30", periods=24, freq="h")
    times = times.append(pd.date_range("2025-10-01", periods=96, freq="15min"))
    series = table(stamped(times, header="time,kWh"))
    assert (len(series), series.step_s, series.missing) == (192, 900, 0)
    assert series.to("kWh").values.sum() == pytest.approx(sum(range(120)))


def test_a_logger_s_jitter_is_removed_and_uneven_times_are_held(table, caplog):
    def at(seconds):
        return table(stamped(pd.to_datetime(seconds, unit="s"), "%FT%TZ"))

    assert at([1, 600, 1202, 1799, 3001]).edges.tolist() == [k * 6 * 10**8 for k in range(7)]
    assert not caplog.text
    assert at([0, 100, 250, 310]).mean == pytest.approx((150 + 2 * 60 + 3 * 60) / 370)
    assert "not evenly spaced" in caplog.text


def test_days_that_follow_each_other_settle_the_order_with_a_warning(table, caplog):
    hours = pd.date_range("2024-04-03", periods=48, freq="h", tz="UTC")
    for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert table(stamped(hours, form)).start == hours[0]
    assert "--date-order" in caplog.text


@pytest.mark.parametrize(
    ("text", "calendar", "rows"),
    [
        ("hour,x\n" + "".join(f"{h},{h}\n" for h in range(24)), "undated", 24),
        ("hora,x\n" + "".join(f"{h + 1},{h}\n" for h in range(168)), "undated", 168),
        ("time,x\n" + "".join(f"{h // 2}:{h % 2 * 3}0,{h}\n" for h in range(48)), "undated", 48),
        (
            "month,hour,x\n" + "".join(f"{k // 24 + 1},{k % 24},{k}\n" for k in range(288)),
            "day by month",
            288,
        ),
        ("mes,x\nenero,0\nfebrero,1\nmarzo,2", "typical year", 3),
    ],
    ids=range(5),
)
def test_a_table_with_no_dates_keeps_its_order(table, text, calendar, rows):
    series = table(text)
    assert (series.calendar, series.start) == (calendar, None)
    assert series.values.tolist() == list(range(rows))
    assert series.edges[0] % clock.DAY == 0


def test_months_from_several_years_are_a_typical_year(table):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    series = table(stamped(t.replace(year=2005 + 7 * t.month % 11) for t in hours))
    assert (series.calendar, series.values.tolist()) == ("typical year", list(range(8760)))


TURNS = [("06:00", "10:00", 90), ("12:00", "15:00", 50), ("16:00", "20:00", 20)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Fecha;Hora inicio;Hora fin", "2026-07-06;{0};{1}"),
        ("Date;To;From", "2026-07-06;{1};{0}"),
        ("Fecha inicio;Hora inicio;Fecha fin;Hora fin", "2026-07-06;{0};2026-07-06 00:00;{1}"),
        ("Start;End", "2026-07-06 {0};{1}"),
        ("Start;End", "2026-07-06 {0};2026-07-06 {1}"),
        ("Start;End", "{0};{1}"),
        ("Turn", "{0}-{1}"),
    ],
)
def test_irrigation_turns_keep_their_own_lengths(table, header, row):
    text = f"{header};m3/h\n" + "".join(f"{row.format(*turn)};{turn[2]}\n" for turn in TURNS)
    series = table(text, timezone="UTC", fill="zero")
    assert series.resample(3600).values.tolist() == [90] * 4 + [0, 0] + [50] * 3 + [0] + [20] * 4


def test_a_turn_may_pass_midnight_or_last_all_day(table):
    text = "Date;From;To;m3/h\n2026-07-06;22:00;02:00;10\n2026-07-08;00:00;24:00;1\n"
    assert table(text, timezone="UTC", fill="zero").resample(3600).values.sum() == 4 * 10 + 24


@pytest.mark.parametrize("hour", ["{0}", "{0:02}:00", "{0:02}:00-{1:02}:00"])
def test_a_column_for_each_date_is_read_down_and_then_across(table, hour):
    rows = "".join(f"{hour.format(h, h + 1)};{h};{24 + h};{48 + h}\n" for h in range(24))
    series = table("Caudal (m3/h)\nHora;16/07/2026;17/07/2026;18/07/2026\n" + rows, timezone="UTC")
    assert (series.start.isoformat(), series.unit) == ("2026-07-16T00:00:00+00:00", "m3/h")
    assert series.values.tolist() == list(range(72))


def test_days_of_the_week_need_their_dates(table):
    text = "Hora;Lunes;Martes;Miércoles;Jueves;Viernes\n0;1;2;3;4;5\n1;6;7;8;9;10\n"
    with pytest.raises(InputError, match="Head each with its date"):
        table(text)
    assert table(text, column="martes").values.tolist() == [2, 7]
