"""Any file that EPANET opens is read, and written back with only its pumps' controls changed."""

import ctypes
import re
import sys
import tempfile
from importlib.util import find_spec

import numpy as np
import pytest

import hydro
from agi import InputError, StudyError
from hydro.networks.epanet import toolkit

if not find_spec("wntr"):
    pytest.skip("WNTR is absent", allow_module_level=True)

CONTROLS = " LINK lift OPEN IF NODE tower BELOW 3.5\n LINK lift CLOSED IF NODE tower ABOVE 4.5\n"
AGE = "[OPTIONS]\nQuality Age"
IN_FEET = [
    ("village 10 20", "village 32.8084 317.005"),
    ("farm 15 5", "farm 49.2126 79.2512"),
    ("50 3 0.5 8 16", "164.042 9.84252 1.64042 26.2467 52.4934"),
    ("1000 300", "3280.84 11.811"),
    ("800 250", "2624.67 9.84252"),
    ("500 150", "1640.42 5.90551"),
    ("curve 60 60", "curve 951.015 196.85"),
    ("BELOW 3.5", "BELOW 11.4829"),
    ("ABOVE 4.5", "ABOVE 14.7638"),
]
FORMS = {
    "Windows-1252": ([("tower", "depósito_€")], {"encoding": "cp1252"}),
    "UTF-16": ([("lift", "bombeo_ñ")], {"encoding": "utf-16"}),
    "a byte-order mark": ([("[TITLE]\nA constructed village\n", "")], {"encoding": "utf-8-sig"}),
    "Windows line ends": ([("\n", "\r\n")], {}),
    "lower case": ([], {"convert": str.lower}),
    "US units": ([*IN_FEET, ("LPS", "GPM")], {}),
    "no units": ([*IN_FEET, ("Units LPS", "")], {}),
    "columns left out": ([(" 0 Open", ""), ("outlet 0 0", "outlet 0"), ("8 16 0", "8 16")], {}),
    "a space in an ID": (
        [
            (" lift", ' "the lift"'),
            *((end, f"{end} ;{' ' * 20}") for end in ("D curve", "W 3.5", "E 4.5")),
        ],
        {},
    ),
    "no end": ([("[END]\n", "")], {}),
    "text after the end": ([("[END]\n", "[END]\n[CONTROLS]\nnonsense")], {}),
    "side files": ([], {"more": "[OPTIONS]\nHydraulics Use none.hyd\n[REPORT]\nFile side.rpt"}),
    "a named default pattern": (
        [("20 day", "20"), ("15 5", "15 5 flat")],
        {"more": "[PATTERNS]\nflat 1\n[OPTIONS]\nPattern day"},
    ),
    "a later pattern start": (
        [
            ("0.5 0.5 1.5 1.2 1.5 0.8", "0.8 0.5 0.5 1.5 1.2 1.5"),
            ("0.05 0.05 0.2 0.1 0.2 0.1", "0.1 0.05 0.05 0.2 0.1 0.2"),
        ],
        {"more": "[TIMES]\nPattern Start 4:00\nReport Timestep 24:00"},
    ),
    "no duration": ([("Duration 24:00", "")], {}),
    "an efficiency curve": ([], {"more": "[CURVES]\ne 1 75\ne 99 75\n[ENERGY]\nPump lift Effic e"}),
    "a volume curve": ([("16 0", "1 0 v")], {"more": "[CURVES]\nv 0 0\nv 8 1608.5"}),
}


def schedule(case, **options):
    return hydro.schedule_network(case, **{"patience": 0, "time_limit_s": 600} | options)


@pytest.fixture(scope="module")
def plain(tmp_path_factory, village_text):
    (path := tmp_path_factory.mktemp("plain") / "village.inp").write_text(village_text, "utf-8")
    return schedule(path)


@pytest.mark.parametrize("form", FORMS)
def test_the_same_network_in_another_form_has_the_same_schedule(village, epanet, plain, form):
    found = schedule(village(*FORMS[form][0], **FORMS[form][1]))
    assert found.feasible and found.cost_eur == pytest.approx(plain.cost_eur, rel=0.003)
    assert found.bound_eur == pytest.approx(plain.bound_eur, rel=1e-4)
    assert found["lowest_pressure_m"][0] == pytest.approx(plain["lowest_pressure_m"][0], rel=1e-4)
    assert epanet(found).cost_per_day == pytest.approx(found.cost_eur, abs=0.006)


def test_every_line_of_the_users_file_stays_in_its_own_code_page(village):
    path = village(("tower", "depósito"), ("\n", "\r\n"), encoding="cp1252")
    found = schedule(path)
    before, after = (data.split(b"\r\n") for data in (path.read_bytes(), found.plan._text.content))
    kept = [line for line in after if b"TIME " not in line and not line.startswith(b"; The")]
    assert [line.removeprefix(b";") for line in kept[:-4]] == before[:-2]
    assert sum(line.startswith(b"; LINK lift") for line in kept) == 2
    assert found["depósito.level_m"][0] == pytest.approx(3)


def test_rules_that_set_speed_give_the_range_of_speeds(village, epanet):
    rules = (
        "[RULES]\nRULE 1\nIF TANK tower LEVEL BELOW 3.2\nTHEN PUMP lift SETTING IS 1.1\n"
        "rule 2\nif tank tower level above 4\nthen pump lift setting is 0.88\npriority 2"
    )
    found = schedule(village((CONTROLS, ""), more=rules))
    speeds = found["lift.speed"][found["lift.speed"] > 0]
    assert 0.88 <= speeds.min() < speeds.max() <= 1.1 and found.cost_eur < found.own.cost_eur
    assert epanet(found).cost_per_day == pytest.approx(found.cost_eur, abs=0.006)


@pytest.mark.parametrize(
    "actions",
    [
        "BELOW 12\nTHEN PUMP lift STATUS IS OPEN\nAND PIPE spare STATUS IS CLOSED",
        "ABOVE 12\nTHEN PUMP lift STATUS IS OPEN\nELSE PIPE spare STATUS IS CLOSED",
    ],
)
def test_a_rule_keeps_its_actions_on_other_links(village, epanet, actions):
    more = f"[PIPES]\nspare tower farm 900 100 120\n[RULES]\nRULE a\nIF TANK tower LEVEL {actions}"
    found = schedule(village(more=more))
    flows = epanet(found, "spare.flow", "lift.flow").values
    assert flows["spare.flow"][0] > 1 and not flows["spare.flow"][1:].any()
    assert found.plan is not found.own and not flows["lift.flow"].all()


def test_a_link_that_is_switched_with_a_pump_follows_its_schedule(village, epanet):
    twin = CONTROLS.replace("lift OPEN", "spare CLOSED").replace("lift CLOSED", "spare OPEN")
    found = schedule(village(more=f"[PIPES]\nspare tower farm 900 100 120\n[CONTROLS]\n{twin}"))
    flows = epanet(found, "spare.flow", "lift.flow").values
    assert found.plan is not found.own and "Link spare is switched with pump lift" in found.notes[0]
    assert np.array_equal(flows["spare.flow"] == 0, flows["lift.flow"] > 0)


def test_a_speed_pattern_gives_way_to_the_schedule(village):
    on = "[PATTERNS]\non 0 0 1 0 1 1"
    found = schedule(village((CONTROLS, ""), ("HEAD curve", "PATTERN on HEAD curve"), more=on))
    assert found.feasible and found.cost_eur < 0.5 * found.own.cost_eur


def test_the_hours_that_epanet_does_not_bill_under_rules_are_named(village):
    rules = (
        "[RULES]\nRULE 1\nIF TANK tower LEVEL BELOW 3.5\nTHEN PUMP lift STATUS IS OPEN\n"
        "RULE 2\nIF TANK tower LEVEL ABOVE 4.5\nTHEN PUMP lift STATUS IS CLOSED"
    )
    assert "pump-hours out of the cost" in schedule(village((CONTROLS, ""), more=rules)).notes[0]


def test_hourly_prices_follow_the_clock_and_leave_the_demands_as_they_were(village):
    path = village(more="[TIMES]\nStart ClockTime 7 am\nPattern Start 4:00")
    plain, found = schedule(path, time_limit_s=0), schedule(path, prices=range(100, 124))
    hour = found["hour"][:-1].astype(int)
    assert found["lift.price_eur_per_mwh"][:-1] == pytest.approx(100 + (hour + 7) % 24)
    assert found.own._trace.level_m == pytest.approx(plain.own._trace.level_m)


def test_a_dated_price_file_is_taken_from_the_day_asked_for(village, tmp_path):
    quarters = np.arange("2024-06-15", "2024-06-18", 15, dtype="M8[m]")
    rows = [f"{time}:00+02:00,{k / 1000}" for k, time in enumerate(quarters)]
    (prices := tmp_path / "prices.csv").write_text("\n".join(["time,price (EUR/kWh)", *rows]))
    path = village(more="[TIMES]\nStart ClockTime 6:00")
    options = {"prices": prices, "timezone": "Europe/Madrid", "time_limit_s": 0}
    found = schedule(path, start="2024-06-16", **options)
    expected = 96 + 24 + (4 * found["hour"][:-1]).astype(int)
    assert found["lift.price_eur_per_mwh"][:-1] == pytest.approx(expected)
    assert schedule(path, **options)["lift.price_eur_per_mwh"][0] == pytest.approx(24)
    with pytest.raises(InputError, match="prices: the series covers"):
        schedule(path, start="2024-06-17", **options)


def test_one_dated_day_of_prices_is_repeated(village, tmp_path):
    rows = [f"2024-06-15T{hour:02}:00Z,{hour + 1}" for hour in range(24)]
    (prices := tmp_path / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    path = village(more="[TIMES]\nStart ClockTime 6:00")
    found = schedule(path, prices=prices, hours=48, time_limit_s=0)
    expected = (found["hour"][:-1].astype(int) + 6) % 24 + 1
    assert found["lift.price_eur_per_mwh"][:-1] == pytest.approx(expected)


def test_a_day_on_which_the_clocks_change_is_repeated_by_the_clock(village, tmp_path):
    hours = np.arange("2024-10-26T22", "2024-10-27T23", dtype="M8[h]")
    rows = [f"{hour}:00Z,{k}" for k, hour in enumerate(hours)]
    (prices := tmp_path / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    found = schedule(village(), prices=prices, timezone="Europe/Madrid", time_limit_s=0)
    hour = found["hour"][:-1].astype(int)
    assert found["lift.price_eur_per_mwh"][:-1] == pytest.approx(hour + (hour > 2))


def test_epanet_prints_nothing_for_a_model_of_water_age(village, capfd):
    schedule(village(more=AGE), time_limit_s=0)
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
    assert capfd.readouterr().out == ""


def test_a_temporary_folder_may_have_a_space_in_its_name(tmp_path, monkeypatch):
    (folder := tmp_path / "José María").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    found = schedule("island", time_limit_s=0)
    assert found.reported_cost_eur == pytest.approx(found.cost_eur) and not list(folder.iterdir())


def test_balerma_has_no_pumps(shared):
    with pytest.raises(StudyError, match="has no pumps among its 454 links"):
        schedule(shared / "data/epanet/Balerma.inp")


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (("Global Price 1", ""), InputError, "has no prices"),
        (("lane village farm", "lane village barn"), InputError, "undefined node barn.*line 14"),
        (("[JUNCTIONS]", "[NODES]"), InputError, "no EPANET input file"),
        (("3 0.5 8", "3 8 0.5"), InputError, "tank"),
        (("24:00", "9000:00"), InputError, "limits are 744 hours"),
        (("lane village farm", "lane village " + "x" * 300), InputError, "line 14 .* in a word"),
        (("24:00", "1:00:00:00"), InputError, "line 29 has a time"),
        (("0.2 0.1 0.2", "0.2 nan 0.2"), InputError, "a price"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(village, change, error, words):
    with pytest.raises(error, match=f"village.inp: .*{words}"):
        schedule(village(change))


@pytest.mark.parametrize(
    "option",
    [
        {"max_starts": 0},
        {"max_starts": 1.5},
        {"min_speed": 80},
        {"seed": "one"},
        {"hours": float("nan")},
        {"time_limit_s": -1},
        {"start": "16/06/2024"},
        {"prices": [1, float("inf")]},
        {"prices": [50] * 5},
        {"curtailment": [-1] * 24},
    ],
    ids=str,
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))}"):
        schedule("island", **option)


def test_without_wntr_the_message_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setattr(toolkit, "find_spec", lambda name: None)
    toolkit._library.cache_clear()
    with pytest.raises(InputError, match=re.escape('pip install "agi-sim[epanet]"')):
        schedule("island")
