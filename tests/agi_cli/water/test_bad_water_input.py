"""Cases that are too large, values of any kind, and names that look like code."""

import csv
import io
import json
import tomllib
import warnings

import openpyxl
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import hydro
from agi import InputError
from agi_cli.options import parse_change
from agi_cli.water.options import load_system


def many(count, **table):
    return {f"extra{k}": table for k in range(count)}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"study": {"hours": 10**12}}, "limit of 36,000 steps"),
        (many(367, kind="period"), "the limit is 366"),
        (many(2_000, kind="bus"), "limit of 400 components"),
        (many(300, kind="bus") | {"study": {"hours": 30_000}}, "limit of 2,500,000"),
        (
            many(40, kind="pump", pipe="riser", bus="main", efficiency=0.8, p_max_kw=9),
            "limit of 256 combinations",
        ),
    ],
    ids=["steps", "periods", "components", "their product", "modes"],
)
def test_a_case_that_is_too_large_is_refused_at_once(refused, amended, tables, words):
    assert words in refused("schedule", amended(tables))


def test_too_many_variants_are_refused_at_once(refused, well):
    vary = ["--vary", "study.demand_factor=0.5:1:900", "--vary", "pump.p_max_kw=400:500:900"]
    assert "the limit is 1,000" in refused("sweep", well, *vary)


def test_a_plan_file_that_is_too_large_is_refused_at_once(refused, well, tmp_path):
    with open(tmp_path / "plan.csv", "wb") as file:
        file.truncate(201_000_000)
    assert "limit of 200 MB" in refused("replay", well, "plan.csv")
    (tmp_path / "plan.csv").write_bytes(b"hour,pump.flow_m3_per_s\n" + b"0,0\n" * 10_000_000)
    assert "limit of 72,000 lines" in refused("replay", well, "plan.csv")


ACADEMIC = hydro.load("academic")
PATHS = [
    f"{name}.{key}"
    for name, table in {"study": ACADEMIC.study, **ACADEMIC.components}.items()
    for key in type(table).model_fields
]
WORDS = (
    st.sampled_from(["none", "true", "0", "-1", "nan", "inf", "1e308", "1e-320", "9" * 400, "[]"])
    | st.sampled_from(["[[1]]", "[1e308]", "[{a=1}]", "''", "upper", "main", "sun", "0001-01-01"])
    | st.floats(0, 2).map(repr)
    | st.text(min_size=1, max_size=5)
)


@settings(max_examples=60)
@given(st.sampled_from(PATHS), WORDS)
def test_set_gives_the_value_or_refuses_it(path, word):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            system = load_system("academic", [f"{path}={word}"])
        except InputError:
            return
    assert system[path] == parse_change(f"{path}={word}")[1]


def test_names_that_look_like_code_stay_text_and_the_plan_replays(cli, well, tmp_path):
    names = {"pump": "=1+1", "tank": "<script>", "riser": "*/", "grid": "$x^$", "main": "'"}
    text = well.read_text("utf-8")
    for old, new in names.items():
        text = text.replace(f"[{old}]", f"[{json.dumps(new)}]")
        for key in ("reservoir", "high", "pipe", "bus", "not_with"):
            text = text.replace(f'{key} = "{old}"', f"{key} = {json.dumps(new)}")
    tables = tomllib.loads(text)
    tables["case"] = {"title": "<script>alert(1)</script>", "description": "</p><script>"}
    tables["$y^$<script>"] = tables.pop("turbine") | {"enabled": True}
    tables |= {name: {"kind": "period", "weight": 0.5} for name in ("@$z^$", "'<script>,\"")}
    case = tmp_path / "case.toml"
    case.write_text(tomli_w.dumps(tables), "utf-8")
    done = cli("schedule", case, "--gap", "0.2", "--out", tmp_path, "--json")
    assert done.status == 0, done.err
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page.partition("<svg")[2]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    for name in ("plan.csv", "results.csv"):
        header, *rows = csv.reader(io.StringIO((tmp_path / name).read_text("utf-8")))
        assert "'=1+1.flow_m3_per_s" in header
        assert not [cell for row in [header, *rows] for cell in row if cell.startswith(("=", "@"))]
    for name in ("plan.csv", "results.csv", "plan.xlsx"):
        again = cli("replay", case, tmp_path / name, "--json")
        assert (again.status, again.err) == (0, "")
        assert again.json["cost_eur"] == pytest.approx(done.json["cost_eur"], abs=1e-6)
