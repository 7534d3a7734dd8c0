"""The survey against the printed energies of AGISTIN D6.3, and against sums made by hand."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agi import InputError
from hydro import survey

MWH = 1000 * 9.81 / 3.6e9
HEADER = "name,source,level_m,volume_m3,kept_m3\n"


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8", **settings):
        (tmp_path / "t.csv").write_text(text, encoding)
        return survey.assess(
            survey.load(tmp_path / "t.csv", {f"survey.{k}": v for k, v in settings.items()})
        )

    return call


def test_the_printed_energies_return_but_for_one_that_its_level_does_not_give():
    stores = {(s.system, s.name): s for s in survey.assess(survey.load("survey-d63")).stores}
    assert stores.pop(("CEDER", "R2")).gross_mwh == pytest.approx(MWH * 77 * 500)
    for store in stores.values():  # levels are printed to a metre, and energies to 0.01 MWh
        assert abs(store.gross_mwh - store.published_mwh) < MWH * store.volume_m3 + 0.005
    assert len(stores) == 7


def test_one_misprint_explains_why_table_2_1_does_not_add_up(shared):
    (path,) = (shared / "papers").glob("000*")
    table = path.read_text("utf-8").split("Reservoirs\tE [MWh]\n")[1].split("\n\n")[0]
    cells = [line.split("\t") for line in table.splitlines()]
    rows = {row[0]: float(re.sub(r"\s", "", row[2]).replace(",", ".")) for row in cells}
    total, ours = rows.pop("TOTAL"), survey.assess(survey.load()).systems["Segrià-Sud"].gross_mwh
    assert (len(rows), total, round(sum(rows.values()), 2)) == (27, 2223.52, 2253.54)
    assert sum(rows.values()) - rows["Segrià Sud"] + ours == pytest.approx(total, abs=0.2)


def test_usable_energy_leaves_out_losses_and_the_water_kept(read):
    found = read("name,head_m,volume_m3\nA,100,36000\n", efficiency=0.75, kept_pu=0.6)
    assert found.gross_mwh == pytest.approx(9.81)
    assert found.usable_mwh == pytest.approx(9.81 * 0.75 * 0.4)


def test_water_in_series_passes_every_fall_below_it(read):
    found = read(HEADER + "river,,0,,\nA,river,100,1000,200\nB,A,130,500,100\n", efficiency=1.0)
    assert found.gross_mwh == pytest.approx(MWH * (1000 * 100 + 500 * 30))
    assert found.usable_mwh == pytest.approx(MWH * (800 * 100 + 400 * 130))
    assert found.single_fall_mwh == pytest.approx(MWH * (800 * 100 + 400 * 30))


def test_a_small_lower_reservoir_takes_the_highest_water_first(read):
    found = read(HEADER + "low,,0,600,0\nA,low,50,1000,0\nB,low,80,400,0\n", efficiency=1.0)
    assert [store.released_m3 for store in found.stores] == pytest.approx([200, 400])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Balsas\n\nNombre;Capacidad (hm³);Desnivel [m]\nÁ;0,036;100\nTotal;0,036;\n", "cp1252"),
        ("Reservoir\tHead\tVolume [m ³]\r\nÁ\t100\t36 000\r\n\r\n", "utf-16"),
        ('name,volume,head_ft\nÁ,"36,000.0",328.084\n', "utf-8-sig"),
    ],
)
def test_a_table_is_read_as_a_spreadsheet_saves_it(read, text, encoding):
    (store,) = read(text, encoding).stores
    assert (store.name, store.gross_mwh) == ("Á", pytest.approx(9.81))


def test_the_sheet_of_a_workbook_that_has_the_columns_is_read(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in (["name", "head_m", "volume_m3", "efficiency (%)"], [7, 100, 36000, 60]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert survey.assess(survey.load(tmp_path / "t.xlsx")).usable_mwh == pytest.approx(
        9.81 * 0.6 * 0.5
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "no header with the columns"),
        (HEADER, "0 rows"),
        (HEADER + "river,,0,,\nA,rivr,9,1,\n", "line 3: the source 'rivr'.*river"),
        ("system," + HEADER + "X,river,,0,,\nY,A,river,9,1,\n", "not a row of this system"),
        (HEADER + "river,,10,,\nA,river,9,1,\n", "line 3: A lies -1 m above"),
        (HEADER + "A,B,9,1,\nB,A,9,1,\n", "filled from itself"),
        (HEADER + "river,,0,,\nA,river,9,1,2\n", "line 3: A must keep"),
        (HEADER + "river,,0,,\nA,river,9,,\n", "line 3: A has no volume"),
        (HEADER + "A,,9,1,\n", "line 2: A has a volume but no fall"),
        ("name,head_m,volume_m3\nA,1,1\na,1,1\n", "line 3: a is in line 2 already"),
        ("name,head_m,volume_m3\nA,1,lots\n", "line 2: 'lots' is not a number"),
        ("name,head_m,volume_m3\nA,1,5,1000\n", "line 2: has more cells"),
        ("name;head_m;volume_m3\nA;100;36.000\n", "--decimal"),
        ("name,head_m,volume_gal\nA,1,1\n", "must be in one of: m3"),
        ("name,head,volume\nA,1,1 hm3\nB,1,2\n", "line 3: the volume '2' has no unit"),
        ("name,head,volume\nA,1,1 kW\n", "is in kW"),
    ],
)
def test_a_bad_table_is_refused_with_its_line_and_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_name_stays_text_in_a_notebook(read):
    found = read("name,head_m,volume_m3\n<b>$A$,100,36000\n")
    assert found.to_frame()["name"].tolist() == ["<b>$A$"]
    assert "<b>" not in found._repr_html_()


@pytest.mark.parametrize(
    "text",
    [
        "name,head,volume,efficiency\nA,100 m,36000 m3,80%\nB,328.084ft,0.036 hm³,80 %\n",
        "name;head_m;volume_m3\nA;100,0 m;36 dam3\nB;100;36000\n",
    ],
)
def test_a_cell_may_state_its_own_unit(read, text):
    assert [s.usable_mwh for s in read(text).stores] == pytest.approx([9.81 * 0.5 * 0.8] * 2)


@given(
    volume=st.integers(1, 10**9),
    unit=st.sampled_from([("", 1), (" m3", 1), ("m³", 1), (" dam3", 1e3), (" Hm3", 1e6)]),
    grouping=st.sampled_from(["", " ", "'"]),
    separator=st.sampled_from(",;\t|"),
    name=st.text("Ab<>=+*$^'é", min_size=2, max_size=8).map("R{}".format),
)
def test_any_way_to_write_a_volume_gives_that_volume(volume, unit, grouping, separator, name):
    cell = f"{volume:,}".replace(",", grouping) + unit[0]
    rows = ["name", "head_m", "volume_m3"], [name, "100", cell]
    table = "\n".join(separator.join(row) for row in rows)
    (store,) = survey.assess(survey.load(changes={"survey.table": table})).stores
    assert (store.name, store.volume_m3) == (name, volume * unit[1])


CELL = st.one_of(
    st.sampled_from(["", "A", "B", "river", "-", "0", "1e30", "-5", "nan", "5 kW", '"', "1,5"]),
    st.floats().map(repr),
    st.text(max_size=5),
)


@settings(max_examples=80)
@given(st.dictionaries(st.integers(0, 14), CELL, max_size=3), st.sampled_from(",;\t"))
def test_a_damaged_table_is_refused_or_has_energies_that_can_be(damage, separator):
    cells = ["river", "", "0", "", "", "A", "river", "100", "1000", "200"]
    cells += ["B", "A", "130", "500", "100"]
    cells = [damage.get(k, cell) for k, cell in enumerate(cells)]
    rows = [HEADER.strip().split(","), cells[:5], cells[5:10], cells[10:]]
    table = "\n".join(separator.join(row) for row in rows)
    try:
        found = survey.assess(survey.load(changes={"survey.table": table}))
    except InputError:
        return
    every_fall = sum(store.head_m for store in found.stores)
    assert 0 <= found.usable_mwh <= MWH * every_fall * sum(s.volume_m3 for s in found.stores)
    assert found.gross_mwh == pytest.approx(MWH * sum(s.head_m * s.volume_m3 for s in found.stores))
