"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import agi
import powerflow
import smallsignal
import timedomain

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    # In a process of their own, since an example adds a kind of control.
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "examples.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    done = subprocess.run([sys.executable, "examples.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.mark.parametrize("text", blocks(ROOT / "docs/case-files.md", "toml"), ids=lambda t: len(t))
def test_each_example_case_is_stable_and_its_scenarios_run(text, tmp_path):
    (tmp_path / "case.toml").write_text(text, "utf-8")
    point = powerflow.solve(agi.load(tmp_path / "case.toml"))
    assert smallsignal.linearize(point).stable
    for scenario in point.plant.scenarios.values():
        run = timedomain.simulate(point, scenario.until_s, events=scenario.events)
        assert run["time_s"][-1] == scenario.until_s


def test_the_case_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/generate_reference.py"))
    stored = script["TARGET"].read_text("utf-8")
    assert stored == script["reference"](), "run: python docs/generate_reference.py"


@pytest.mark.parametrize("case", agi.bundled_cases())
def test_the_case_reference_has_every_key_of_a_bundled_case(case):
    page = (ROOT / "docs/case-reference.md").read_text("utf-8")
    keys = {path.partition(".")[2] for path in agi.load(case).parameters()}
    assert {key for key in keys if f"| `{key}` |" not in page} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_manual_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
