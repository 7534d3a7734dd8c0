"""Names that look like markup, formulas or mathematics stay text in every study's files."""

import base64
import csv
import re
import tomllib
from xml.etree import ElementTree

import pytest

from agi_cli.catalogue import bundled

NAME = "=1+1<script>*/'$x^$"
OTHER = f"@{NAME}"
DAY = {"study": {"start": "2020-04-01", "hours": 24}}
HYDRANT = {"kind": "hydrant", "flow_l_per_s": 15, "length_m": 1, "diameter_m": 0.2}


def table(case, name):
    return tomllib.loads(bundled()[case].read_text("utf-8"))[name]


CASES = {
    "vessel": ("air-vessel", {NAME: table("air-vessel-trials", "trial1")}, []),
    "offgrid": (
        "off-grid",
        {OTHER: table("off-grid", "july"), NAME: HYDRANT, "pumps": {"step_min": 60, "units": 1}},
        [
            "july",
            "december",
            *re.findall(r'\[(\w+)\].*\nkind = "hydrant"', bundled()["off-grid"].read_text("utf-8")),
        ],
    ),
    "ridethrough": (
        "ride-through-published",
        {NAME: table("ride-through-published", "redox_flow")},
        ["redox_flow", "lead_acid", "lithium_ion"],
    ),
    "services": (
        "services-segria",
        {NAME: table("services-segria", "inertia"), OTHER: {"kind": "service", "power_min_kw": 1}},
        ["stop", "inertia"],
    ),
    "survey": (
        "survey-d63",
        {"survey": {"table": f"name,head,volume\n$x^${NAME},1,1\n{NAME},1,1"}},
        [],
    ),
    "feedback": (
        "feedback-published",
        {
            NAME: table("feedback-published", "pump"),
            "feedback": {"replan": False, "plan": {}, "step_s": 600},
        },
        ["pump"],
    ),
    "hybrid": (
        "genil-pv",
        DAY | {NAME: {"kind": "pv", "bus": "main", "output_pu": 0.1, "p_installed_kw": 1}},
        [],
    ),
    "economics": ("marruge-gc2", DAY | {NAME: {"kind": "asset", "cost_eur_per_unit": 1}}, []),
}


def check_names_stay_text(folder):
    """Gives the words of the plots, and the cells of the tables."""
    page = (folder / "report.html").read_text("utf-8")
    assert "<script" not in page and "=1+1&lt;script&gt;*/&#39;$x^$" in page
    words = [
        "".join(ElementTree.fromstring(base64.b64decode(picture)).itertext())
        for picture in re.findall(r'base64,([^"]*)', page)
    ]
    cells = [
        cell
        for path in folder.glob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    ]
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    return " ".join(words), " ".join(cells)


@pytest.mark.parametrize("command", CASES)
def test_a_name_stays_text_in_the_page_the_plots_and_the_tables(cli, case_file, tmp_path, command):
    case, tables, removed = CASES[command]
    path = case_file(tables | {"case": {"title": NAME, "description": NAME}}, case, removed)
    done = cli(command, path, "--out", tmp_path, "--json")
    assert "verdict" in done.json, done.err
    words, cells = check_names_stay_text(tmp_path)
    assert (f"'{NAME}" in cells) == (command != "economics")  # whose table is of years
    assert ("$x^$" in words) == (command in ("offgrid", "ridethrough", "survey", "feedback"))
