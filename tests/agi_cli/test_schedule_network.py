"""`agi schedule` on EPANET networks."""

import csv
import re
from base64 import b64decode
from importlib.util import find_spec

import pytest

if not find_spec("wntr"):
    pytest.skip("WNTR is absent", allow_module_level=True)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    from hydro.networks import schedule_network

    monkeypatch.setitem(schedule_network.__kwdefaults__, "patience", 0)


@pytest.fixture
def island(cli, tmp_path):
    """Copies the bundled network with `agi new`, and replaces some of its text."""

    def write(old="", new=""):
        path = tmp_path / "mine.inp"
        assert cli("new", "island", path, "--force").status == 0
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        return path

    return write


def test_the_written_network_runs_to_the_cost_in_the_answer(cli, island, tmp_path):
    out = tmp_path / "plan"
    path = island("spring", "<script>")
    text = path.read_text().replace("north", "=1+1").replace("south", "$x^$")
    path.write_text(text.replace(" tank ", " $y^$'*/ "))
    found = cli("schedule", path, "--out", out, "--json").json
    assert [pump["pump"] for pump in found["pumps"]] == ["<script>", "=1+1", "$x^$"]
    assert found["bound_eur"] < found["cost_eur"] < found["own"]["cost_eur"]
    assert found["gap"] == pytest.approx(1 - found["bound_eur"] / found["cost_eur"])
    assert found["seconds"] > 0 and found["feasible"]
    again = cli("schedule", out / "scheduled.inp", "--json").json
    assert again["own"]["feasible"] and again["own"]["cost_eur"] == found["cost_eur"]
    page = (out / "report.html").read_text("utf-8")
    assert f"{found['cost_eur']:.2f} EUR" in page and "<script>" not in page
    pictures = "".join(b64decode(p).decode() for p in re.findall('svg.xml;base64,([^"]+)', page))
    assert ">pump $x^$<" in pictures and ">pump &lt;script&gt;<" in pictures
    assert ",'=1+1.speed," in (out / "run.csv").read_text("utf-8")
    orders = list(csv.DictReader((out / "switches.csv").read_text("utf-8").splitlines()))
    assert {row["pump"] for row in orders} == {"<script>", "'=1+1", "$x^$"}
    assert sum(row["state"] == "on" for row in orders) == sum(p["starts"] for p in found["pumps"])


def test_a_file_of_curtailed_power_draws_the_pumps_into_its_hours(cli, tmp_path):
    rows = [f"{hour:02}:00,{2.86 * (1 <= hour < 11)}" for hour in range(24)]
    (wind := tmp_path / "wind.csv").write_text("\n".join(["time,curtailed (MW)", *rows]))
    outcome = cli("schedule", "island", "--curtailment", wind)
    assert outcome.status == 0 and "covers 35.4 of the pumps' 35.4 kWh" in outcome.out


def test_a_broken_limit_is_status_1_and_is_named(cli):
    outcome = cli("schedule", "island", "--min-pressure", 70)
    assert outcome.status == 1 and "FAIL  Pressure: Junction square has" in outcome.out


def test_a_file_with_no_prices_gets_a_plain_statement(cli, island):
    outcome = cli("schedule", island("Price   1", "Price 0"), "--json")
    assert outcome.status == 2 and "--prices" in outcome.json["error"]


def test_a_file_with_no_pumps_gets_a_plain_statement(cli, tmp_path):
    text = "[JUNCTIONS]\na 0 1\n[RESERVOIRS]\nr 30\n[PIPES]\np r a 100 12 120\n"
    (path := tmp_path / "gravity.inp").write_text(text)
    outcome = cli("schedule", path)
    assert outcome.status == 1 and "has no pumps" in outcome.err


@pytest.mark.parametrize(
    "arguments",
    [["island", "--front", "3"], ["island", "--set", "a.b=1"], ["academic", "--max-starts", "3"]],
)
def test_an_option_for_the_other_kind_of_case_is_refused(cli, arguments):
    outcome = cli("schedule", *arguments)
    assert outcome.status == 2 and arguments[1] in outcome.err
