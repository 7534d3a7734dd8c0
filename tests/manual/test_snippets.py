"""Every block of Python in the manual runs, and every block of TOML is read as part of a case."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from manual.pages import ROOT, blocks, having

import agi
import hydro
import powerflow
import smallsignal
import timedomain
from agi.series import Source
from hydro import coupling

AMENDS = {
    "economics": (hydro.load, "genil-pv"),
    "grid-services": (hydro.load, "station-day"),
    "real-grids": (lambda path: powerflow.solve(agi.load(path)), "segria-cigre"),
    "screening": (coupling.load, None),
}
"""For each page's TOML: what reads it, and the case that it is laid over if it is not whole."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", having("python"), ids=lambda page: page.stem)
def test_the_python_of_a_page_runs_in_order(page, tmp_path):
    # In a process of its own, since an example may add a kind of control or device.
    (tmp_path / "examples.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    done = subprocess.run(
        [sys.executable, "examples.py"], env=os.environ | {"MPLBACKEND": "Agg"}, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.mark.parametrize("page", having("toml"), ids=lambda page: page.stem)
def test_the_toml_of_a_page_is_read(page, tmp_path):
    case = tmp_path / "case.toml"
    for text in blocks(page, "toml"):
        if page.stem == "time-series":
            assert all(map(Source.model_validate, tomllib.loads(text).values()))
            continue
        read, base = AMENDS.get(page.stem, (stable_and_runs, None))
        case.write_text(f'format = 1\nextends = "{base}"\n' * bool(base) + text, "utf-8")
        assert read(case)


def stable_and_runs(case):
    point = powerflow.solve(agi.load(case))
    for scenario in point.plant.scenarios.values():
        run = timedomain.simulate(point, scenario.until_s, events=scenario.events)
        assert run["time_s"][-1] == scenario.until_s
    return smallsignal.linearize(point).stable
