"""`agi screen`."""

import csv

import pytest
import tomli_w

import agi

NAME = "=1+1<script>*/'$x^$"
QUICK = ["--set", "spring=none", "--set", "summer.weight=1", "--gap", "1%"]


@pytest.fixture(scope="module")
def cured(cli, tmp_path_factory):
    """One day of the weak case from a file of its own, with a load that has an awkward name."""
    folder = tmp_path_factory.mktemp("screen")
    tables = {"grid": {"xr": 9}, "case": {"title": NAME}}
    tables[NAME] = {"kind": "load", "bus": "dc2", "p_kw": 0.1}
    case, out = folder / "case.toml", folder / "out"
    case.write_text(tomli_w.dumps({"format": 1, "extends": "segria-weak"} | tables), "utf-8")
    done = cli("screen", case, *QUICK, "--replan", "--period", 12, "--out", out, "--json")
    assert done.status == 0, done.err
    return done.json, out


def test_an_unstable_plan_is_an_answer(cli):
    done = cli("screen", "segria-weak", *QUICK, "--json")
    answer = done.json
    assert (done.status, answer["periods"], answer["passed"]) == (0, 24, False)
    assert answer["unstable"] == len(answer["failures"]) > 0 > answer["min_damping"]


def test_scr_adds_strengths(cli):
    answer = cli("screen", *QUICK, "--scr", "0.7,4", "--json").json
    assert answer["scr"] == [2, 0.7, 4]
    assert all("SCR is 0.7" in str(failure["reasons"]) for failure in answer["failures"])
    assert answer["unstable"] > 0


def test_replan_gives_the_cost_of_stability_beside_retuning(cured):
    answer, _ = cured
    assert answer["unstable"] == 0 < answer["before"]["unstable"]
    more = answer["cost_eur"] - answer["before"]["cost_eur"]
    assert answer["stability_cost_eur"] == pytest.approx(more)
    assert more > 0
    assert answer["retuning"]["cures"]
    assert [answer["proof"][plan]["passed"] for plan in ("first", "replacement")] == [False, True]


def test_agi_eig_finds_the_screened_damping_in_a_written_period(cli, cured):
    answer, out = cured
    for stem, period in (("", 12), ("", answer["before"]["worst_period"]), ("safe-", 12)):
        with (out / f"{stem}periods.csv").open(encoding="utf-8") as file:
            margin = float(list(csv.DictReader(file))[period]["damping_margin"])
        modes = cli("eig", out / f"{stem}period-{period}.toml", "--json").json["modes"]
        assert min(mode["damping"] for mode in modes) == pytest.approx(margin + 0.05, abs=1e-9)


def test_the_written_cures_pass_when_screened_again(cli, cured):
    answer, out = cured
    for case, plan, cost in (
        (out / "safe.toml", "safe-plan.csv", answer["cost_eur"]),
        (out / "retuned.toml", "unsafe-plan.csv", answer["before"]["cost_eur"]),
    ):
        again = cli("screen", case, "--plan", out / plan, "--json").json
        assert (again["unstable"], again["cost_eur"]) == (0, pytest.approx(cost))


def test_the_report_has_a_calendar_of_each_plan_and_its_links_lead_somewhere(cured):
    answer, out = cured
    page = (out / "report.html").read_text("utf-8")
    assert page.count("<figcaption>Loss of the PV") == 2
    assert all(f'id="{finding["section"]}"' in page for finding in answer["findings"])


def test_a_replan_that_cannot_succeed_has_status_1_and_leaves_no_safe_plan(cli, tmp_path):
    for name in ("safe-plan.csv", "safe.toml"):
        (tmp_path / name).write_text("from an earlier run")
    hopeless = ["--set", "limits.i_max_pu=0.1", "--set", "pv.p_installed_kw=0"]
    done = cli("screen", "segria-weak", *QUICK, *hopeless, "--replan", "--out", tmp_path, "--json")
    assert (done.status, done.json["passed"]) == (1, False)
    assert done.json["unstable"] > 0
    assert "No safe plan was found" in done.err
    assert list(tmp_path.glob("safe*")) == []
    assert '<section id="verdict" class="fail">' in (tmp_path / "report.html").read_text("utf-8")


def test_a_case_that_is_a_file_is_extended_and_never_written_over(
    cli, cured, tmp_path, monkeypatch
):
    _, out = cured
    monkeypatch.chdir(tmp_path)
    again = cli("screen", out / "safe.toml", "--period", 3, "--gap=5%", "--json")
    assert again.json["periods"] == 24
    assert agi.load(tmp_path / "period-3.toml")["grid.xr"] == 9
    assert cli("screen", out / "safe.toml", "--out", out).status == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["screen", "segria"], "is a converter case"),
        (["screen", "segria-sud"], "has no converter"),
        (["screen", "--period", "48"], "from 0 to 47"),
        (["screen", "--scr", "2:"], "--scr"),
        (["screen", "--scr", "2,-1"], "screen.scr"),
        (["eig", "segria-coupled"], "agi screen segria-coupled --period"),
    ],
)
def test_bad_input_names_its_cause(cli, arguments, words):
    done = cli(*arguments)
    assert (done.status, words in done.err) == (2, True), done.err


def test_a_name_stays_text_in_the_page_and_the_tables(cured):
    _, out = cured
    page = (out / "report.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert f",'{NAME}.p_kw" in (out / "periods.csv").read_text("utf-8")
