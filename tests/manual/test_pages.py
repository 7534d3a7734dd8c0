"""The manual's links lead somewhere, and what is generated in it is current and complete."""

import re
import tomllib

import pytest
from manual.pages import PAGES, ROOT

import agi
from docs.generators import api, cases
from docs.generators.public import namespaces


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_within_the_manual_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_references_are_current():
    for name, text in (cases.pages() | api.pages()).items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run: make reference"


def test_the_reference_has_every_key_of_the_bundled_cases():
    page = cases.pages()["reference/converter-keys.md"]
    paths = [path for case in agi.bundled_cases() for path in agi.load(case).parameters()]
    assert {path for path in paths if f"| `{path.partition('.')[2]}` |" not in page} == set()


def test_every_key_has_a_meaning_and_every_public_function_and_class_a_docstring():
    assert re.findall(r"^\| `(\w+)`.*\|  \|$", "".join(cases.pages().values()), re.M) == []
    entries = [entry for space in namespaces() for entry in space.entries]
    assert [entry.path for entry in entries if entry.value is not None and not entry.doc] == []


def test_the_oldest_versions_are_those_that_the_package_asks_for():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    page = (ROOT / "docs/installing.md").read_text("utf-8")
    assert [need for need in needs if need.replace(">=", " ") not in " ".join(page.split())] == []
