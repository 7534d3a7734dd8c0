"""No public name, argument, key or flag disappears."""

import pytest

from docs.generators.promises import RECORD, broken, parse, today


def test_a_program_written_against_any_release_still_runs():
    assert list(broken(parse(RECORD.read_text("utf-8")), today())) == []


def test_every_public_name_is_on_record():
    assert today() == parse(RECORD.read_text("utf-8")), "run: make reference"


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("g(a, b=, *, c=)", "f is gone"),
        ("f", "f is no longer called"),
        ("f(a, b=)", "f has lost c"),
        ("f(a, b, *, c=)", "f now needs b"),
        ("f(a, b=, *, c=, d)", "f now needs d"),
        ("f(a, *, b=, c=)", "f no longer starts with a, b"),
        ("f(a, d=, b=, *, c=)", "f no longer starts with a, b"),
    ],
)
def test_each_kind_of_break_is_found(new, fault):
    assert list(broken(parse("f(a, b=, *, c=)"), parse(new))) == [fault]


@pytest.mark.parametrize("new", ["f(a=, b=, *, c=)", "f(a, b=, c=, d=)\ng()"])
def test_an_addition_is_no_break(new):
    assert list(broken(parse("f(a, b=, *, c=)"), parse(new))) == []
