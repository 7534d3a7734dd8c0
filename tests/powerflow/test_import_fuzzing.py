"""What is written in any spelling reads back, and a damaged network is solved or refused."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from file_damage import damaged, damaged_bytes
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.io import savemat

import agi
import powerflow
from powerflow.formats.matfile import parse_matfile
from powerflow.formats.matlab import parse_script, read_matrices

pytestmark = pytest.mark.filterwarnings("error")

RING = Path(__file__).with_name("networks") / "ring.m"
RING_DC = RING.with_name("ring_dc.m")
PIECES = [*"[]{};'%=\n234", "...", "1e150", "1e-150", "9" * 400, "null", "[]", "{}", "Infinity"]


def matfile(variables, **options):
    savemat(data := io.BytesIO(), variables, **options)
    return data.getvalue()


def frame(**cells):
    table = {"columns": list(cells), "data": list(zip(*cells.values(), strict=True))}
    table["index"] = list(range(len(table["data"])))
    return {"_class": "DataFrame", "_object": json.dumps(table)}


TABLES = {
    "bus": frame(vn_kv=[20.0, 20.0, 0.4], in_service=[True] * 3),
    "ext_grid": frame(bus=[0], vm_pu=[1.02], s_sc_max_mva=[50.0]),
    "line": frame(
        from_bus=[0],
        to_bus=[1],
        length_km=[2.0],
        parallel=[1],
        r_ohm_per_km=[0.2],
        x_ohm_per_km=[0.3],
        c_nf_per_km=[9.0],
    ),
    "trafo": frame(
        hv_bus=[1],
        lv_bus=[2],
        sn_mva=[0.4],
        vn_hv_kv=[20.0],
        vn_lv_kv=[0.4],
        vk_percent=[6.0],
        vkr_percent=[1.0],
        pfe_kw=[1.0],
        i0_percent=[0.3],
    ),
    "switch": frame(bus=[0], element=[0], et=["l"], closed=[True]),
    "load": frame(bus=[2], p_mw=[0.2], q_mvar=[0.05]),
}
SAMPLES = {
    "ac.m": RING.read_bytes(),
    "dc.m": RING_DC.read_bytes(),
    "ac.mat": matfile({"mpc": {k: np.array(v) for k, v in read_matrices(RING).items()}}),
    "net.json": json.dumps({"_object": TABLES | {"sn_mva": 1, "f_hz": 50}}).encode(),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


def solved(path, data):
    path.write_bytes(data)
    return powerflow.solve(powerflow.read_network(*[RING] * (path.name == "dc.m"), path))


@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(st.lists(st.floats(allow_nan=False), min_size=n, max_size=n), max_size=5)
    ),
    st.sampled_from([" ", "\t", ",", " , ", " ... it's [1]\n "]),
    st.sampled_from([";", "\n", ";\n", "; % it's 5]; ...\n", "\n%{\n9 9\n%}\n", " # x\n\n"]),
    st.sampled_from(["{!r}", "{:+.17e}", "{:.17E}"]),
)
def test_any_matrix_in_any_layout_is_read_exactly(matrix, gap, end, style):
    body = end.join(gap.join(map(style.format, row)) for row in matrix)
    text = f"function s = f\ns.note = 'a % b''s ]';\ns.m = [{body}];\nreturn\ns.m = 1;"
    assert parse_script(text) == {"m": matrix}


@given(
    arrays.arrays(
        st.sampled_from(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "?"]),
        arrays.array_shapes(min_dims=2, max_dims=2),
        elements={"allow_nan": False},
    ),
    st.booleans(),
    st.booleans(),
)
def test_any_matrix_that_scipy_saves_is_read_exactly(matrix, compressed, in_structure):
    case = {"name": "x", "bus": matrix, "order": {"bus": 1.0} if in_structure else 1j}
    data = matfile({"mpc": case} if in_structure else case, do_compression=compressed)
    assert parse_matfile(data) == {"bus": matrix.astype(float).tolist()}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_is_sound_before_it_is_damaged(folder, name):
    assert solved(folder / name, SAMPLES[name]).loss_kw > 0


def with_damage(name):
    data = SAMPLES[name]
    text = st.nothing() if name == "ac.mat" else damaged(data.decode(), PIECES).map(str.encode)
    return st.tuples(st.just(name), text | damaged_bytes(data))


@given(st.sampled_from(list(SAMPLES)).flatmap(with_damage))
@example(("ac.m", SAMPLES["ac.m"].replace(b"= 50", "= ınf".encode())))
@example(("net.json", SAMPLES["net.json"].replace(b'"f_hz": 50', b'"f_hz": ' + b"9" * 400)))
def test_a_damaged_file_is_solved_or_refused(folder, sample):
    name, data = sample
    try:
        point = solved(folder / name, data)
    except agi.InputError as error:
        assert name in str(error)
    except agi.NoOperatingPointError as error:
        assert "operating point" in str(error)
    else:
        assert point.ac_buses and np.isfinite(point.loss_kw)
