"""Bad input gets status 2 and one message that names the place and the cure."""

import pytest

import timedomain
from agi.casefile import locate


def assert_refused(outcome, *words):
    (message,) = [line for line in outcome.err.splitlines() if "done once" not in line]
    assert (outcome.status, outcome.out) == (2, "")
    for word in words:
        assert word in message


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"grid": {"src": 3}}, ["grid.src", "Did you mean 'scr'"]),
        ({"grid": {"scr": "two"}}, ["grid.scr", "must be a number"]),
        ({"grid": {"scr": float("nan")}}, ["grid.scr", "finite"]),
        ({"storage": {"c_f": -1}}, ["storage.c_f", "must be greater"]),
        ({"pump": {"bus": "dc22"}}, ["pump.bus", "Did you mean 'dc2'"]),
        ({"shed": {"kind": "ac_bus", "v_v": 400}}, ["'shed'", "no source", "Join it"]),
    ],
    ids=["misspelt key", "wrong type", "NaN", "negative capacitance", "unknown bus", "island"],
)
def test_a_fault_in_a_case_file_is_named_with_the_file(cli, case_file, tables, words):
    assert_refused(cli("eig", case_file(tables)), "plant.toml", *words)


def test_a_dc_bus_that_nothing_holds_is_refused(cli, case_file):
    case = case_file({}, extends="segria-gfl", remove=["battery"])
    assert_refused(cli("eig", case), "Nothing holds", "'dc1'", "Add a battery")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("eig segira", ["segira", "Did you mean 'segria'"]),
        ("eig segria --set grid.src=3", ["grid.src", "'scr'"]),
        ("eig segria --set grid.scr=nan", ["grid.scr", "finite"]),
        ("eig segria --set grid.scr=1,5", ["grid.scr", "must be a number"]),
        ("eig segria --set grid.scr", ["PATH=VALUE"]),
        ("eig segria --set case.title='open", ["case.title", "close the quotes"]),
        ("eig segria --tuning absent.json", ["absent.json"]),
        ("simulate segria --event 0.1:pv.p_kww=0", ["pv.p_kww", "p_kw'"]),
        ("simulate segria --event pv.p_kw=0", ["TIME:PATH=VALUE"]),
        ("simulate segria --until nan", ["above zero"]),
        ("simulate segria --signal vsc.p_k", ["--signal", "'vsc.p_kw'"]),
        ("simulate segria --scenario dip", ["--scenario dip"]),
        ("simulate segria --step 1e-6 --out run.csv", ["--step", "--signal"]),
        ("export segria --format xml", ["xml", "matlab"]),
    ],
)
def test_a_fault_on_the_command_line_is_named(cli, line, words):
    assert_refused(cli(*line.split()), *words)


def test_a_scenario_with_an_unknown_parameter_stops_the_study(cli, case_file, tmp_path):
    case = case_file({"dip": {"kind": "scenario", "events": ["0.1:grid.vpu=0.3"]}})
    assert_refused(cli("study", case, "--out", tmp_path / "out"), "dip.events", "v_pu")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["study", "simulate"])
def test_an_unwritable_output_is_found_before_any_run(cli, tmp_path, monkeypatch, command):
    monkeypatch.setattr(timedomain, "simulate", lambda *_, **__: pytest.fail("a run was started"))
    (tmp_path / "file").touch()
    assert_refused(cli(command, "segria", "--out", tmp_path / "file" / "x"), "cannot be written")


def test_a_case_with_no_operating_point_gets_status_1_and_the_reason(cli):
    outcome = cli("powerflow", "segria", "--set", "grid.scr=0.3", "--json")
    assert outcome.status == 1
    assert "transfer limit" in outcome.json["error"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_with_accents_and_crlf_reads_the_same_in_any_encoding(cli, tmp_path, encoding):
    text = locate("segria").read_text(encoding="utf-8").replace("[pump]", '["bombó"]')
    path = tmp_path / "Segrià.toml"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    found, expected = (cli("powerflow", case, "--json").json for case in (path, "segria"))
    assert found["devices"]["bombó"] == expected["devices"]["pump"]
    assert found["ac_buses"] == expected["ac_buses"]
