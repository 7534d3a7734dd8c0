"""Files as the records that drive a run."""

import pytest

import agi
from agi import InputError
from timedomain.events import parse_event

SUN = "time,ghi (kW/m2),pump (W)\n" + "".join(
    f"2024-06-16 12:0{k},{ghi},{1000 * k}\n" for k, ghi in enumerate([-0.004, 0.2, 0.6, 1, "", 0.5])
)


@pytest.fixture
def record(saved, tmp_path):
    def follow(event, text=SUN, timezone=None):
        saved(text, "sun.csv")
        found = parse_event(event, tmp_path, timezone)
        return found.seconds.tolist(), found.values.tolist()

    return follow


@pytest.mark.parametrize("header", ["", "t,P\n", "time_s,p_kw\n", "a,b\n"])
def test_a_table_of_seconds_keeps_its_own_uneven_times(record, header, caplog):
    found = record("0:pv.p_kw=@sun.csv", header + "0.5,1\n1,2\n1.5,-999\n30,4\n")
    assert found == ([0.5, 1, 1.5, 30], [1, 2, -999, 4])
    assert not caplog.text


def test_a_dated_file_counts_from_its_first_row_in_the_parameter_s_unit(record):
    seconds, values = record("0:pump.p_kw=@sun.csv,column=pump,scale=2")
    assert (seconds, values) == ([0, 60, 120, 180, 240, 300], [0, 2, 4, 6, 8, 10])


def test_night_irradiance_below_zero_becomes_zero(record):
    assert record("0:pv.irradiance_w_per_m2=@sun.csv,end=60") == ([0, 60], [0, 200])


@pytest.mark.parametrize("start", ["12:01:30", "90", "2024-06-16T12:01:30", "2024-06-16T10:01:30Z"])
def test_a_window_starts_on_the_line_between_two_rows(record, start):
    event = f"0:pv.irradiance_w_per_m2=@sun.csv,column=ghi,start={start},end=12:03"
    assert record(event, timezone="Europe/Madrid") == ([0, 30, 90], [400, 600, 1000])


def test_irradiance_drives_a_power_through_an_array_s_size(record):
    _, values = record("0:pv.p_kw=@sun.csv,peak_kw=100,fill=linear")
    assert values[3] == pytest.approx(86 * (1 - 0.004 * (20 + 1000 / 31.84 - 25)))


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("pv.irradiance_w_per_m2=@sun.csv,column=ghi", "gap at 2024-06-16T12:04:00Z.*fill=linear"),
        ("pv.p_kw=@sun.csv", "Pick one with the key column"),
        ("pv.p_kw=@sun.csv,column=ghi", "peak_kw"),
        ("pv.p_kw=@sun.csv,column=pump,start=13:00", "covers 2024-06-16T12:00"),
        ("pv.p_kw=@sun.csv,colum=pump", "Did you mean 'column'"),
        ("pv.p_kw=@sun.csv,scale=two", "not a number"),
    ],
)
def test_a_wrong_record_is_refused_with_its_cure(record, event, message):
    with pytest.raises(InputError, match=f"sun.csv.*{message}"):
        record(f"0:{event}")


def test_each_real_irradiance_file_is_a_record_that_is_never_negative(shared):
    for path in (shared / "data/irradiance").iterdir():
        low, high = parse_event(f"0:pv.irradiance_w_per_m2=@{path}").extremes()
        assert 0 <= low < 500 < high < 1400


def test_a_case_file_with_non_breaking_spaces_loads_and_a_quoted_format_is_explained(saved):
    text = 'format\u00a0=\u00a01\nextends = "segria"\n[grid]\nscr =\u00a04\n'
    assert agi.load(saved(text, "a.toml"))["grid.scr"] == 4
    with pytest.raises(InputError, match="write format = 1, a whole number with no quotes"):
        agi.load(saved('format = "1"\n', "a.toml"))
