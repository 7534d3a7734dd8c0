"""A constructed village to vary, and EPANET run through WNTR's own wrapper as the judge."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

VILLAGE = """\
[TITLE]
A constructed village
[JUNCTIONS]
 outlet 0 0
 village 10 20 day
 farm 15 5
[RESERVOIRS]
 river 0
[TANKS]
 tower 50 3 0.5 8 16 0
[PIPES]
 main outlet tower 1000 300 120 0 Open
 street tower village 800 250 120 0 Open
 lane village farm 500 150 120 0 Open
[PUMPS]
 lift river outlet HEAD curve
[CURVES]
 curve 60 60
[PATTERNS]
 day 0.5 0.5 1.5 1.2 1.5 0.8
 tariff 0.05 0.05 0.2 0.1 0.2 0.1
[CONTROLS]
 LINK lift OPEN IF NODE tower BELOW 3.5
 LINK lift CLOSED IF NODE tower ABOVE 4.5
[ENERGY]
 Global Price 1
 Global Pattern tariff
[TIMES]
 Duration 24:00
 Pattern Timestep 4:00
[OPTIONS]
 Units LPS
[END]
"""


@pytest.fixture(scope="session")
def village_text():
    return VILLAGE


@pytest.fixture
def village(tmp_path):
    """Writes the village, with each (old, new) replaced and `more` sections added."""

    def write(*changes, more="", encoding="utf-8", convert=str):
        text = VILLAGE.replace("[END]", f"{more}\n[END]")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "village.inp").write_bytes(convert(text).encode(encoding))
        return path

    return write


@dataclass
class Judged:
    cost_per_day: float
    time_s: np.ndarray
    values: dict


@pytest.fixture
def epanet(tmp_path, monkeypatch):
    """Runs a schedule's file. Gives the printed cost, and node or link values at every step."""
    from wntr.epanet import toolkit

    monkeypatch.chdir(tmp_path)
    codes = {"head": ("node", 10), "pressure": ("node", 11), "flow": ("link", 8)}

    def run(schedule, *wanted):
        schedule.save("judged.inp")
        project = toolkit.ENepanet()
        project.ENopen("judged.inp", "judged.rpt", "judged.out")
        project.ENopenH()
        project.ENinitH(1)
        times, values, step = [], {name: [] for name in wanted}, 1
        while step:
            times.append(project.ENrunH())
            for name in wanted:
                element, _, key = name.partition(".")
                kind, code = codes[key]
                index = getattr(project, f"ENget{kind}index")(element)
                values[name].append(getattr(project, f"ENget{kind}value")(index, code))
            step = project.ENnextH()
        project.ENcloseH()
        project.ENsaveH()
        project.ENlib.EN_setreport(toolkit.ctypes.c_void_p(project._project.value), b"ENERGY YES")
        project.ENreport()
        project.ENclose()
        printed = re.search(rb"Total Cost: +(\S+)", (tmp_path / "judged.rpt").read_bytes())
        arrays = {name: np.array(found) for name, found in values.items()}
        return Judged(float(printed[1]), np.array(times), arrays)

    return run
