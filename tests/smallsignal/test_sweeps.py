"""Sweeps, loci, boundaries, sensitivities and Monte Carlo, against circuits solved by hand."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.stats import binomtest

import agi
import powerflow
import smallsignal
from agi.devices import AcBus, Grid
from smallsignal import boundary, monte_carlo, sensitivities, sweep

SPEED = 100 * math.pi


def model(plant, changes=None):
    return smallsignal.linearize(powerflow.solve(plant.replace(changes or {})))


def circuit(*loads_ohm):
    """Constructed: separate 400 V grids of 1 Ω, each on a resistor. λ = -(R + r) / L ± jω."""
    devices = {}
    for name, ohm in zip("ab", loads_ohm, strict=False):
        devices[name] = AcBus(v_v=400, shunt_ohm=ohm)
        devices[f"grid_{name}"] = Grid(bus=name, scr=0.16, xr=4 / 3)
    return agi.Plant(devices)


def circuit_real(ohm):
    return -(ohm + 0.6) / 0.8 * SPEED


def circuit_ohm(damping):
    return 0.8 * damping / math.sqrt(1 - damping**2) - 0.6


@pytest.fixture(scope="module")
def published():
    return agi.load("segria-published")


def test_the_published_plant_is_unstable_with_a_fifth_of_a_farad_and_stable_with_one(published):
    swept = sweep(published, {"storage.c_f": [0.2, 1]})
    assert swept.stable.tolist() == [False, True]
    assert swept.critical[0].real > 0


def test_each_point_of_a_grid_has_its_own_flow_and_the_last_key_changes_fastest(published):
    swept = sweep(published, {"grid.scr": [2, 5], "pv.p_kw": [0, 100, 275]}, signals=["vsc.p_kw"])
    assert swept.shape == (2, 3)
    assert swept.at(1) == {"grid.scr": 2, "pv.p_kw": 100}
    for k in range(6):
        alone = model(agi.load("segria-published", swept.at(k)))
        assert swept.eigenvalues[k] == pytest.approx(alone.eigenvalues)
    assert swept.signals["vsc.p_kw"] == pytest.approx(swept.values["pv.p_kw"] - 161.6, abs=1.5)


def test_a_point_with_no_solution_is_marked_and_the_sweep_goes_on(published):
    swept = sweep(published, {"grid.scr": [0.2, 3, 0.3, 5]})
    assert swept.solved.tolist() == swept.stable.tolist() == [False, True, False, True]
    assert "transfer limit" in swept.reasons[2]
    assert swept.to_frame()["min_damping"].isna().tolist() == [True, False, True, False]
    assert np.isnan(swept.loci().eigenvalues[2]).all()


def test_a_sweep_may_change_the_structure_from_point_to_point():
    plant = agi.load("segria")
    swept = sweep(plant, {"vsc.inner": ["admittance", "voltage-pi"], "pump_cable.l_h": [0, 1e-6]})
    assert swept.solved.all()
    assert [len(values) for values in swept.eigenvalues] == [16, 17, 15, 16]
    moved = sweep(plant, {"storage.bus": ["dc4", "dc1"]})
    assert [len(values) for values in moved.eigenvalues] == [16, 15]


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({"grid.src": [2]}, {}, "Did you mean 'scr'"),
        ({"grid": [2]}, {}, "not a path"),
        ({"grid.scr": [2, -1, 3]}, {}, "greater than 0"),
        ({"grid.scr": [2, math.nan]}, {}, "grid.scr = nan"),
        ({"grid.scr": []}, {}, "empty"),
        ({"grid.scr": 3}, {}, "list of values"),
        ({"limits.i_max_pu": [1]}, {}, "changes no equation"),
        ({"grid.scr": [2]}, {"signals": ["vsc.p"]}, "no signal"),
        ({"grid.scr": [2], "pv.p_kw": [0, 1]}, {"together": True}, "one length"),
        ({"grid.scr": range(1, 2000), "pv.p_kw": range(2000)}, {}, "above the limit"),
        ({"grid.scr": [2]}, {"executor": 4}, "Executor"),
    ],
)
def test_a_wrong_sweep_is_refused_with_its_cause(published, values, options, words):
    with pytest.raises(agi.InputError, match=words):
        sweep(published, values, **options)


def test_loci_keep_their_modes_where_two_pass_through_each_other():
    rising = np.linspace(1, 3, 6)
    values = {"a.shunt_ohm": rising, "b.shunt_ohm": rising[::-1]}
    loci = sweep(circuit(1, 3), values, together=True).loci()
    assert sorted(state[:6] for state in loci.states) == ["grid_a"] * 2 + ["grid_b"] * 2
    for locus, state in zip(loci.eigenvalues.T, loci.states, strict=True):
        assert locus.real == pytest.approx(circuit_real(values[f"{state[5]}.shunt_ohm"]))
        assert np.ptp(locus.imag) < 1e-6


def test_the_boundary_of_a_damping_is_that_of_the_formula():
    found = boundary(circuit(1), "a.shunt_ohm", 0.01, 10, damping=0.9)
    assert found.value == pytest.approx(circuit_ohm(0.9), rel=2e-6)
    assert found.holds == [(found.value, 10)]


def test_the_least_storage_has_a_growing_mode_just_below_it(published):
    (edge,) = boundary(published, "storage.c_f", 0.1, 20).edges
    assert edge.holds_above
    assert model(published, {"storage.c_f": edge.value * 1.0001}).stable
    assert not model(published, {"storage.c_f": edge.value * 0.9999}).stable
    assert "dc4.voltage" in edge.mode.states


def test_the_lowest_scr_of_a_robust_control_is_the_transfer_limit():
    plant = agi.load("segria-gfl")
    found = boundary(plant, "grid.scr", 0.3, 10, points=9)
    power_pu = powerflow.solve(plant.replace({"grid.scr": 0.7})).devices["grid"].p_kw / -320
    # At unity power factor a source of 1 pu takes at most SCR / (2 (1 - cos θ)).
    assert found.value == pytest.approx(2 * power_pu * (1 - 1 / math.sqrt(101)), rel=5e-3)
    assert found.edges[0].mode is None


def test_a_range_with_no_edge_says_so(published):
    found = boundary(published, "storage.c_f", 1, 20, points=5)
    assert found.holds == [(1, 20)]
    with pytest.raises(agi.StudyError, match="every value"):
        _ = found.value


def test_the_sensitivity_of_a_circuit_is_that_of_the_formula():
    found = sensitivities(circuit(1))
    assert found.derivatives["a.shunt_ohm"] == pytest.approx([-SPEED / 0.8] * 2)
    assert found.damping()["a.shunt_ohm"] == pytest.approx(0.8**2 / (1.6**2 + 0.8**2) ** 1.5)
    assert "states" in found.skipped["a.c_f"]


def test_a_repeated_eigenvalue_splits_into_one_that_moves_and_one_that_stays():
    slopes = sensitivities(circuit(1, 1), ["a.shunt_ohm"]).derivatives["a.shunt_ohm"]
    assert sorted(slopes.real) == pytest.approx([-SPEED / 0.8] * 2 + [0, 0], abs=1e-6)


@pytest.mark.parametrize("case", ["segria-published", "segria", "segria-gfl"])
def test_sensitivities_match_finite_differences_of_the_eigenvalues(case):
    plant = agi.load(case)
    found = sensitivities(plant)
    values = np.array([mode.eigenvalue for mode in found.modes])
    # An eigenvalue with a close neighbour bends within the step, so its difference is no reference.
    apart = np.sort(abs(values[:, None] - values), axis=1)[:, 1] > 0.03 * abs(values)
    checked = set()
    for path, slopes in found.derivatives.items():
        size = abs(found.values[path]) / (100 if path.endswith(".f_hz") else 1)

        def moved(share, path=path, size=size):
            other = model(plant, {path: found.values[path] + share * size}).eigenvalues
            return other[linear_sum_assignment(abs(values[:, None] - other))[1]]

        difference = (8 * (moved(2e-4) - moved(-2e-4)) - moved(4e-4) + moved(-4e-4)) if size else 0
        difference /= 12 * 2e-4
        # Below this, the rounding of the eigenvalues shows in their difference.
        telling = apart & (abs(difference) > 1e-2 * abs(values) + 0.05)
        if telling.any():
            assert slopes[telling] * size == pytest.approx(difference[telling], rel=1e-4), path
            checked.add(path)
    assert len(checked) >= 15
    # The PV's power enters no slope of these modes: it moves them through the operating point.
    assert {"pv.p_kw", "grid.scr", "vsc.kp_c"} <= checked


def test_monte_carlo_finds_the_share_of_a_tolerance_that_fails():
    found = monte_carlo(circuit(1), {"a.shunt_ohm": 0.5, "grid_a.v_pu": 0.1}, 800, damping=0.9)
    drawn = found.samples.values["a.shunt_ohm"]
    assert found.failures == (drawn < circuit_ohm(0.9)).sum()
    three_deviations = 3 * math.sqrt(0.25 / 800)
    assert found.failure_rate == pytest.approx(circuit_ohm(0.9) - 0.5, abs=three_deviations)
    assert found.interval == pytest.approx(binomtest(found.failures, 800).proportion_ci())
    assert found.influence() == pytest.approx({"a.shunt_ohm": 1, "grid_a.v_pu": 0}, abs=0.1)


def test_a_normal_draw_has_its_range_at_three_deviations_and_follows_its_seed():
    def drawn(seed, executor=None):
        options = {"distribution": "normal", "seed": seed, "executor": executor}
        found = monte_carlo(circuit(1), {"a.shunt_ohm": (1, 7)}, 400, **options)
        return found.samples.values["a.shunt_ohm"]

    first = drawn(1)
    assert (first.mean(), first.std()) == pytest.approx((4, 1), abs=0.15)
    with ThreadPoolExecutor(2) as threads:
        assert (drawn(1, threads) == first).all()
    assert (drawn(2) != first).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: boundary(p, "grid.scr", 2, 2), "not a range"),
        (lambda p: boundary(p, "grid.scr", 2, 3, damping=5), "damping"),
        (lambda p: sensitivities(p, ["vsc.control"]), "not a numeric key"),
        (lambda p: sensitivities(p, ["grid.scr"]).ranking(99), "from 0 to 14"),
        (lambda p: sweep(p, {"kp_sync": [1]}), "as in vsc.kp_sync"),
        (lambda p: sweep(p, {"grid.scr": [2]})["vsc.p_kw"], "name it in signals"),
        (lambda p: sweep("segria", {"grid.scr": [2]}), "agi.load"),
        (lambda p: smallsignal.linearize(p), "powerflow.solve"),
        (lambda p: smallsignal.tune(p, steps=True), "timedomain.try_steps"),
        (lambda p: monte_carlo(p, {"grid.scr": "20%"}), "0.2 for 20 %"),
        (lambda p: monte_carlo(p, {"vsc.q_kvar": 0.1}), "Give a range"),
        (lambda p: monte_carlo(p, {"grid.scr": 10}), "1000 %"),
        (lambda p: monte_carlo(p, {"grid.scr": 0.1}, 0), "samples"),
        (lambda p: sweep(p, {"grid.scr": [2, 3], "pv.p_kw": [0, 1]}).loci(), "one axis"),
    ],
)
def test_a_wrong_study_is_refused_with_its_cause(published, call, words):
    with pytest.raises(agi.InputError, match=words):
        call(published)


def test_a_sweep_gives_its_keys_and_signals_by_name(published):
    swept = sweep(published, {"pump.p_kw": [40, 90]}, signals=["pv.p_kw"])
    assert swept["pump.p_kw"].tolist() == [40, 90]
    assert swept["pv.p_kw"] == pytest.approx([published["pv.p_kw"]] * 2)


def test_the_map_shows_the_worst_of_a_third_key_in_rising_order(published):
    values = {"grid.scr": [6, 2], "pv.p_kw": [0, 100, 200], "storage.c_f": [0.5, 5]}
    swept = sweep(published, values)
    ax = swept.plot()
    worst = swept.min_damping.reshape(2, 3, 2).min(axis=2)
    assert np.array(ax.collections[0].get_array()) == pytest.approx(worst[::-1].T)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("grid.scr", "pv.p_kw (kW)")
    plt.close("all")


def test_a_control_defined_in_a_script_is_swept_by_other_processes(tmp_path):
    (tmp_path / "script.py").write_text(
        "from typing import ClassVar\n"
        "import agi, smallsignal\n"
        "from agi.controls import Command, DualPort\n"
        "from agi.parallel.workers import Workers\n"
        "class Own(DualPort):\n"
        "    kind: ClassVar[str] = 'own'\n"
        "    spare_s: float = 1.0\n"
        "    def equations(self, m, port):\n"
        "        x = m.state('spare')\n"
        "        m.derivative(x, -x, m.p.spare_s)\n"
        "        return super().equations(m, port)\n"
        "plant = agi.load('segria', {'vsc.control': 'own'})\n"
        "with Workers(1) as workers:\n"
        "    swept = smallsignal.sweep(plant, {'vsc.spare_s': range(1, 11)}, executor=workers)\n"
        "print(*(values[0].real for values in swept.eigenvalues))\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert list(map(float, done.stdout.split())) == pytest.approx(-1 / np.arange(1, 11))


def test_no_point_is_lost_when_a_dask_worker_is_killed_midway(published, monkeypatch):
    distributed = pytest.importorskip("distributed")
    from agi.parallel.spreading import cluster

    monkeypatch.setattr("agi.parallel.spreading._PROGRESS_EVERY_S", 0)
    values, killed = {"grid.scr": np.linspace(2, 10, 3000)}, []
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:

        def kill_a_busy_worker(done):
            busy = [w.name for w in list(local.scheduler.workers.values()) if w.processing]
            if done > 100 and busy and not killed:
                killed.append(done)
                os.kill(local.workers[busy[0]].pid, getattr(signal, "SIGKILL", signal.SIGTERM))

        with cluster(local.scheduler_address) as executor:
            swept = sweep(published, values, executor=executor, progress=kill_a_busy_worker)
        events = [event for _, event in local.scheduler.get_events("all")]
    assert killed[0] < 3000
    assert any(e["action"] == "remove-worker" and e["processing-tasks"] for e in events)
    assert swept.min_damping == pytest.approx(sweep(published, values).min_damping, rel=1e-9)
