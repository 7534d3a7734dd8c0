"""Four tables from PowerSimulationsDynamics.jl, through the ordinary devices and assembly."""

import json
import math
from typing import ClassVar

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import agi
import powerflow
import smallsignal
from agi import controls
from agi.devices import AcBus, AcLine, Converter, DcBus, Device, Grid
from agi.maths import im, re
from agi.parameters import DcTerminal
from agi.settings import Settings

KVA, VOLTS, OMEGA = 2750, 690, 2 * math.pi * 60
OHM, PEAK_V = VOLTS**2 / (1e3 * KVA), VOLTS * (2 / 3) ** 0.5
PEAK_A = PEAK_V / OHM


class IdealDc(Device):
    """A DC voltage with no dynamics."""

    bus: DcTerminal

    def stamp(self, net):
        net.hold_dc(self.bus, net.rated(self.bus), net.dc_port(self.bus)[0], 0)

    def steady(self, flow, name):
        return {"p_kw": flow.powers(name)[0] / 1e3}

    def equations(self, m):
        i = m.state("current", 1e3 * m.flow("p_kw") / m.voltage(), 1000)
        m.derivative(i, m.rated() - m.voltage(), 0)
        m.inject("bus", i)


class Crossed(controls.Control):
    """That program's grid-following control: its P loop drives the q axis, and its Q loop the d."""

    kind: ClassVar[str] = "test-crossed"
    kp_p: float
    ki_p: float
    kp_q: float
    ki_q: float
    p_filter_s: float
    q_filter_s: float
    pll: controls.Pll = controls.Pll()
    current: controls.CurrentLoop = controls.CurrentLoop()

    def setpoints(self, rating):
        return controls.Setpoints(p_w=rating.va / 2, v_pu=1.0)

    def equations(self, m, port):
        theta, speed = self.pll.equations(m, port)
        frame = self.current.frame(m, port, theta)
        outputs = {}
        for axis, power, start in (
            ("p", re(port.power), im(frame.i)),
            ("q", im(port.power), re(frame.i)),
        ):
            measured = m.lowpass(
                f"{axis}_filter", power, getattr(m.p, f"{axis}_filter_s"), port.base.va
            )
            gains = {gain: getattr(m.p, f"{gain}_{axis}") for gain in ("kp", "ki")}
            error = m.reference(f"{axis}_ref", power) - measured
            outputs[axis] = controls.pi_controller(
                m, axis, error, **gains, start=start, scale=port.base.amps, speed=1
            )
        i_ref = outputs["q"] + 1j * outputs["p"]
        return controls.Command(self.current.equations(m, port, frame, i_ref, speed), speed)


def converter_keys(name, given):
    """The case's per-unit parameters as keys of a converter."""
    lcl, inner, outer, pll = (given.get(part) for part in ("filter", "inner", "outer", "pll"))
    keys = {
        "filter": "lcl",
        "r_f_pu": lcl["r_f_pu"],
        "x_f_pu": lcl["l_f_pu"],
        "b_c_pu": lcl["c_f_pu"],
    }
    keys |= {"r_g_pu": lcl["r_g_pu"], "x_g_pu": lcl["l_g_pu"], "v_filter_s": 0}
    keys |= {"kp_c": inner["k_pc_pu"] * OHM, "ki_c": inner["k_ic_per_s"] * OHM}
    keys |= {"feedforward_pu": inner["k_ffv_pu"]}
    if pll:
        keys |= {
            "kp_pll": pll["k_p_pll_pu"] * OMEGA / PEAK_V,
            "pll_filter_s": 1 / pll["omega_lp_rad_s"],
        }
        keys |= {"ki_pll": pll["k_i_pll_per_s"] * OMEGA / PEAK_V}
        keys |= {"pll_detector": "arctangent" if pll["kind"] == "arctangent" else "q-axis"}
    if name == "grid_following":
        per_watt = PEAK_A / (1e3 * KVA)
        for axis, corner in (("p", "omega_z_rad_s"), ("q", "omega_f_rad_s")):
            keys[f"kp_{axis}"] = outer[f"k_p{axis}_pu"] * per_watt
            keys[f"ki_{axis}"] = outer[f"k_i{axis}_per_s"] * per_watt
            keys[f"{axis}_filter_s"] = 1 / outer[corner]
        return keys | {"control": Crossed.kind}
    keys |= {"inner": "cascade", "p_kw": KVA / 2, "ac_mode": "v"}
    keys |= {"kp_v": inner["k_pv_pu"] / OHM, "ki_v": inner["k_iv_per_s"] / OHM}
    keys |= {"r_v_pu": inner["r_v_pu"], "x_v_pu": inner["l_v_pu"]}
    keys |= {"active_damping_pu": inner["k_ad_pu"], "active_damping_s": 1 / inner["omega_ad_rad_s"]}
    keys |= {"current_feedforward_pu": inner["k_ffi_pu"]}
    if name == "virtual_oscillator":
        keys |= {"k_1_pu": outer["k_1_pu"], "k_2_pu": outer["k_2_pu"]}
        return keys | {"control": "virtual-oscillator", "psi_deg": math.degrees(outer["psi_rad"])}
    keys |= {"droop_q_pu": outer["k_q_pu"], "q_filter_s": 1 / outer["omega_f_rad_s"]}
    if name == "droop":
        keys |= {"droop_p_pu": outer["r_p_pu"], "p_filter_s": 1 / outer["omega_z_rad_s"]}
        return keys | {"control": "grid-forming"}
    keys |= {"inertia_s": outer["t_a_s"] / 2, "damping_pu": outer["k_d_pu"]}
    return keys | {"control": "virtual-machine", "droop_p_pu": 1 / outer["k_omega_pu"]}


def state_bases(keys):
    """Our name for each of that program's states, and one per unit of it."""
    va, get = 1e3 * KVA, keys.get
    bases = {"theta": ("angle", 1), "omega": ("speed_pu", 1), "e": ("amplitude_pu", 1)}
    bases |= {"p_m": ("p_filter", va), "q_m": ("q_filter", va), "theta_pll": ("pll_angle", 1)}
    bases |= {f"sigma_{axis}": (f"{axis}_integral", get(f"ki_{axis}", 0) * va) for axis in "pq"}
    bases |= {"epsilon": ("pll_integral", get("ki_pll", 0) * PEAK_V)}
    for axis, part in (("d", "re"), ("q", "im")):
        bases[f"xi_{axis}"] = f"voltage_integral_{axis}", get("ki_v", 0) * PEAK_V
        bases[f"gamma_{axis}"] = f"current_integral_{axis}", keys["ki_c"] * PEAK_A
        bases[f"phi_{axis}"] = f"damping_filter_{axis}", PEAK_V
        vector = get("pll_detector") == "arctangent"
        bases[f"v_pll_{axis}"] = f"pll_filter_{axis}" if vector else "pll_filter", PEAK_V
        bases[f"i_c_{part}"] = f"current_{axis}", PEAK_A
        bases[f"v_{part}"] = f"capacitor_{axis}", PEAK_V
        bases[f"i_g_{part}"] = f"grid_current_{axis}", PEAK_A
    return bases


@pytest.mark.parametrize("name", ["vsm", "droop", "virtual_oscillator", "grid_following"])
def test_another_programs_eigenvalues_and_initial_state_are_reproduced(shared, name):
    data = json.loads((shared / "data/peer-eigenvalues/cases.json").read_text())
    case, network = data["cases"][name], data["network"]
    keys, to_inverter = (
        converter_keys(name, case["parameters"]),
        KVA / 1e3 / network["s_system_mva"],
    )
    scr = 1 / (network["x_source_system_pu"] * to_inverter)
    x_ohm = network["x_line_system_pu"] * to_inverter * OHM
    devices = {
        "slack": AcBus(v_v=VOLTS),
        "terminal": AcBus(v_v=VOLTS),
        "link": DcBus(v_v=1500, shunt_ohm=1e6),
        "grid": Grid(
            bus="slack",
            scr=scr,
            xr=1e9,
            v_pu=network["v_slack_pu"],
            holds="terminal",
            dynamic=False,
        ),
        "line": AcLine(from_bus="slack", to_bus="terminal", x_ohm=x_ohm, dynamic=False),
        "supply": IdealDc(bus="link"),
        "vsc": Converter(ac_bus="terminal", dc_bus="link", s_kva=KVA, **keys),
    }
    point = powerflow.solve(agi.Plant(devices, Settings(f_hz=60)))
    found = smallsignal.linearize(point).eigenvalues
    published = np.array([complex(*pair) for pair in case["published"]["eigenvalues_per_s"]])
    assert len(found) == len(published)
    distance = abs(np.subtract.outer(published, found))
    errors = distance[linear_sum_assignment(distance)] / abs(published)
    print(f"{name}: largest relative error {errors.max():.1e}")
    assert errors.max() <= 1e-5
    ours = dict(zip(point.equilibrium.system.names, point.equilibrium.y, strict=True))
    states = [ours[f"vsc.{own}"] / base for own, base in map(state_bases(keys).get, case["states"])]
    assert states == pytest.approx(case["published"]["initial_state"], abs=1e-5)
