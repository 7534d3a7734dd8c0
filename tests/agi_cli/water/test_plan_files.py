"""Plans as an operator's spreadsheet saves them."""

from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hydro
from agi import InputError
from hydro.components import Period, Pv

FLOWS = [0.125 + step / 1000 for step in range(48)]


@pytest.fixture(scope="module")
def plan(well):
    roof = Pv(bus="main", p_new_max_kw=50, output_pu=0.5)
    days = {"=wet": Period(weight=0.5), "secà": Period(weight=0.5), "=1+1": roof}
    decisions = {"pump.flow_m3_per_s": FLOWS, "=1+1.p_new_kw": 12.5}
    return hydro.replay(hydro.load(well).replace(days), decisions)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@pytest.fixture
def edited(plan, tmp_path):
    """Replays the plan's CSV after a change to its lines."""

    def replayed(change, encoding="utf-8"):
        path = plan.save(tmp_path / "plan.csv")
        path.write_bytes("\r\n".join(change(path.read_text("utf-8").splitlines())).encode(encoding))
        return hydro.load_plan(plan.system, path)

    return replayed


def spanish(lines):
    rows = [line.replace(",", ";").replace(".", ",") for line in lines[1:]]
    return ["Plan de riego;;", "", lines[0].replace(",", ";"), *rows, ";;;"]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (spanish, "cp1252"),
        (lambda lines: [line.replace(",", "\t") for line in lines], "utf-16"),
        (lambda lines: [lines[0].upper(), *lines[:0:-1]], "utf-8-sig"),
        (lambda lines: [f"{lines[0]},notes", *(f"{line},ok" for line in lines[1:])], "utf-8"),
        (lambda lines: [line.replace("0.13,", "468 m³/h,") for line in lines], "utf-8"),
        (lambda lines: [line.replace("12.5,", "12500 W,") for line in lines], "utf-8"),
    ],
    ids=[
        "decimal commas and a title",
        "tabs",
        "sorted backwards",
        "a column of notes",
        "m³/h",
        "W",
    ],
)
def test_a_plan_saved_another_way_is_the_same_plan(plan, edited, change, encoding):
    again = edited(change, encoding)
    assert again["pump.flow_m3_per_s"] == pytest.approx(FLOWS)
    assert again.sizes == plan.sizes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lines: lines[:30] + lines[31:], "no row for the step at 05:00 in secà"),
        (lambda lines: [lines[0], lines[1][3:], *lines[2:]], "line 2: its hour"),
        (
            lambda lines: [line.replace("0.13,", "5 kW,") for line in lines],
            "line 7: .*not in a unit",
        ),
        (lambda lines: [*lines[:-1], lines[-1][:-1] + "2"], "plan_format is 2.*later release"),
        (lambda lines: lines[:1], "no rows of numbers"),
        (lambda lines: [*lines, lines[3]], "line 50: the step at 02:00 in =wet has a row"),
        (lambda lines: [line.replace("0.13,", ",") for line in lines], "line 7: pump.flow"),
        (lambda lines: [line.replace("0.13,", "on,") for line in lines], "line 7: 'on' is not"),
        (lambda lines: [line.replace("pump", "bomba") for line in lines], "no column 'pump.flow"),
    ],
)
def test_a_slip_in_a_plan_is_named_with_its_place(edited, change, words):
    with pytest.raises(InputError, match=words):
        edited(change)


CELLS = st.sampled_from(
    [
        "",
        "nan",
        "inf",
        "-1",
        "1e400",
        "1e25",
        "9" * 400,
        "0,5",
        "1,250",
        "3 kW",
        "2 L/s",
        "5 %",
        '"',
    ]
) | st.text("0123456789.,;-e =\t\n\0'é", max_size=6)


@given(st.lists(st.tuples(st.integers(0, 48), st.integers(0, 5), CELLS), min_size=1, max_size=3))
def test_a_damaged_plan_is_refused_or_keeps_the_cells_that_were_spared(plan, folder, edits):
    path = plan.save(folder / "fuzzed.csv")
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    for row, column, text in edits:
        rows[row][column] = text
    path.write_text("\n".join(map(",".join, rows)), "utf-8")
    with suppress(InputError):
        flows = hydro.load_plan(plan.system, path)["pump.flow_m3_per_s"]
        spared = sorted(set(range(48)) - {row - 1 for row, _, _ in edits})
        assert flows[spared] == pytest.approx([FLOWS[step] for step in spared])


@given(st.binary(max_size=60), st.sampled_from([b"", b"PK\3\4", b"hour,pump.flow_m3_per_s\n0,"]))
def test_arbitrary_bytes_are_no_plan(plan, folder, data, head):
    (folder / "noise.csv").write_bytes(head + data)
    with pytest.raises(InputError):
        hydro.load_plan(plan.system, folder / "noise.csv")


def test_a_misspelt_size_gets_a_warning(edited, caplog):
    assert edited(lambda lines: [line.replace("new", "nwe") for line in lines]).sizes == {
        "=1+1.p_new_kw": 0
    }
    assert "none of that is built" in caplog.text


def test_a_workbook_keeps_names_as_text_and_takes_an_edit(plan, tmp_path):
    path = plan.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    book["Plan"]["C2"] = 0.325
    book.move_sheet("Results", -1)
    book.save(path)
    dearer = hydro.load_plan(plan.system, path).cost_eur - plan.cost_eur
    assert dearer == pytest.approx(0.5 * 200 * 0.100)


def test_a_damaged_workbook_is_bad_input(plan, tmp_path):
    path = plan.save(tmp_path / "plan.xlsx")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="workbook"):
        hydro.load_plan(plan.system, path)


def test_a_dated_plan_in_quarter_hours_survives_its_file(well, tmp_path):
    changes = {"study.step_min": 15, "study.start": "2024-10-27", "study.timezone": "UTC"}
    system = hydro.load(well, changes)
    plan = hydro.replay(system, {"pump.flow_m3_per_s": FLOWS * 2})
    for name in ("plan.csv", "plan.xlsx"):
        again = hydro.load_plan(system, plan.save(tmp_path / name))
        assert again.cost_eur == pytest.approx(plan.cost_eur)
    assert "0.25,2024-10-27 00:15," in (tmp_path / "plan.csv").read_text()
