"""Each limit of the water studies is refused before the work begins."""

import numpy as np
import pytest

MANY = {
    "offgrid": ("off-grid", {"hydrant": 200, "day": 60}),
    "vessel": ("air-vessel", {"trial": 200}),
    "ridethrough": ("ride-through-segria", {"technology": 50}),
    "services": ("services-segria", {"action": 100, "service": 200}),
}


def changes(*texts):
    return [f"--set={text}" for text in texts]


@pytest.mark.parametrize("command", MANY)
def test_too_many_tables_of_a_kind_are_refused(cli, refused, case_file, command):
    case, limits = MANY[command]
    # One reader counts the tables of every study, so one of them runs under the caps.
    for kind, most in limits.items():
        path = case_file({f"t{k}": {"kind": kind} for k in range(most + 1)}, extends=case)
        said = refused(command, path) if kind == "hydrant" else cli(command, path).err
        assert f"the limit is {most}." in said


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hammer", *changes("pipe.reaches=2000", "pipe.length_m=1")], "the limit is 100,000"),
        (["feedback", "genil-pv"], "limit of 50,000 steps"),
        (
            [
                *("screen", "--scr=1:9:50"),
                *changes("spring=none", "summer=none", "study.hours=10000"),
                *changes(
                    *(f"{name}.values={[1] * 24}" for name in ("buy", "sell", "sun", "demand"))
                ),
            ],
            "limit of 500,000 operating points",
        ),
    ],
    ids=lambda each: each[0] if isinstance(each, list) else "",
)
def test_too_much_work_is_refused(refused, arguments, words):
    assert words in refused(*arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hammer", *changes("pipe.reaches=2001")], "2000"),
        (["hammer", *changes("pump.ramp_s=3601")], "3600"),
        (["hammer", *changes(f"pipe.profile={[[0, 0]] * 10_001}")], "10000"),
        (["vessel", *changes(f"pump.curve_l_per_s={[1] * 1001}")], "1000"),
        (["offgrid", *changes(f"july.pattern_h={[[1, 2]] * 401}")], "400"),
        (["screen", "--scr=1:9:51"], "50"),
        (["screen", "--rounds=101"], "100"),
        (["hybrid", "--front=51"], "50"),
        (["hybrid", "--population=10001"], "10000"),
        (["hybrid", "--generations=100001"], "100000"),
        (["feedback", "genil-pv", *changes("study.hours=169")], "168 h"),
    ],
    ids=lambda each: each[0] if isinstance(each, list) else each,
)
def test_a_value_past_its_limit_is_refused_with_that_limit(cli, arguments, words):
    done = cli(*arguments)
    assert done.status == 2 and words in done.err


def test_a_survey_of_too_many_rows_or_bytes_is_refused(cli, refused, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("name,head_m,volume_m3\n" + "a,1,1\n" * 3_000_000, "utf-8")
    assert "20,000" in refused("survey", table)
    with table.open("ab") as file:
        file.truncate(20_000_001)
    assert "20 MB" in cli("survey", table).err


def test_a_proof_on_more_than_a_month_is_refused(refused, tmp_path):
    times = np.datetime64("2024-06-01T00:00") + 15 * np.arange(32 * 96)
    rows = "".join(f"{time}Z,800\n" for time in times)
    (tmp_path / "sun.csv").write_text("time,ghi (W/m2)\n" + rows, "utf-8")
    assert "31 days" in refused("ridethrough", "ride-through-published", "--prove-on", "sun.csv")
