"""The tuner keeps its request, is never worse than what it was given, and follows its seed."""

import numpy as np
import pytest

import agi
import powerflow
import smallsignal
import timedomain
from agi.parallel.workers import Workers
from smallsignal import sweep, tune
from smallsignal.tuner.performance import StepOutcome

WEAK = {"grid.scr": (2, 10)}


@pytest.fixture(scope="module")
def small_store():
    return agi.load("segria-published", {"storage.c_f": 0.2})


@pytest.mark.parametrize("case", ["segria", "segria-published", "segria-gfl"])
def test_even_the_shortest_search_returns_nothing_worse(case):
    plant = agi.load(case)
    tuned = tune(plant, WEAK, generations=1, seed=3)
    values = {"grid.scr": np.geomspace(2, 10, 33)}
    before, after = (sweep(p, values).min_damping.min() for p in (plant, tuned.plant))
    assert (before, after) == pytest.approx((tuned.before.min_damping, tuned.after.min_damping))
    assert after >= before


def test_a_search_finds_the_optimum_that_a_scan_finds():
    plant = agi.load("segria-published", {"storage.c_f": 0.2, "vsc.delay_s": 0, "vsc.ki_v": 5})
    scan = sweep(plant, {"vsc.kp_sync": np.geomspace(0.003, 1, 300)})
    tuned = tune(plant, gains={"vsc.kp_sync": (0.003, 1)}, settling_s=1e3, generations=15)
    assert tuned.after.min_damping == pytest.approx(scan.min_damping.max(), abs=0.01)


def test_a_slow_loop_does_not_pass_for_a_good_one(small_store):
    slow = small_store.replace({"vsc.kp_sync": 0.02, "vsc.ki_sync": 1e-4})
    stuck = tune(slow, gains=["vsc.kp_c"], settling_s=5, generations=2)
    assert stuck.after.min_damping > 0.5
    assert not stuck.met
    assert "vsc.sync_integral" in stuck.unmet[0]


def test_a_band_and_a_settling_time_are_kept(small_store):
    band = {"vsc.sync": (8, 12)}
    tuned = tune(small_store, bandwidths_hz=band, settling_s=1, generations=25)
    point = powerflow.solve(tuned.plant)
    assert tuned.met
    assert (
        8
        <= smallsignal.tuning(point).devices["vsc"].loops["sync"].values["bandwidth_hz"].value
        <= 12
    )
    assert smallsignal.linearize(point).eigenvalues.real.max() <= -4
    assert sweep(tuned.plant, {"vsc.delay_s": [1.5e-4]}).min_damping[0] >= 0.1


def test_gains_that_fail_a_step_are_passed_over(small_store):
    def steps(point, until_s):
        return [StepOutcome("Constructed", "fails" * (point.plant["vsc.kp_sync"] < 0.2), {})]

    options = {"gains": ["vsc.kp_sync"], "settling_s": 100, "generations": 8}
    assert tune(small_store, **options).plant["vsc.kp_sync"] < 0.2
    assert tune(small_store, steps=steps, **options).plant["vsc.kp_sync"] >= 0.2


def test_one_seed_gives_one_result_in_any_process(small_store):
    def gains(seed, executor=None):
        return tune(small_store, generations=3, seed=seed, executor=executor).gains

    with Workers(1) as workers:
        assert gains(1) == gains(1, workers) != gains(2)


def test_the_steps_fail_an_unstable_plant_and_name_the_published_overvoltage(small_store):
    assert all(step.failure for step in timedomain.try_steps(powerflow.solve(small_store)))
    cloud, _ = timedomain.try_steps(powerflow.solve(agi.load("segria-published")))
    assert cloud.failure is None
    assert cloud.broken["AC overvoltage"] == pytest.approx((1.3, 1.1), abs=0.03)


def test_a_range_with_no_flow_is_named_before_the_search(small_store):
    with pytest.raises(agi.NoOperatingPointError, match=r"grid\.scr = 0\.\d+.*Narrow"):
        tune(small_store, {"grid.scr": (0.2, 10)})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"over": {"grid.scr": (0, 3)}}, "greater than 0"),
        ({"over": {"vsc.kp_v": (1, 3)}}, "both a range and a gain"),
        ({"gains": ["vsc.droop_q_pu"]}, "above zero"),
        ({"gains": ["vsc.kp_snyc"]}, "kp_sync"),
        ({"bandwidths_hz": {"vsc.pll": (1, 2)}}, "no loop"),
        ({"bandwidths_hz": {"vsc.sync": (2, 1)}}, "not a band"),
        ({"settling_s": 0}, "settling time"),
        ({"damping": 10}, "damping"),
        ({"sample_time_s": -1}, "sample time"),
        ({"hold_limits": True}, "steps"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(small_store, options, words):
    with pytest.raises(agi.InputError, match=words):
        tune(small_store, **options)
