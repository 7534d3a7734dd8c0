"""Whatever is typed or loaded gives a right value or an `InputError`, and big input is refused."""

import copy
import json
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import example, given, settings
from hypothesis import strategies as st

import agi
import powerflow
import smallsignal
import timedomain
from agi.casefile import parse_document
from timedomain import Baseline, Ramp, Recorded, Step, simulate
from timedomain.events import parse_event
from timedomain.gridtests.requirements import BUNDLED, load_requirements
from timedomain.timeline import checked

STORED = Path(__file__).parents[1] / "promises/stored/converter"
BASELINE = json.loads((STORED / "baseline.json").read_text("utf-8"))
EXAMPLES = settings(max_examples=100)

EDGES = [0, -1, 1e-320, 1e-30, 1e30, 1e308, 10**400, math.inf, math.nan, True, "", "1", "=\n\0"]
ODD = st.recursive(
    st.sampled_from(EDGES) | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
PIECES = [
    "0.1", "2", "1e400", "nan", "-", ".", "..", ":", "=", "@", ",", " ", "\n", "\0", "\ud800", "٣",
    "on", "pv.p_kw", "grid.scr", "vsc.control", "vsc", "start=", "scale=", "x" * 300,
]  # fmt: skip
WORDS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)


@pytest.fixture(scope="module")
def point(solved):
    return solved("segria")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spoilt")


def places(node, path=()):
    inside = node.items() if isinstance(node, dict) else enumerate(node[:2])
    for key, value in inside:
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


def spoilt(data, document, values=ODD):
    """The document with one entry replaced, removed or renamed."""
    node = document = copy.deepcopy(document)
    *path, key = data.draw(st.sampled_from(list(places(document))))
    for step in path:
        node = node[step]
    change = data.draw(st.sampled_from(["replace", "replace", "remove", "rename"]))
    if change == "replace":
        node[key] = data.draw(values)
    elif (old := node.pop(key)) and change == "rename" and isinstance(node, dict):
        node[data.draw(WORDS)] = old
    return document


@given(start=st.floats(0, 1e6), length=st.floats(0, 1e6), value=st.floats(-1e300, 1e300))
def test_an_event_reads_back_as_it_was_written(start, length, value):
    assert parse_event(f"{start!r}:a b.c={value!r}") == Step(start, "a b.c", value)
    end = start + length
    assert parse_event(f"{start!r}..{end!r}:a.b={value!r}") == Ramp(
        start, "a.b", value, end - start
    )


@EXAMPLES
@given(time=st.just("0.1") | WORDS, path=st.just("pv.p_kw") | WORDS, value=WORDS)
@example(time="0", path="pv.p_kw", value="@\0")
@example(time="0", path="pv.p_kw", value="@\ud800")
@example(time="0", path="pv.p_kw", value="@" + "x" * 300)
def test_any_text_is_an_event_of_the_plant_or_is_refused(point, time, path, value):
    with suppress(agi.InputError):
        (event,) = checked(point, [f"{time}:{path}={value}"], 5)
        assert 0 <= event.time_s < 5
        assert math.isfinite(event.value)
        assert event.path in point.plant.parameters()


@pytest.mark.parametrize("value", [10**400, "1", None, math.nan])
def test_an_event_needs_a_finite_number(value):
    with pytest.raises(agi.InputError, match="finite number"):
        Step(0, "pv.p_kw", value)


@EXAMPLES
@given(data=st.data())
def test_a_spoilt_baseline_is_refused_or_can_be_checked_and_saved(point, folder, data):
    (folder / "b.json").write_text(json.dumps(spoilt(data, BASELINE)), "utf-8")
    with suppress(agi.InputError):
        baseline = Baseline.load(folder / "b.json")
        assert Baseline.load(baseline.save(folder / "again.json")) == baseline
        result = baseline.check(point)
        assert ("keep to the baseline" in str(result)) == result.passed


@EXAMPLES
@given(data=st.data())
def test_a_spoilt_tuning_is_refused_or_changes_gains_alone(point, folder, data):
    document = json.loads(smallsignal.tuning(point).text("json"))
    vsc = document["devices"]["vsc"]
    document["devices"]["vsc"] = {key: vsc[key] for key in ("structure", "gains")}
    (folder / "t.json").write_text(json.dumps(spoilt(data, document)), "utf-8")
    with suppress(agi.InputError):
        loaded = smallsignal.load_tuning(point.plant, folder / "t.json").parameters()
        changed = {path for path, old in point.plant.parameters().items() if loaded[path] != old}
        assert changed <= {f"vsc.{key}" for key in vsc["gains"]}
        assert all(loaded[path] is None or math.isfinite(loaded[path]) for path in changed)


@EXAMPLES
@given(data=st.data())
def test_spoilt_limits_are_refused_or_hold_finite_numbers(folder, data):
    document = spoilt(data, {"format": 1} | parse_document(BUNDLED, 1))
    (folder / "l.toml").write_bytes(tomli_w.dumps(document).encode(errors="replace"))
    with suppress(agi.InputError):
        for table in vars(load_requirements(folder / "l.toml")).values():
            assert np.isfinite(np.hstack(list(vars(table).values()))).all()


def scenario(**keys):
    return tomli_w.dumps({"format": 1, "extends": "segria", "long": {"kind": "scenario"} | keys})


def many_values():
    """A small file that asks for a million samples of each of many signals."""
    flat = {"resolution": 0, "time_s": [0, 1], "values": [0, 0]}
    signals = {f"s{k}": flat for k in range(500)}
    run = {"events": [], "until_s": 1, "step_s": 1e-6, "signals": signals}
    return json.dumps(BASELINE | {"runs": {"run": run}})


@pytest.mark.parametrize(
    ("command", "content", "words"),
    [
        ("simulate segria --until 1e6", str, "limit of 10,000,000"),
        ("study big", lambda: scenario(until_s=9000), "50,000,000 values"),
        ("study big", lambda: scenario(events=["1:pv.p_kw=0"] * 10_001), "limit of 10,000"),
        ("check segria --baseline big", many_values, "10,000,000 values"),
        ("check segria --baseline big", lambda: "[" + "[]," * 6_000_000, "1,000,000 keys"),
        ("export segria --tuning big", lambda: " " * 20_000_001, "limit of 20 MB"),
        ("export segria --tuning big", lambda: "[" * 100_000, "limit of 20."),
    ],
    ids=["samples", "study", "events", "baseline", "entries", "size", "nesting"],
)
def test_input_past_a_limit_is_refused_at_once(refused, tmp_path, command, content, words):
    (tmp_path / "big").write_text(content(), "utf-8")
    assert words in refused(*command.split())


def test_a_record_with_more_points_than_a_run_can_store_is_refused_before_the_run(point):
    seconds = np.arange(1e6) / 1000
    record = Recorded(0, "pv.p_kw", seconds, 200 + np.sin(seconds))
    with pytest.raises(agi.InputError, match="100,000,000 stored values"):
        simulate(point, 1000, events=[record])


def test_brackets_in_a_name_are_not_nesting(tmp_path):
    (tmp_path / "b.json").write_text(json.dumps(BASELINE | {"case": '\\"' + "[" * 50}), "utf-8")
    assert "[" * 50 in repr(Baseline.load(tmp_path / "b.json"))


@pytest.mark.parametrize("study", [timedomain.simulate, timedomain.grid_tests, smallsignal.tuning])
def test_a_plant_in_place_of_its_operating_point_names_the_missing_step(study):
    with pytest.raises(agi.InputError, match=r"powerflow\.solve\(plant\)"):
        study(agi.load("segria"))


def test_a_name_in_place_of_a_plant_names_the_missing_step():
    with pytest.raises(agi.InputError, match=r"agi\.load\(case\)"):
        powerflow.solve("segria")
