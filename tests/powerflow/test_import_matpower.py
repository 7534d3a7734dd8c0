"""MATPOWER and MatACDC files: constructed ones, and the published ones where they are at hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import agi
import powerflow
from agi_cli.main import run
from powerflow.formats.matlab import read_matrices

RING = Path(__file__).with_name("networks") / "ring.m"
RING_DC = RING.with_name("ring_dc.m")


def solve(*files):
    return powerflow.solve(powerflow.read_network(*files))


def phasors(point):
    return np.array([b.vm_pu * np.exp(1j * np.radians(b.va_deg)) for b in point.ac_buses.values()])


def edited(tmp_path, old, new, source=RING):
    text = source.read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / source.name
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path


def mismatch(path):
    """The largest imbalance of P, and of Q at PQ buses, by PYPOWER's admittance matrix."""
    from pandapower.pypower.idx_brch import branch_cols
    from pandapower.pypower.makeYbus import makeYbus

    case = {name: np.array(rows) for name, rows in read_matrices(path).items()}
    bus, gen, mva = case["bus"], case["gen"], case["baseMVA"].item()
    branch = np.pad(case["branch"][:, :11], ((0, 0), (0, branch_cols - 11)))
    branch[:, :2] = bus[:, 0].searchsorted(branch[:, :2])
    v = phasors(solve(path))
    surplus = -v * (makeYbus(mva, bus, branch)[0] @ v).conj() - (bus[:, 2] + 1j * bus[:, 3]) / mva
    at = bus[:, 0].searchsorted(gen[:, 0])
    np.add.at(surplus, at, gen[:, 7] * (gen[:, 1] + 1j * gen[:, 2]) / mva)
    held = (abs(v[at]) - gen[:, 5])[bus[at, 1] > 1]
    return abs(np.r_[surplus.real[bus[:, 1] < 3], surplus.imag[bus[:, 1] == 1], held]).max()


def test_a_case_with_taps_and_shifts_balances_at_every_bus():
    assert mismatch(RING) < 1e-9
    point = solve(RING)
    assert list(point.ac_buses) == ["10", "20", "30", "40"]
    assert point.ac_buses["10"].va_deg == pytest.approx(5)
    assert point.plant.settings.description == "Out of service, so left out: gen_4."


@pytest.mark.parametrize("name", ["case14", "case118", "case5_stagg"])
def test_a_published_case_balances_at_every_bus(shared, name):
    assert mismatch(shared / "data" / "acdc" / f"{name}.m") < 1e-9


@pytest.mark.parametrize(
    "name", ["case5_stagg_mtdc_slack", "case5_stagg_mtdc_droop", "case24_ieee_rts_mtdc"]
)
def test_a_matacdc_pair_solves_to_its_stored_solution(shared, name, capsys):
    folder = shared / "data" / "acdc"
    stored = json.loads((folder / "solutions" / f"{name}.json").read_text())
    files = [str(folder / f"{stored[key]}.m") for key in ("ac_case", "dc_case")]
    assert run(["powerflow", *files, "--json"]) == 0
    ours = json.loads(capsys.readouterr().out)
    ac, dc, converters = stored["ac_bus"], stored["dc_bus"], stored["converter"]
    buses = [ours["ac_buses"][str(k)] for k in ac["bus_i"]]
    pairs = [
        ([bus["vm_pu"] for bus in buses], ac["vm_pu"]),
        (np.radians([bus["va_deg"] for bus in buses]), np.radians(ac["va_deg"])),
        ([ours["dc_buses"][str(k)]["vm_pu"] for k in dc["busdc_i"]], dc["vdc_pu"]),
    ]
    for key, column in (("p_kw", "ps_mw"), ("q_kvar", "qs_mvar")):
        per_unit = [power[key] / 1e5 for power in ours["converters"].values()]
        pairs.append((per_unit, np.divide(converters[column], 100)))
    for found, wanted in pairs:
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-5)


def test_a_station_loses_what_its_circuit_and_its_coefficients_give():
    point = solve(RING, RING_DC)
    for name, bus, ohm in (("convdc_1", "10", 3), ("convdc_2", "30", 2)):
        power, v = point.converters[name], point.ac_buses[bus].vm_pu
        outer = complex(power.p_kw, -power.q_kvar) / 50e3 / v
        inner = abs(outer + 0.08j * (v + (0.002 + 0.1j) * outer))
        ka = inner * 50 / (3**0.5 * 60)
        mw = 0.3 + 0.7 * ka + ohm * ka**2 + 50 * (0.002 * abs(outer) ** 2 + 0.001 * inner**2)
        assert power.loss_kw == pytest.approx(1e3 * mw)
    far = point.dc_buses["dc_11"].vm_pu
    assert 2 * far * (1.02 - far) / 0.04 * 50e3 == pytest.approx(15e3 + power.loss_kw)


def test_a_droop_is_per_unit_voltage_for_each_mw_taken_from_the_dc_grid(tmp_path):
    text = RING_DC.read_text().replace("2    3;", "2 3 0.004 12 1.0 0;")
    path = tmp_path / "droop.m"
    path.write_text(text.replace("11  1  1  15", "11  3  1  15"))
    point = solve(RING, path)
    taken_mw = (point.converters["convdc_2"].p_kw + point.converters["convdc_2"].loss_kw) / 1e3
    assert point.dc_buses["dc_11"].vm_pu == pytest.approx(1 + 0.004 * (taken_mw - 12))
    path.write_text(path.read_text().replace("1.0 0;", "1.0 0.01;"))
    with pytest.raises(agi.InputError, match="convdc 2: its droop has a dead band"):
        solve(RING, path)


def test_a_dcline_takes_its_power_at_one_end_and_gives_it_less_its_loss(tmp_path):
    row = "mpc.dcline = [20 30 1 10 0 0 0 1.01 0.99 0 0 0 0 0 0 0.5 0.02];\n"
    point = solve(edited(tmp_path, "mpc.bus_name", row + "mpc.bus_name"))
    assert [point.devices[f"dcline_1_{end}"].p_kw for end in ("from", "to")] == [-10e3, 9.3e3]
    assert point.ac_buses["30"].vm_pu == pytest.approx(0.99)


def test_version_1_and_mat_files_give_the_same_flow(tmp_path):
    matrices = {name: np.array(rows) for name, rows in read_matrices(RING).items()}
    savemat(tmp_path / "flat.mat", matrices)
    savemat(tmp_path / "struct.mat", {"mpc": matrices | {"version": "2"}}, do_compression=True)
    (tmp_path / "first.m").write_bytes(RING.read_text("utf-8").replace("mpc.", "").encode("cp1252"))
    for name in ("flat.mat", "struct.mat", "first.m"):
        assert (phasors(solve(tmp_path / name)) == phasors(solve(RING))).all()
    (tmp_path / "cut.mat").write_bytes((tmp_path / "struct.mat").read_bytes()[:200])
    with pytest.raises(agi.InputError, match="is damaged"):
        solve(tmp_path / "cut.mat")


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("mpc.bus_name", "mpc.bus(:, 3) = 2;\nmpc.bus_name", "line 26: .* never run"),
        ("mpc.bus_name", "disp('x')\nmpc.bus_name", "line 26: .* never run"),
        ("= 50;", "= 100/2;", "line 4: .* never run"),
        ("0.005 0.2", "0.005 1/5", "line 24: '1/5' is not a number"),
        ("0.005 0.2", "0,005 0.2", "line 24: this row has 12 values"),
        ("0.9;\n];", "0.9;\n]';", "line 6"),
        ("0.9;\n];", "0.9;\n", "line 6: .* closing bracket"),
        ("mpc.gen =", "mpc.gens =", "the matrix gen is missing"),
        ("30   40", "30   41", "branch 4: there is no bus 41"),
        ("0.005 0.2", "0 0", "branch 4: it has no impedance"),
        ("25  9", "NaN 9", "row 3 of bus: .* finite"),
        ("40  1    6", "30  1    6", "row 4 of bus: its number is used twice"),
        ("10  3 ", "10  2 ", "no bus in service is joined to a slack"),
        ("1.03  50    1", "1.03  50    0", "bus 10: it is a slack with no generator"),
        ("mpc.bus_name", "mpc.busdc = [1 1];\nmpc.bus_name", "busdc: a DC network"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, old, new, says):
    with pytest.raises(agi.InputError, match=f"ring.m.*{says}"):
        solve(edited(tmp_path, old, new))


def test_a_dc_case_given_first_is_told_so():
    with pytest.raises(agi.InputError, match="Give its AC case first"):
        solve(RING_DC, RING)


def test_the_command_writes_a_case_that_solves_alike(tmp_path, capsys):
    def flow(*arguments):
        assert run(["powerflow", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    first = flow(RING, RING_DC, "--set", "convdc_2.p_kw=9000", "--out", tmp_path / "ring.toml")
    assert list(first["dc_buses"]) == ["10", "11"]
    assert first["converters"]["convdc_2"]["p_kw"] == pytest.approx(9000)
    assert (
        flow(tmp_path / "ring.toml", "--out", tmp_path / "ring.json")["ac_buses"]
        == first["ac_buses"]
    )
    for bus, values in flow(tmp_path / "ring.json")["ac_buses"].items():
        assert values == pytest.approx(first["ac_buses"][bus], abs=1e-7)


def test_the_command_never_writes_over_the_network_that_it_reads(tmp_path, capsys):
    path = tmp_path / "ring.toml"
    agi.save(powerflow.read_network(RING), path)
    before = path.read_bytes()
    assert run(["powerflow", str(path), "--set", "load_30.p_kw=1", "--out", str(path)]) == 2
    assert "overwritten" in capsys.readouterr().err and path.read_bytes() == before
