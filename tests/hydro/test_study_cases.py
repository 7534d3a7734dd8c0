"""What holds for the case files and the interfaces of all the water studies."""

import ast
import inspect
import itertools
from importlib import import_module

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agi import InputError
from agi.parameters import flatten, keys_of
from agi_cli.options import parse_change
from hydro import hammer, off_grid, ride_through
from hydro.studies import Stage
from hydro.studies.schemas import SCHEMAS

PACKAGES = {
    "screen": "coupling",
    "offgrid": "off_grid",
    "vessel": "air_vessel",
    "ridethrough": "ride_through",
}
NUMBERS = "0", "1", "-1", "0.5", "30", "1e-320", "1e29", "1e400", "nan", "9" * 400
WORDS = "none", "true", "[]", "[1, 2]", "[[0, 0], [1]]", "['a']", "[{a = 1}]", "speed", "'\0'", "."
TEXT = st.one_of(st.sampled_from(NUMBERS + WORDS), st.floats().map(repr), st.text(max_size=6))


def study(command):
    return import_module(f"hydro.{PACKAGES.get(command, command)}")


def keys(cls):
    own = keys_of(cls)
    return [*sorted(own.plain), *(key for part in own.parts.values() for key in keys(part))]


def documented(cls):
    for parent in cls.__mro__:
        if parent.__module__.startswith(("hydro.", "agi.")):
            body = ast.parse(inspect.getsource(parent)).body[0].body
            for field, after in itertools.pairwise(body):
                if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                    yield field.target.id
    for part in keys_of(cls).parts.values():
        yield from documented(part)


@pytest.mark.parametrize("command", SCHEMAS)
def test_every_key_that_a_study_declares_is_documented(command):
    schema = SCHEMAS[command]
    for cls in [*schema.tables.values(), *(kind.cls for kind in schema.kinds.values())]:
        inherited = {key for key in cls.model_fields if key not in vars(cls)["__annotations__"]}
        assert set(keys(cls)) - inherited <= set(documented(cls)), cls


@pytest.mark.parametrize("command", SCHEMAS)
def test_every_bundled_case_loads_under_its_name_and_title(command):
    package = study(command)
    assert package.bundled_cases()
    for name, title in package.bundled_cases().items():
        case = package.load(name)
        assert isinstance(case, package.Case) and (case.name, case.title) == (name, title)


@pytest.mark.parametrize("command", SCHEMAS)
def test_a_later_format_is_refused(command, tmp_path):
    (tmp_path / "case.toml").write_text("format = 2", "utf-8")
    with pytest.raises(InputError, match="later release"):
        study(command).load(tmp_path / "case.toml")


@pytest.mark.parametrize("command", SCHEMAS)
def test_any_change_is_taken_as_typed_or_refused(command):
    schema, name = SCHEMAS[command], list(study(command).bundled_cases())[-1]
    classes = dict(schema.tables)
    for kind, (cls, *_) in schema.kinds.items():
        named = [n for n, table in schema.read(name)[1].items() if table.get("kind") == kind]
        classes |= dict.fromkeys(named[:1], cls)
    paths = [f"{table}.{key}" for table, cls in classes.items() for key in [*keys(cls), "kind"]]

    @settings(max_examples=15 if command == "screen" else 60)
    @given(st.sampled_from([*paths, *classes, "case.title", ".", "a.b.c"]), TEXT)
    def check(path, text):
        try:
            path, value = parse_change(f"{path}={text}")
            case = study(command).load(name, {path: value})
        except InputError:
            return
        table, _, key = path.partition(".")
        holders = [vars(case), *(getattr(case, kind.plural) for kind in schema.kinds.values())]
        found = next((each[table] for each in holders if table in each), None)
        if value is not None and key != "file" and isinstance(found, classes.get(table, ())):
            assert flatten(found).get(key, value) == pytest.approx(value)

    check()


def test_a_misspelt_name_is_sought_among_the_cases_of_the_study():
    with pytest.raises(InputError, match="Did you mean 'hammer-segria'"):
        hammer.load("hamer-segria")


def test_a_table_with_no_kind_is_told_which_it_may_have():
    with pytest.raises(InputError, match='needs kind = "day" or "hydrant"'):
        off_grid.load(changes={"may.month": 5})


def test_a_file_is_sought_beside_the_case_or_else_in_the_working_folder(tmp_path, monkeypatch):
    (own := tmp_path / "cases/own.toml").parent.mkdir()
    own.write_text('format = 1\nextends = "ride-through-segria"', "utf-8")
    monkeypatch.chdir(tmp_path)
    for case, folder in ((own, own.parent), ("ride-through-segria", tmp_path)):
        found = ride_through.load(case, {"clouds.file": "sun.csv"}).clouds.file
        assert found == str(folder.resolve() / "sun.csv")


def test_progress_names_its_stage_and_can_stop_the_work():
    def stop(stage):
        raise KeyboardInterrupt(stage)

    for work, stage in (
        (lambda: hammer.safe_ramp(hammer.load(), progress=stop), "Trying ramps of the speed"),
        (lambda: off_grid.design(off_grid.load(), "july", progress=stop), "Designing for july"),
    ):
        with pytest.raises(KeyboardInterrupt) as stopped:
            work()
        assert stopped.value.args == (Stage(stage, None),)
