"""The report in Chromium, offline."""

from itertools import combinations
from pathlib import Path

import pytest
from chromium import launched, open_report


@pytest.fixture(scope="module")
def browser():
    with launched() as started:
        yield started


@pytest.fixture
def report(browser, cli, tmp_path):
    def opened(*cases, command="study"):
        assert cli(command, *cases, "--out", tmp_path).status == 0
        return open_report(browser, tmp_path / "report.html")

    return opened


def test_the_report_opens_with_the_overvoltage_and_prints(report):
    page = report("segria-published")
    order = [section.get_attribute("id") for section in page.locator("section").all()][:7]
    assert " ".join(order) == "verdict diagram flow modes linear-check pv-step angle-step"
    first = page.locator("#verdict li").first
    assert "Overvoltage at pcc" in first.inner_text()
    assert first.bounding_box()["y"] < 740
    assert page.locator("#pv-step img").count() == 7


def test_no_labels_overlap_in_the_diagram_of_a_feeder(report, feeder):
    boxes = (
        report(feeder)
        .locator(".diagram text")
        .evaluate_all("all => all.map(t => t.getBoundingClientRect().toJSON())")
    )
    assert len(boxes) > 100
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert across <= 0 or down < 0.25 * a["height"]


def test_names_that_look_like_html_stay_text(report, case_file):
    name = "<script>$x$</script>"
    tables = {
        "case": {"title": name},
        name: {"kind": "dc_source", "bus": "dc3", "p_kw": 1},
        "a/b": {"kind": "scenario", "title": name, "until_s": 0.01},
    }
    page = report(case_file(tables))
    assert page.locator("script").count() == 0
    assert name in page.locator("#flow").inner_text()
    assert page.locator("#scenario-a-b h2").inner_text() == name


def test_a_comparison_opens_with_its_verdict_and_keeps_names_as_text(report, case_file, tmp_path):
    odd = case_file({}).rename(tmp_path / "&lt;b&gt;$x$.toml")
    page = report("dc-boost", odd, command="compare")
    assert page.locator("section").first.get_attribute("id") == "verdict"
    assert page.locator("#measures th").last.inner_text() == odd.stem
    assert page.locator("#dip img").count() == 3


WELL = str(Path(__file__).with_name("water") / "well.toml")


def test_a_schedule_opens_with_its_cost_and_no_labels_meet_in_its_diagram(report, case_file):
    name = "<script>$x$</script>"
    tables = {
        name: {"kind": "reservoir", "level_m": 50, "volume_max_m3": 9, "volume_initial_m3": 5},
        "spill": {"kind": "valve", "high": "tank", "low": name, "flow_max_m3_per_s": 1},
        "roof": {"kind": "pv", "bus": "shed", "p_new_max_kw": 5, "output_pu": 0.2},
        "a battery with a very long name indeed": {"kind": "battery", "bus": "shed"},
        "shed": {"kind": "bus"},
        "tie": {"kind": "switch", "bus": "main", "to_bus": "shed"},
    }
    page = report(case_file(tables, extends=WELL), command="schedule")
    order = " ".join(section.get_attribute("id") for section in page.locator("section").all())
    assert order.startswith("verdict timetable system power water machines storage")
    assert "better than the plain rule. Build roof" in page.locator("#verdict h2").inner_text()
    assert page.locator("script").count() == 0
    labels = page.locator(".diagram text")
    assert name in labels.all_text_contents()
    boxes = labels.evaluate_all("all => all.map(t => t.getBoundingClientRect().toJSON())")
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert across <= 0 or down < 0.25 * a["height"]


def test_a_sweep_of_a_water_case_shows_its_spider_plot(report):
    page = report(WELL, "--vary", "buy.scale=1.2", command="sweep")
    assert page.locator("figcaption").first.inner_text() == "Spider plot of well"
