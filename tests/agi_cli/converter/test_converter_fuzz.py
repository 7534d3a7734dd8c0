"""Any text in a case or an option gives the right value or a refusal, and no other exception."""

import contextlib
import math
import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import agi
import powerflow
import smallsignal
from agi.tomltext import parse_toml
from agi_cli.options import load_plant, parse_change
from agi_cli.sweeps.options import by_path, span, tolerance, varied

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = ["segria", "segria-gfl", "dc-boost", "event-frequency"]
PLANTS = {case: agi.load(case) for case in CASES}
PIECES = "0 1 2 -3 0.5 1e308 -1e308 5e-324 nan inf 1_0 ٣ ² : : , % ± log = . [ ] { ' \" \\ none"
JUNK = st.lists(st.sampled_from([*PIECES.split(), " ", "\n", "\0", "\udcff"]), max_size=6).map(
    "".join
)
EXTREMES = st.sampled_from([0, -1, 1, 5e-324, 1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e300, 10**400])
NUMBERS = st.floats(-1e9, 1e9)
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


def paths(case):
    return st.sampled_from([*PLANTS[case].to_frame().index, "case.f_hz", "case.base_kva"])


PLACES = st.one_of(st.tuples(st.just(case), paths(case)) for case in CASES)
OTHER_PATHS = st.sampled_from(
    ["case.title", "case.timezone", "case", "pv", "pv.kind", "limits.i_max_pu", ".", "vsc.inner"]
)


@given(st.dictionaries(st.text(), VALUES, max_size=4), st.booleans())
def test_the_limits_on_toml_let_every_small_document_through(document, multiline):
    text = tomli_w.dumps(document, multiline_strings=multiline)
    assert parse_toml(text) == tomllib.loads(text)


@given(st.floats(allow_nan=False) | st.integers() | st.lists(st.integers()))
def test_set_reads_back_the_value_that_was_written(value):
    assert parse_change(f" a.b = {value!r} ") == ("a.b", value)


@given(paths("segria") | OTHER_PATHS | JUNK, JUNK)
def test_any_set_gives_a_plant_that_can_be_saved_or_is_refused(tmp_path_factory, path, word):
    with contextlib.suppress(agi.InputError):
        plant = load_plant("segria", [f"{path}={word}"])
        again = agi.load(agi.save(plant, tmp_path_factory.getbasetemp() / "set.toml"))
        assert (again.devices, again.settings) == (plant.devices, plant.settings)


@given(paths("segria") | OTHER_PATHS, VALUES)
def test_any_value_in_a_case_file_is_held_or_refused(tmp_path_factory, path, value):
    name, _, key = path.partition(".")
    file = tmp_path_factory.getbasetemp() / "value.toml"
    document = {"format": 1, "extends": "segria", name: {key: value} if key else value}
    file.write_text(tomli_w.dumps(document), "utf-8")
    try:
        plant = agi.load(file)
    except agi.InputError as error:
        assert "value.toml" in str(error)
    else:
        assert not key or plant[path] == (pytest.approx(value) if type(value) is int else value)


@given(PLACES, EXTREMES)
def test_a_number_of_any_size_gives_modes_or_a_reason(place, value):
    case, path = place
    with contextlib.suppress(agi.AgiError):
        model = smallsignal.linearize(powerflow.solve(agi.load(case, {path: value})))
        assert -1 <= model.min_damping <= 1


@given(NUMBERS, NUMBERS, st.integers(2, 50))
def test_a_range_has_its_ends_and_its_count(first, last, count):
    (found,) = varied([f"a.b={first}:{last}:{count}"], combined=True).values()
    assert (len(found), found[0], found[-1]) == pytest.approx((count, first, last), rel=1e-11)
    assert found == sorted(found, reverse=last < first)
    assert span(f"{first}:{last}") == tolerance(f"{first}:{last}") == (first, last)
    assert tolerance(f"±{first}%") == first / 100


@given(JUNK | st.lists(JUNK | EXTREMES.map(str), min_size=2, max_size=3).map(":".join))
def test_any_vary_over_or_tolerance_is_run_or_refused(text):
    plant, option = PLANTS["segria"], [f"grid.scr={text}"]
    with contextlib.suppress(agi.InputError):
        few = {path: values[:2] for path, values in varied(option, combined=True).items()}
        assert (smallsignal.sweep(plant, few).values["grid.scr"] > 0).all()
    with contextlib.suppress(agi.InputError):
        assert all(map(math.isfinite, by_path("--over", option, span)["grid.scr"]))
    with contextlib.suppress(agi.InputError):
        drawn = smallsignal.monte_carlo(plant, by_path("--tolerance", option, tolerance), 1)
        low, high = drawn.ranges["grid.scr"]
        assert 0 < low <= drawn.samples.values["grid.scr"][0] <= high


@given(st.text("=1+<>*/'a", min_size=1), NUMBERS)
def test_set_and_vary_reach_a_component_of_any_name(name, value):
    assert parse_change(f"{name}.p_kw={value!r}") == (f"{name}.p_kw", value)
    assert varied([f"{name}.p_kw={value!r},0"], combined=True) == {f"{name}.p_kw": [value, 0]}
