"""A plant on a bus of an imported network, and the devices that such networks bring."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import agi
import powerflow
import smallsignal
import timedomain
from agi import devices
from agi.steady_state.network import Network
from agi_cli.main import run
from powerflow.newton import Equations, with_linear_angles

RING = Path(__file__).with_name("networks") / "ring.m"
ON_RING = {"grid.file": str(RING), "grid.at_bus": 40}


def phasor(bus):
    return bus.vm_pu * np.exp(1j * np.radians(bus.va_deg))


@pytest.mark.filterwarnings("ignore")
def test_the_feeder_sees_the_plant_as_pandapower_sees_its_power(solved):
    import pandapower as pp
    import pandapower.networks as pn

    point, net = solved("segria-cigre", {"grid.load_pu": 0.8}), pn.create_cigre_network_mv()
    net.load.scaling = 0.8
    drawn = point.devices["transformer"]
    pp.create_load(net, 11, drawn.p_kw / 1e3, drawn.q_kvar / 1e3)
    pp.runpp(net, numba=False)
    ours = [point.ac_buses["mv" if k == 11 else str(k)].vm_pu for k in net.bus.index]
    np.testing.assert_allclose(ours, net.res_bus.vm_pu, rtol=0, atol=1e-8)
    theirs_kw = 1e3 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())
    assert point.network_loss_kw == pytest.approx(theirs_kw, rel=1e-6)
    own_kw = point.devices["pv"].p_kw + drawn.p_kw - point.devices["pump"].p_kw
    assert point.loss_kw == pytest.approx(own_kw, rel=1e-6)
    assert point.plant["grid.scr"] * 0.32 == pytest.approx(net.ext_grid.s_sc_max_mva[0])


@pytest.mark.parametrize("changes", [{}, ON_RING], ids=["cigre", "ring"])
def test_the_thevenin_impedance_is_what_the_whole_network_shows_a_small_load(changes, solved):
    """A run of the whole network, with its generators held, as a resistor is switched on."""
    rest = agi.load("segria-cigre").devices.keys() - {"grid", "mv"}
    probe = {"probe": devices.AcLoad(bus="mv", p_kw=0.0)}
    changes = changes | dict.fromkeys(rest) | probe | {"case.base_kva": 320}
    grid = solved("segria-cigre", changes | {"grid.equivalent": "thevenin"}).plant["grid"]
    whole = solved("segria-cigre", changes)
    source = grid.v_pu * np.exp(1j * np.radians(grid.angle_deg))
    assert abs(source - phasor(whole.ac_buses["mv"])) < 1e-10
    still = {"droop_pu": 0.0, "lag_s": 1e9}
    held = {f"{n}.{k}": v for n in whole.plant.find(devices.Generator) for k, v in still.items()}
    point = powerflow.solve(whole.plant.replace(held))
    run = timedomain.simulate(point, 1, 0.5, ["0.1:probe.p_kw=320"], tolerance=1e-9)
    after = run["mv.v_pu"][-1] * np.exp(1j * np.radians(run["mv.angle_deg"][-1]))
    z_pu = np.exp(1j * np.arctan(grid.xr)) / grid.scr
    assert source / after - 1 == pytest.approx(z_pu / grid.v_pu**2, rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"grid.equivalent": "thevenin"}, ON_RING])
def test_an_attached_plant_is_stable_stays_flat_and_follows_its_grid(changes, solved):
    point = solved("segria-cigre", changes)
    assert smallsignal.linearize(point).stable
    turned = point.plant["grid.angle_deg"] - 5
    run = timedomain.simulate(point, 8, 0.1, [f"1:grid.angle_deg={turned}"])
    assert np.ptp(run["vsc.p_kw"][:10]) < 1e-6
    assert run["vsc.angle_deg"][-1] - run["vsc.angle_deg"][0] == pytest.approx(-5, abs=0.05)


def test_a_copied_case_still_finds_its_network_and_sees_it_change(tmp_path):
    (tmp_path / "a").mkdir()
    file = Path(shutil.copy(RING, tmp_path / "a"))
    case = tmp_path / "a" / "plant.toml"
    case.write_text('format = 1\nextends = "segria-cigre"\n[grid]\nfile = "ring.m"\nat_bus = 40')
    copy = tmp_path / "b" / "plant.toml"
    assert run(["new", str(case), str(copy)]) == 0
    assert agi.load(copy)["grid.file"] == "../a/ring.m"
    point = powerflow.solve(agi.load(copy))
    assert "grid: Out of service, so left out: gen_4." in point.plant.settings.description
    file.write_bytes(file.read_bytes().replace(b"1.01", b"1.025"))
    assert powerflow.solve(agi.load(copy)).ac_buses["20"].vm_pu == pytest.approx(1.025)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"grid.at_bus": 15}, "at_bus = 15 is no live bus"),
        ({"grid.at_bus": 0}, "rated 110000 V, and mv 20000 V"),
        ({"case.f_hz": 60}, "runs at 50 Hz"),
        ({"grid.file": "absent.m"}, "absent.m: cannot be read"),
        ({"grid.file": "net.p"}, "a network is a .json, .m or .mat file"),
        ({"line_3": devices.Shunt(bus="mv")}, "both have a 'line_3'. Set grid.prefix"),
    ],
)
def test_a_network_that_does_not_fit_is_refused(changes, says, solved):
    with pytest.raises(agi.InputError, match=f"^grid: .*{says}"):
        solved("segria-cigre", changes)


def test_a_prefix_keeps_names_apart(solved):
    point = solved("segria-cigre", {"line_3": devices.Shunt(bus="mv"), "grid.prefix": "net_"})
    assert {"line_3", "net_line_3", "net_7", "grid"} <= point.plant.devices.keys()


def test_no_warm_solve_imports_pandapower(solved):
    solved("segria-cigre")
    code = (
        "import sys, agi, powerflow; powerflow.solve(agi.load('segria'));"
        "assert 'powerflow.formats' not in sys.modules;"
        "powerflow.solve(agi.load('segria-cigre')); assert 'pandapower' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


ZIP = {"p_kw": 60.0, "q_kvar": 20.0, "z_p_pu": 0.2, "i_p_pu": 0.3, "i_q_pu": 0.6}
ADDED = {
    "impedance": devices.AcLoad(bus="pcc", **ZIP),
    "recovering": devices.AcLoad(bus="pcc", recovery_s=0.2, **ZIP),
    "shunt": devices.Shunt(bus="pcc", p_kw=30.0, q_kvar=5.0),
    "pq": devices.Generator(bus="pcc", p_kw=20.0, q_kvar=5.0),
    "pv": devices.Generator(bus="pcc", p_kw=20.0, v_pu=1.01, s_kva=100.0),
    "dc power": devices.DcInjection(bus="dc2", p_kw=-20.0),
}


def dip(solved, name, step_s=0.01, until_s=4):
    point = solved("segria", {"x": ADDED[name]})
    return point, timedomain.simulate(point, until_s, step_s, ["0.1..0.15:grid.v_pu=0.93"])


@pytest.mark.parametrize("name", ADDED)
def test_a_device_starts_flat_and_the_plants_energy_balances_through_a_dip(name, solved):
    point, run = dip(solved, name, 1e-4, 0.5)
    np.testing.assert_allclose(run["x.p_kw"][:1000], point.devices["x"].p_kw, rtol=1e-7)

    def total(book):
        return sum(run[signal] for signal in run.signals if signal.endswith(f".{book}"))

    net_kw = total("given_kw") - total("loss_kw")
    gained_kj = (net_kw[1:] + net_kw[:-1]).sum() / 2 * 1e-4
    assert gained_kj == pytest.approx(total("stored_kj")[-1] - total("stored_kj")[0], abs=2e-3)


def test_after_a_dip_each_device_draws_what_its_model_states(solved):
    ends = {name: dip(solved, name)[1] for name in ("impedance", "recovering", "pq", "pv")}
    v, p = ends["impedance"]["pcc.v_pu"], ends["impedance"]["x.p_kw"]
    assert v[-1] < v[0] - 0.01 and p[-1] / p[0] == pytest.approx((v[-1] / v[0]) ** 2)
    v = ends["recovering"]["pcc.v_pu"][-1]
    wanted = 60 * (0.2 * v**2 + 0.3 * v + 0.5), 20 * (0.6 * v + 0.4)
    assert [ends["recovering"][f"x.{k}"][-1] for k in ("p_kw", "q_kvar")] == pytest.approx(
        wanted, 1e-3
    )
    assert ends["pq"]["x.q_kvar"][-1] == pytest.approx(5, abs=0.05)
    assert ends["pv"]["x.p_kw"][-1] == pytest.approx(20, abs=0.1)
    assert ends["pv"]["x.q_kvar"][-1] > ends["pv"]["x.q_kvar"][0] + 1


def test_a_dc_slack_carries_a_step_of_load():
    plant = agi.Plant(
        {
            "dc": devices.DcBus(v_v=800.0, c_f=0.01),
            "slack": devices.DcSlack(bus="dc", v_pu=1.02),
            "load": devices.DcInjection(bus="dc", p_kw=-100.0),
        }
    )
    run = timedomain.simulate(powerflow.solve(plant), 1, 0.1, ["0.5:load.p_kw=-300"])
    assert run["slack.p_kw"][[0, 4, -1]] == pytest.approx([100, 100, 300])
    assert run["dc.v_pu"] == pytest.approx(1.02, abs=1e-4)


@pytest.mark.parametrize("source", ["dense", "sparse"])
def test_the_jacobian_is_the_slope_of_the_residual(source):
    if source == "dense":
        changes = {"load_30.i_p_pu": 0.5, "convdc_1.g_dc_s": 1e-3, "convdc_1.r_dc_ohm": 2.0}
        plant = powerflow.read_network(RING, RING.with_name("ring_dc.m")).replace(changes)
    else:
        plant = powerflow.read_network("pandapower:case118")
    equations, random = Equations(Network(plant)), np.random.default_rng(1)
    x = np.array(powerflow.solve(plant).flow.x)
    move, target = 1e-6 * random.normal(size=len(x)), 0 * x
    move[2 * np.flatnonzero(equations.net.is_dc)] = 0  # a DC node has no angle
    change = equations.evaluate(x + move, target)[0] - equations.evaluate(x - move, target)[0]
    solver = equations.pattern.factorise(equations.evaluate(x, target)[1]())
    np.testing.assert_allclose(solver(change / 2), move, rtol=0, atol=1e-11)


def test_the_linear_angles_of_a_lossless_ring_are_nearly_its_flows():
    changes = {f"branch_{k}.r_ohm": 0 for k in (1, 2)} | {f"branch_{k}.r_pu": 0 for k in (3, 4)}
    plant = powerflow.read_network(RING).replace(changes)
    net = Network(plant)
    guess = with_linear_angles(net, np.array(net.first_guess()))
    np.testing.assert_allclose(guess[:8:2], powerflow.solve(plant).flow.x[:8:2], atol=3e-3)
