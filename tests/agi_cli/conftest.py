"""Runs the command in this process, and writes constructed cases for it."""

import contextlib
import io
import json
from dataclasses import dataclass

import pytest
import tomli_w

from agi_cli.main import run


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        """Standard output as strict JSON, which has no NaN."""
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture(scope="session")
def cli():
    def call(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = run([str(argument) for argument in arguments])
        return Outcome(status, out.getvalue(), err.getvalue())

    return call


@pytest.fixture
def case_file(tmp_path):
    """Writes tables to a case file. By default they amend the bundled case."""

    def write(tables, extends="segria", remove=()):
        head = {"format": 1} | ({"extends": extends, "remove": list(remove)} if extends else {})
        path = tmp_path / "plant.toml"
        path.write_text(tomli_w.dumps(head | tables), encoding="utf-8")
        return path

    return write


@pytest.fixture
def feeder(case_file):
    """A constructed 20 kV ring of 16 buses, with a spur and three plants behind transformers."""
    tables = {"mains": {"kind": "grid", "bus": "mv0", "scr": 20}}

    def line(name, a, b):
        tables[name] = {"kind": "ac_line", "from_bus": a, "to_bus": b, "r_ohm": 0.5, "x_ohm": 0.7}

    for k in range(16):
        tables[f"mv{k}"] = {"kind": "ac_bus", "v_v": 20e3, "shunt_ohm": 4e4}
        if k:
            line(f"line{k}", f"mv{k - 1 if k != 13 else 2}", f"mv{k}")
    line("tie", "mv12", "mv0")
    for k in (3, 8, 15):
        ac, dc = f"lv{k}", f"link{k}"
        tables |= {
            ac: {"kind": "ac_bus", "v_v": 400, "shunt_ohm": 1000},
            dc: {"kind": "dc_bus", "v_v": 800, "c_f": 0.05},
            f"t{k}": {"kind": "transformer", "from_bus": f"mv{k}", "to_bus": ac, "s_kva": 400},
            f"inverter{k}": {"kind": "converter", "ac_bus": ac, "dc_bus": dc, "s_kva": 320}
            | {"control": "dc-voltage"},
            f"array{k}": {"kind": "dc_source", "bus": dc, "p_kw": 150},
            f"well{k}": {"kind": "dc_load", "bus": dc, "p_kw": 60},
        }
    return case_file(tables, extends=None)
