"""A table or a network past a limit is refused at once. Every file here is constructed."""

import io
import json
import struct
import time
import zipfile
import zlib
from importlib.util import find_spec
from itertools import pairwise

import openpyxl
import pytest

from agi import InputError
from agi.series import read
from agi.series.reading import folder
from agi.series.tables import workbook
from hydro.networks import schedule_network
from powerflow import read_network

needs_epanet = pytest.mark.skipif(not find_spec("wntr"), reason="WNTR is absent")

ROWS = "time,x\n2024-06-16 00:00,1\n2024-06-16 01:00,2\n"
WELL = (
    "[JUNCTIONS]\nj 0 1\n[RESERVOIRS]\nr 0\n[PUMPS]\np r j HEAD c\n[CURVES]\nc 1 50\n"
    "[ENERGY]\nGlobal Price 1\n"
)
SHEET = "xl/worksheets/sheet1.xml"


def book(member=SHEET, mark=b"<sheetData>", put=b"", declared=None):
    """An empty workbook, with something put into one of its files."""
    openpyxl.Workbook().save(plain := io.BytesIO())
    old, packed = zipfile.ZipFile(plain), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            data = old.read(name).replace(b"<sheetData />", b"<sheetData/>")
            data = data.replace(b"<sheetData/>", b"<sheetData></sheetData>")
            new.writestr(name, data.replace(mark, mark + put) if name == member else data)
        if declared:
            new.getinfo(member).file_size = declared
    return packed.getvalue()


def matfile(packed):
    return bytes(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def buses(count):
    table = json.dumps({"columns": ["vn_kv"], "index": [0] * count, "data": []})
    return json.dumps({"bus": {"_class": "DataFrame", "_object": table}})


def written(path, content):
    """A number stands for a sparse file of so many megabytes."""
    content = content() if callable(content) else content
    with open(path, "wb") as file:
        if isinstance(content, int):
            file.truncate(content * 10**6)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    return path


def town(count):
    """A well with one long street."""
    nodes = [f"j{k}" for k in range(count)]
    junctions = "".join(f"{node} 0 1\n" for node in nodes)
    pipes = "".join(f"p{b} {a} {b} 1 9 99\n" for a, b in pairwise(["j", *nodes]))
    return f"{WELL}[JUNCTIONS]\n{junctions}[PIPES]\n{pipes}"


# Without its limit, each of these takes far more memory or time than the caps allow.
@pytest.mark.parametrize(
    ("command", "name", "content", "says"),
    [
        ("read", "rows.csv", lambda: ROWS + "\n" * 30_000_000, "30,000,000 rows"),
        ("read", "wide.csv", lambda: "time" + ",x" * 999 + ROWS[6:] * 60_000, "100,000,000 cells"),
        ("read", "cells.xlsx", lambda: book(put=b"<c/>" * 31_000_000), "10,000,000 cells"),
        ("powerflow", "rows.m", lambda: "a = [" + "1;" * 10**7 + "];", "2,000,000 lines"),
        ("powerflow", "lists.json", lambda: "[" + "[]," * 15 * 10**6 + "1]", "2,000,000 lists"),
        pytest.param(
            *("schedule", "long.inp"),
            lambda: town(4000) + "[TIMES]\nDuration 700:00\nHydraulic Timestep 0:03",
            "50,000,000 pressures",
            marks=needs_epanet,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value else "",
)
def test_the_command_refuses_it_under_a_cap(refused, tmp_path, command, name, content, says):
    assert f"limit of {says}" in refused(command, written(tmp_path / name, content).name)


FILES = {
    "big.csv": (501, "limit of 500 MB"),
    "columns.csv": (ROWS + "2024-06-16 02:00" + ",1" * 1000, "line 4: .* 1,000 columns"),
    "periods.csv": (
        ROWS + "2024-06-16 01:00:01,2\n2024-06-16 01:00:02,2\n2124-06-16,3",
        "mistyped",
    ),
    "deep.txt": ('{"a":' * 10**5, "not PVGIS"),
    "inflating.xlsx": (lambda: book(declared=501 * 10**6), "unpacks to more than the limit of 500"),
    "sheets.xlsx": (
        lambda: book("xl/workbook.xml", b"<sheets>", b'<sheet sheetId="1"/>' * 500),
        "limit of 500 sheets",
    ),
    "columns.xlsx": (
        lambda: book(put=b'<row r="1"><c r="ZZZ1"><v>1</v></c></row>'),
        "limit of 1,000 columns",
    ),
    "big.m": (51, "limit of 50 MB"),
    "deep.m": ("a = " + "[" * 10**5, "nests brackets"),
    "numbers.m": (lambda: "a = [" + "1 " * 10**7 + "];", "limit of 10,000,000 numbers"),
    "buses.m": (lambda: "mpc.bus = [" + "1 1;" * 500_001 + "];", "limit of 500,000 rows"),
    "names.m": ("".join(f"a{k}=1;" for k in range(10_001)), "limit of 10,000 variables"),
    "inflating.mat": (lambda: matfile(zlib.compress(bytes(51 * 10**6), 1)), "once unpacked"),
    "big.json": (201, "limit of 200 MB"),
    "deep.json": ("[" * 10**5, "nests its brackets"),
    "values.json": (lambda: "," * 20_000_001, "limit of 20,000,000 values"),
    "elements.json": (lambda: buses(500_001), "limit of 500,000 elements"),
    "big.inp": (51, "limit of 50 MB"),
    "lines.inp": ("\n" * 2_000_001, "limit of 2,000,000 lines"),
    "returns.inp": ("\r" * 50_000, "no EPANET input file"),
    "elements.inp": ("[PIPES]\n" + "p\n" * 200_001, "limit of 200,000 nodes and links"),
    "hub.inp": ("[PIPES]\n" + "".join(f"p{k} hub j{k}\n" for k in range(1001)), "hub has 1,001"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused_with_it(tmp_path, name):
    readers = {".inp": schedule_network, **dict.fromkeys((".m", ".mat", ".json"), read_network)}
    path = written(tmp_path / name, FILES[name][0])
    with pytest.raises(InputError, match=f"{name}.*{FILES[name][1]}"):
        readers.get(path.suffix, read)(path)


def test_a_row_far_down_a_sheet_is_not_passed_over_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 rows"):
        read(written(tmp_path / "far.xlsx", book(put=b'<row r="999999999999"/>')))


@pytest.mark.parametrize(("limit", "most"), [("MAX_FILES", 2), ("MAX_PERIODS", 5)])
def test_a_folder_is_limited_as_a_whole(tmp_path, monkeypatch, limit, most):
    for k in range(3):
        written(tmp_path / f"{k}.csv", ROWS)
    monkeypatch.setattr(folder, limit, most)
    with pytest.raises(InputError, match=f"limit of {most} "):
        read(tmp_path)


@needs_epanet
def test_patterns_are_not_written_out_past_their_limit(tmp_path):
    path = written(tmp_path / "slow.inp", WELL + "[PATTERNS]\n" + "a 1\n" * 999)
    written(path, path.read_text() + "[TIMES]\nPattern Timestep 9000:00")
    with pytest.raises(InputError, match="limit of 5,000,000 values"):
        schedule_network(path, prices=[50] * 24)


@pytest.mark.parametrize(
    "run", ["unit" + ": " * 50_000, "_" * 100_000, "latitude " * 11_000], ids=len
)
def test_a_long_run_of_one_sign_above_a_table_does_not_stall_its_patterns(tmp_path, run):
    path = written(tmp_path / "title.csv", f"{run}{'x' * 30}\ntime,{run}\n{ROWS[7:]}{',' * 5000}")
    began = time.process_time()
    assert read(path, timezone="UTC").values.tolist() == [1, 2]
    assert time.process_time() - began < 3
