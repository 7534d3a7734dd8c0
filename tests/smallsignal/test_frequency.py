import control
import numpy as np
import pytest
from scipy.optimize import brentq

import agi
import powerflow
from agi.devices import AcBus, AcLine, Shunt
from smallsignal import linearize, split
from timedomain import Recorded, simulate

HZ = np.array([0.1, 3, 50, 700])


def growing(point):
    return int((linearize(point).eigenvalues.real > 1e-4).sum())


def injected(point, path, size, hz, settle_s, signals):
    """The phasor of each signal under a small sinusoid on one parameter."""
    until_s = settle_s + 2 / hz
    seconds = np.arange(0, until_s + 1 / hz, 1 / (40 * hz))
    wave = point.plant[path] + size * np.sin(2 * np.pi * hz * seconds)
    run = simulate(point, until_s, 0.1, [Recorded(0, path, seconds, wave)], tolerance=1e-8)
    times = settle_s + np.arange(2000) / (1000 * hz)
    turning = np.exp(-2j * np.pi * hz * times)
    return np.array([2 * (run.at(name, times) * turning).mean() for name in signals])


@pytest.mark.parametrize(("hz", "settle_s"), [(2, 5), (30, 2)])
@pytest.mark.parametrize("case", ["segria", "segria-gfl"])
def test_the_admittance_matches_injection_in_the_non_linear_model(solved, case, hz, settle_s):
    point = solved(case)
    signals = ["pcc.voltage_d", "pcc.voltage_q", "vsc.i_d_a", "vsc.i_q_a"]
    sources = ("grid.v_pu", 0.002), ("grid.angle_deg", 0.1)
    seen = np.array([injected(point, *source, hz, settle_s, signals) for source in sources]).T
    angle = np.radians(point.ac_buses["pcc"].va_deg)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    measured = -turn @ seen[2:] @ np.linalg.inv(turn @ seen[:2])
    (expected,) = split(point).values("admittance", hz)
    assert abs(measured - expected).max() < 2e-3 * abs(expected).max()


@pytest.mark.parametrize("case", ["segria", "segria-vdc"])
def test_the_dc_impedance_matches_injection_in_the_non_linear_model(solved, case):
    point = solved(case)
    v, p_kw = injected(point, "pv.p_kw", 1, 10, 3, ["vsc.v_dc_v", "vsc.p_dc_kw"])
    steady_v, steady_w = point["vsc.v_dc_v"], 1e3 * point["vsc.p_dc_kw"]
    current = 1e3 * p_kw / steady_v - steady_w * v / steady_v**2
    assert split(point, "dc1").values("impedance", 10).item() == pytest.approx(
        v / current, rel=2e-3
    )


def test_the_grid_is_a_resistance_and_an_inductance_and_is_passive(solved):
    cut = split(solved("segria"), "pcc", "grid")
    r = 0.5 / (2 * 101**0.5)
    own, cross = r + 10j * r * HZ / 50, np.full(4, 10 * r)
    expected = np.array([[own, -cross], [cross, own]]).transpose(2, 0, 1)
    assert cut.values("impedance", HZ) == pytest.approx(expected)
    assert cut.non_passive_bands() == []


def test_a_constant_power_load_is_a_negative_resistance(solved):
    point = solved("segria")
    cut = split(point, "dc2", "pump")
    expected = -(point["dc2.v_v"] ** 2) / 161.6e3
    assert cut.values("impedance", HZ).ravel() == pytest.approx([expected] * 4)
    assert cut.non_passive_bands(1, 100) == [(1, 100)]


def test_a_band_ends_where_the_conductance_changes_sign(solved):
    cut = split(solved("segria"), "dc1")
    edge = brentq(lambda hz: cut.admittance(2j * np.pi * hz).real, 20, 100)
    assert cut.non_passive_bands()[0][0] == pytest.approx(edge, rel=1e-6)


def test_a_capacitor_destabilises_a_side_within_its_non_passive_band(solved):
    changes = {"vsc.feedforward_pu": 1}
    low, high = split(solved("segria", changes)).non_passive_bands()[-1]
    mode = linearize(solved("segria", changes | {"pcc.c_f": 1e-4})).least_damped()
    assert mode.real > 0
    assert low < mode.frequency_hz < high


def test_the_two_sides_in_feedback_have_the_modes_of_the_plant(solved, control_case):
    point = solved(control_case, {"pcc.c_f": 1e-4})
    for bus in ("pcc", "dc1"):
        cut = split(point, bus)
        poles = control.feedback(cut.loop, np.eye(cut.loop.ninputs)).poles()
        expected = linearize(point).eigenvalues
        assert len(poles) == len(expected)
        assert (abs(poles[:, None] - expected).min(axis=0) < 1e-5 * abs(expected)).all()


def test_python_control_gives_the_same_response(solved):
    cut = split(solved("segria"))
    data = cut.response("impedance", HZ)
    for k, s in enumerate(2j * np.pi * HZ):
        assert data.frdata[:, :, k] @ cut.admittance(s) == pytest.approx(np.eye(2), abs=1e-6)
    assert cut.admittance.input_labels == data.output_labels == ["v_d", "v_q"]
    assert cut.to_frame(hz=HZ)["qd"].iloc[1] == pytest.approx(cut.admittance(6j * np.pi)[1, 0])


@pytest.mark.parametrize(
    ("case", "path", "low", "high"),
    [
        ("segria-published", "storage.c_f", 0.2, 1),
        ("segria-gfl", "vsc.power_bandwidth_hz", 100, 300),
    ],
)
def test_nyquist_counts_the_growing_modes_on_both_sides_of_a_boundary(
    solved, case, path, low, high
):
    def fastest(value):
        return linearize(solved(case, {path: value})).eigenvalues.real.max()

    boundary, verdicts = brentq(fastest, low, high), set()
    for factor in (0.9, 0.999, 1.001, 1.1):
        point = solved(case, {path: factor * boundary})
        for bus in point.plant.buses:
            result = split(point, bus).nyquist
            assert result.unstable_modes == growing(point), (factor, bus)
            verdicts.add(result.stable)
        if abs(factor - 1) < 0.01:
            assert split(point).nyquist.disk_margin < 0.02
    assert verdicts == {True, False}


def test_nyquist_counts_the_growing_modes_of_random_plants(solved, control_case):
    random, at = np.random.default_rng(1), solved(control_case).equilibrium
    gains = [f"vsc.{key}" for key in at.gains("vsc") if key.startswith(("kp_", "ki_"))]
    for k in range(12):
        changes = {path: at.value(path) * 10 ** random.uniform(-1, 1.3) for path in gains}
        changes |= {"grid.scr": random.uniform(1.5, 20), "grid.xr": 10 ** random.uniform(0, 2)}
        changes |= {"pcc.shunt_ohm": [None, 1000][k % 2], "pcc.c_f": [0, 0, 1e-5][k % 3]}
        point = solved(control_case, changes)
        for bus in ("pcc", "dc1"):
            assert split(point, bus).nyquist.unstable_modes == growing(point), changes


def test_a_side_that_is_unstable_alone_is_made_stable_by_the_rest(solved):
    # A constant power on a capacitor, fed by a fixed current, runs away.
    result = split(solved("segria", {"dc2.c_f": 0.01}), "dc2", "pump_cable").nyquist
    assert (result.unstable_rest, result.encirclements, result.stable) == (1, -1, True)


def test_a_chain_of_integrators_is_not_taken_for_a_growing_mode(solved):
    result = split(solved("segria-published")).nyquist
    assert (result.unstable_side, result.encirclements) == (0, 0)


def test_every_bus_of_a_meshed_plant_with_twin_converters_gives_the_count():
    plant = agi.load("segria-published", {"storage.c_f": 0.2})
    twin = {"grid.scr": 4}  # on the rating of both
    for name, device in plant.devices.items():
        if name not in ("grid", "pcc"):
            buses = device.terminals(name).items()
            ends = {key: "far" if bus == "pcc" else f"{bus}_b" for key, bus in buses}
            twin[f"{name}_b"] = device.model_copy(update={} if name in plant.buses else ends)
    twin |= {"far": AcBus(v_v=400), "farther": AcBus(v_v=400)}
    for a, b in (("pcc", "far"), ("far", "farther"), ("farther", "pcc")):
        twin[f"{a}-{b}"] = AcLine(from_bus=a, to_bus=b, r_ohm=0.01, x_ohm=0.05, c_f=1e-6)
    point = powerflow.solve(plant.replace(twin))
    assert growing(point) > 0
    assert {split(point, bus).nyquist.unstable_modes for bus in point.plant.buses} == {
        growing(point)
    }


def test_a_rest_of_inductors_alone_borrows_a_leak(solved):
    changes = {"pcc.shunt_ohm": None, "yard": AcBus(v_v=400, shunt_ohm=100)}
    changes["cable"] = AcLine(from_bus="pcc", to_bus="yard", r_ohm=0.1)
    point = solved("segria", changes)
    cut = split(point, "pcc", ["vsc", "cable"])
    assert cut.nyquist.stable
    assert cut.values("rest_impedance", 1)[0, 1, 0] == pytest.approx(2.5 / 101**0.5, rel=1e-3)


def test_an_island_is_stable_and_has_no_margin(solved):
    point = solved("segria-gfm", {"grid": None, "load": Shunt(bus="pcc", p_kw=100)})
    result = split(point).nyquist
    assert result.stable
    assert np.isnan(result.disk_margin)


def test_the_disk_margin_of_a_dc_bus_is_that_of_python_control(solved):
    cut = split(solved("segria"), "dc1")
    expected = control.disk_margins(cut.loop, np.geomspace(0.1, 1e4, 4000))
    result = cut.nyquist
    found = result.disk_margin, 20 * np.log10(result.gain_margin), result.phase_margin_deg
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_dq_disk_margin_is_the_smallest_change_that_reaches_instability(solved):
    cut = split(solved("segria-vdc"))
    (loop,) = cut.values("loop", cut.nyquist.margin_hz)
    m = np.linalg.inv(np.eye(2) + loop) - np.eye(2) / 2
    turns = [np.diag([1, np.exp(1j * angle)]) for angle in np.linspace(0, 2 * np.pi, 2000)]
    largest = abs(np.linalg.eigvals(m @ np.array(turns))).max()
    assert cut.nyquist.disk_margin == pytest.approx(1 / largest, rel=1e-4)


def test_reduction_keeps_the_slow_modes_and_the_steady_gains(solved, control_case):
    full = linearize(solved(control_case))
    reduced = full.reduce(below_hz=1000)
    slow = full.eigenvalues[abs(full.eigenvalues) < 2000 * np.pi]
    assert len(reduced.A) == len(slow) < len(full.A)
    poles = reduced.to_control().poles()
    assert (abs(poles[:, None] - slow).min(axis=0) < 1e-5 * abs(slow)).all()
    gains = reduced.to_control().dcgain()
    assert gains == pytest.approx(full.to_control().dcgain(), rel=1e-5, abs=1e-5)
    assert not {"dc1.voltage", "dc3.voltage"} & set(reduced.states)
    assert reduced.error(10) < reduced.error(100) < reduced.error(5000)


def test_the_error_of_a_reduction_is_that_between_the_two_systems(solved):
    full = linearize(solved("segria"), "grid.v_pu", "vsc.v_ac_v")
    s = 2j * np.pi * np.geomspace(1e-3, 100, 600)
    exact, reduced = full.to_control()(s), full.reduce()
    gap = abs(reduced.to_control()(s) - exact).max() / abs(exact).max()
    assert reduced.error(100) == pytest.approx(gap, rel=1e-4)


def test_reduction_never_drops_a_growing_mode_and_may_drop_all_or_none(solved):
    unstable = linearize(solved("segria-published", {"storage.c_f": 0.2})).reduce(1e-4)
    assert len(unstable.A) == 2
    assert (unstable.eigenvalues.real > 0).all()
    full = linearize(solved("segria"))
    assert len(full.reduce(1e-4).A) == len(full.reduce(1e12).dropped) == 0
    assert full.reduce(1e12).error(1000) < 1e-4
    assert full.reduce().to_frame()["kept"].sum() == len(full.reduce().A)
    assert "dropped" in full.reduce().plot().get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda point: split(point, "pc"), "Did you mean 'pcc'"),
        (lambda point: split(point, "pcc", "grids"), "Did you mean 'grid'"),
        (lambda point: split(point).values("admitance"), "Did you mean 'admittance'"),
        (lambda point: split(point).values("loop", [0]), "above 0 Hz"),
        (lambda point: split(point).non_passive_bands(10, 1), "must rise"),
        (lambda point: linearize(point).reduce(-1), "above 0 Hz"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_cause(solved, ask, words):
    with pytest.raises(agi.InputError, match=words):
        ask(solved("segria"))
