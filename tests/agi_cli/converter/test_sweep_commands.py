"""`agi sweep`, `boundary`, `sensitivity`, `montecarlo` and `tune`, tried as a new user would."""

import csv

import pytest

import agi

SMALL = ("segria-published", "--set", "storage.c_f=0.2")


def test_a_sweep_agrees_with_eig_and_writes_every_point(cli, tmp_path):
    vary = ("--vary", "storage.c_f=0.2,1", "--vary", "grid.scr=0.2:3.117:2")
    outcome = cli("sweep", "segria-published", *vary, "--out", tmp_path, "--json")
    points = outcome.json["points"]
    assert outcome.status == 0
    assert [point["stable"] for point in points] == [False, False, False, True]
    assert points[0]["min_damping"] is None
    assert points[1]["values"] == {"storage.c_f": 0.2, "grid.scr": 3.117}
    assert points[1]["min_damping"] == cli("eig", *SMALL, "--json").json["min_damping"]
    with open(tmp_path / "sweep.csv", encoding="utf-8-sig") as file:
        verdicts = [row["verdict"] for row in csv.DictReader(file)]
    assert verdicts == ["no solution", "unstable", "no solution", "stable"]
    assert "Stable at 1 of 4 points" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("vary", "plots"),
    [("grid.scr=2:20:4:log", 2), ("vsc.inner=admittance,voltage-pi", 2), ("grid.scr=0.1,0.2", 1)],
)
def test_a_sweep_of_one_key_has_root_loci_where_it_has_modes(cli, tmp_path, vary, plots):
    assert cli("sweep", "segria", "--vary", vary, "--out", tmp_path / "a.html").status == 0
    assert (tmp_path / "a.html").read_text("utf-8").count("<img") == plots


def test_the_boundary_lies_between_the_unstable_and_the_stable_store(cli, tmp_path):
    over = ("--over", "storage.c_f=0.1:20", "--out", tmp_path)
    found = cli("boundary", "segria-published", *over, "--json").json
    assert 0.2 < found["value"] < 1
    assert found["holds"] == [[found["value"], 20]]


def test_the_advice_of_a_sensitivity_raises_the_damping(cli, tmp_path):
    found = cli("sensitivity", *SMALL, "--key", "vsc.kp_sync", "--out", tmp_path, "--json").json
    after = cli("eig", *SMALL, "--set", "vsc.kp_sync=0.99", "--json").json["min_damping"]
    gained = after - found["mode"]["damping"]
    assert gained == pytest.approx(-found["keys"][0]["per_percent"], rel=0.02)
    assert "lower vsc.kp_sync" in (tmp_path / "report.html").read_text("utf-8")


def test_monte_carlo_counts_every_sample_of_an_unstable_plant(cli, tmp_path):
    asked = ("--tolerance", "storage.c_f=5%", "--samples", 30, "--out", tmp_path)
    found = cli("montecarlo", *SMALL, *asked, "--json").json
    assert found["failures"] == 30
    assert found["interval"] == pytest.approx([0.025 ** (1 / 30), 1])


def test_tune_makes_the_unstable_plant_well_damped_over_the_whole_range(cli, tmp_path):
    case = tmp_path / "tuned.toml"
    outcome = cli("tune", *SMALL, "--over", "grid.scr=2:10", "--out", case, "--json")
    found = outcome.json
    assert outcome.status == 0
    assert found["min_damping_before"] < 0 < 0.1 <= found["min_damping_after"]
    swept = cli("sweep", case, "--vary", "grid.scr=2:10:101", "--json").json
    assert swept["min_damping"] == pytest.approx(found["min_damping_after"], abs=0.005)
    assert "c_f = 0.2\n" in case.read_text("utf-8")
    assert [step["failure"] for step in found["after"]["steps"]] == [None] * 6
    run = cli("simulate", case, "--event", "0.1:pv.p_kw=0", "--json").json
    assert run["signals"]["vsc.p_kw"]["last"] == pytest.approx(-163, abs=1)
    assert "Loss of the PV at grid.scr = 2" in (tmp_path / "tuned.html").read_text("utf-8")


def test_tune_says_so_and_writes_no_case_when_no_gains_meet_the_request(cli, tmp_path):
    asked = ("--gain", "vsc.ki_c", "--generations", 2, "--out", tmp_path / "tuned.toml")
    outcome = cli("tune", *SMALL, *asked)
    assert outcome.status == 1
    assert outcome.out.startswith("No gains were found that meet the request.")
    assert [path.name for path in tmp_path.iterdir()] == ["tuned.html"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sweep segria --vary grid.scr", "FIRST:LAST:COUNT"),
        ("sweep segria --vary grid.scr=1:10:0.5", "not a step"),
        ("sweep segria --vary grid.scr=1:10:1e9", "1,000,000"),
        ("sweep segria --vary pv.p_kw=0:10:5:log", "above zero"),
        ("sweep segria --vary grid.scr=2 --vary grid.scr=3", "twice"),
        ("boundary segria --over grid.scr=1:2 --over pv.p_kw=0:1", "one key"),
        ("montecarlo segria --tolerance grid.scr=0.1", "10%"),
        ("tune segria --over grid.scr=2:nan", "two numbers"),
        ("tune segria --out tuned.html", "both the case and the report"),
    ],
)
def test_a_wrong_option_is_named(cli, arguments, words):
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert words in outcome.err


def test_awkward_names_stay_text_in_a_sweeps_table_and_report(cli, tmp_path):
    loads = {name: agi.devices.DcLoad(bus="dc2", p_kw=5) for name in ("=1+1", "<script>")}
    case = agi.save(agi.load("segria", loads), tmp_path / "names.toml")
    vary = [f"--vary={name}.p_kw=1,2" for name in loads]
    assert cli("sweep", case, *vary, "--out", tmp_path).status == 0
    assert "'=1+1.p_kw" in (tmp_path / "sweep.csv").read_text("utf-8")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;script&gt;.p_kw" in page and "<script>" not in page
