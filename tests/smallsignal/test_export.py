"""The numbers of a tuning export, and its way back onto a case."""

import json
import math

import control
import numpy as np
import pytest

import agi
import powerflow
import smallsignal

STEP_S = 2e-4
CASES = [(name, {}) for name in agi.bundled_cases()] + [
    ("segria-gfm", {"vsc.filter": "lcl", "vsc.inner": "cascade"})
]


def tuned(case="segria", changes=None, step_s=STEP_S):
    return smallsignal.tuning(powerflow.solve(agi.load(case, changes)), sample_time_s=step_s)


def eigenvalues(plant):
    return smallsignal.linearize(powerflow.solve(plant)).eigenvalues


def numbers(loop):
    return {name: quantity.value for name, quantity in loop.values.items()}


PEAK_V = 400 * math.sqrt(2 / 3)
PEAK_A = 320e3 / (math.sqrt(3) * 400) * math.sqrt(2)


@pytest.mark.parametrize(
    ("case", "changes", "path", "value", "unit", "per_unit"),
    [
        ("segria", {}, "vsc.kp_c", 0.159155, "V/A", 0.159155 / 0.5),
        ("segria", {}, "vsc.kp_sync", 0.6, "rad/V", 0.6 * 800),
        ("segria", {}, "vsc.x_v_pu", 0.15, "ohm", 0.3),
        ("segria", {}, "vsc.i_max_pu", 1.15 * PEAK_A, "A", 1.15),
        ("segria", {}, "vsc.f_range_hz", 2, "Hz", 0.04),
        ("segria", {}, "vsc.droop_q_pu", 0.1 * PEAK_V / 320e3, "V/var", 0.1),
        (
            "segria-gfm",
            {"vsc.droop_p_pu": 0.02},
            "vsc.droop_p_pu",
            math.tau / 320e3,
            "rad/(W s)",
            0.02,
        ),
        ("segria-vdc", {"vsc.droop_dc_pu": 0.04}, "vsc.droop_dc_pu", 32 / 320e3, "V/W", 0.04),
        ("segria-gfl", {"battery.droop_dc_pu": 0.05}, "battery.droop_dc_pu", 1e-4, "V/W", 0.05),
        ("segria-gfl", {"vsc.current_bandwidth_hz": 100}, "vsc.kp_c", 0.1, "V/A", 0.2),
    ],
)
def test_a_gain_is_given_in_si_and_per_unit(case, changes, path, value, unit, per_unit):
    device, key = path.split(".")
    gain = tuned(case, changes).devices[device].gains[key]
    assert (gain.value, gain.per_unit) == pytest.approx((value, per_unit))
    assert gain.unit == unit


def test_bases_and_setpoints_are_those_of_the_operating_point():
    point = powerflow.solve(agi.load("segria-published"))
    vsc = smallsignal.tuning(point).devices["vsc"]
    assert vsc.bases["ac_current"].value == pytest.approx(PEAK_A)
    assert vsc.circuit["l_f"].value == pytest.approx(0.05 / (100 * math.pi))
    assert vsc.setpoints["v_dc"].value == pytest.approx(800)
    assert vsc.setpoints["v_ac"].per_unit == pytest.approx(point.ac_buses["pcc"].vm_pu)
    # With the voltage fed forward, the current loop's integral is the filter's resistive drop.
    drop = 0.005 * point["vsc.i_ac_a"] * math.sqrt(2)
    assert vsc.loops["current"].values["integral_d"].value == pytest.approx(drop)


@pytest.mark.parametrize(
    ("case", "loop", "suffix"),
    [("segria", "current", "c"), ("segria", "sync", "sync"), ("segria-gfl", "q", "q")],
)
def test_a_pi_equals_the_tustin_form_of_python_control(case, loop, suffix):
    vsc = tuned(case).devices["vsc"]
    kp, ki = vsc.gains[f"kp_{suffix}"], vsc.gains[f"ki_{suffix}"]
    b0, b1 = (vsc.loops[loop].values[name] for name in ("b0", "b1"))
    for field in ("value", "per_unit"):
        continuous = control.tf([getattr(kp, field), getattr(ki, field)], [1, 0])
        expected = control.c2d(continuous, STEP_S, "tustin")
        assert [getattr(b0, field), getattr(b1, field)] == pytest.approx(expected.num[0][0], 1e-9)
        assert expected.den[0][0] == pytest.approx([1, -1])
    assert b0.unit == kp.unit


def test_a_filter_equals_the_zero_order_hold_of_python_control():
    ours = numbers(tuned("segria-gfm", {"vsc.p_filter_s": 0.003}).devices["vsc"].loops["p_filter"])
    expected = control.c2d(control.tf([1], [0.003, 1]), STEP_S, "zoh")
    assert [ours["b"], 1, -ours["a"]] == pytest.approx([*expected.num[0][0], *expected.den[0][0]])


def test_the_virtual_admittance_equals_the_zero_order_hold_of_its_two_axes():
    c = numbers(tuned().devices["vsc"].loops["virtual_current"])
    r, x, henry = 0.075, 0.15, 0.15 / (100 * math.pi)
    plant = control.ss(np.array([[-r, x], [-x, -r]]) / henry, np.eye(2) / henry, np.eye(2), 0)
    expected = control.c2d(plant, STEP_S, "zoh")
    assert [c["a_re"], c["a_im"]] == pytest.approx(expected.A[:, 0])
    assert [c["b_re"], c["b_im"]] == pytest.approx(expected.B[:, 0])


def test_no_lag_is_a_wire_and_no_gain_is_off():
    changes = {"vsc.v_filter_s": 0, "vsc.v_dc_filter_s": 0, "vsc.ki_v": 0, "vsc.f_range_hz": None}
    result = tuned("segria", changes)
    vsc = result.devices["vsc"]
    wire = numbers(vsc.loops["v_filter"])
    assert (wire["a"], wire["b"]) == (0, 1)
    assert not vsc.loops["v_filter"].active and not vsc.loops["voltage"].active
    assert vsc.gains["f_range_hz"].value is None
    assert result.warnings == []


def test_a_slow_rate_warns_of_the_loop_and_a_short_filter_is_only_a_remark():
    assert tuned(step_s=1e-4).warnings == []
    assert "v_filter (shorter than a sample" in tuned(step_s=1e-4).text("c")
    assert "shorter" not in tuned(step_s=5e-6).text("c")
    (warning,) = tuned(step_s=5e-4).warnings
    assert "too slow for the current loop of 159 Hz" in warning and "3184 Hz" in warning


def test_a_sample_time_in_microseconds_gets_one_warning_that_names_the_unit():
    (warning,) = tuned(step_s=100).warnings
    assert "in seconds" in warning and "3184 Hz" in warning


@pytest.mark.parametrize("step_s", [0, -1e-4, math.nan, math.inf, "fast", True])
def test_a_sample_time_must_be_a_positive_number(step_s):
    with pytest.raises(agi.InputError, match="sample time"):
        tuned(step_s=step_s)


@pytest.mark.parametrize(("case", "changes"), CASES)
def test_an_export_restores_the_eigenvalues_of_a_detuned_case(case, changes, tmp_path):
    plant = agi.load(case, changes)
    result = smallsignal.tuning(powerflow.solve(plant))
    detuned = plant.replace(
        {
            f"{name}.{key}": 1.3 * ((g.per_unit if key.endswith("_pu") else g.value) or 0.02)
            for name, device in result.devices.items()
            for key, g in device.gains.items()
        }
    )
    assert eigenvalues(detuned) != pytest.approx(eigenvalues(plant), rel=1e-2)
    loaded = smallsignal.load_tuning(detuned, result.save(tmp_path / "tuning.json"))
    assert eigenvalues(loaded) == pytest.approx(eigenvalues(plant), rel=1e-7)


def gains(document):
    return document["devices"]["vsc"]["gains"]


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda d: d.update(format=2), "later release"),
        (lambda d: d.pop("content"), "not a tuning file"),
        (lambda d: d.update(devices=[]), "no table"),
        (lambda d: d["devices"].update(vsc=3), "needs the tables"),
        (lambda d: d["devices"].update(vsc2={}), "'vsc2', which the case segria lacks"),
        (lambda d: gains(d).pop("kp_c"), "vsc.kp_c, which the case uses"),
        (lambda d: gains(d).update(s_kva={"value": 1}), "vsc.s_kva is no gain"),
        (lambda d: gains(d)["kp_c"].update(value=-1), "vsc.kp_c = -1"),
        (lambda d: gains(d)["kp_c"].update(value="1"), "must be a number"),
        (lambda d: gains(d)["kp_c"].update(value=math.nan), "vsc.kp_c = nan"),
    ],
)
def test_a_spoilt_file_is_refused_with_its_name_and_the_reason(spoil, says, tmp_path):
    document, path = json.loads(tuned().text("json")), tmp_path / "spoilt.json"
    spoil(document)
    path.write_text(json.dumps(document))
    with pytest.raises(agi.InputError, match=f"spoilt.json: .*{says}"):
        smallsignal.load_tuning(agi.load("segria"), path)


@pytest.mark.parametrize(
    ("case", "key"), [("segria-vdc", "control"), ("segria-published", "inner")]
)
def test_gains_of_another_control_are_refused(case, key, tmp_path):
    with pytest.raises(agi.InputError, match=f"gains are for vsc.{key}"):
        smallsignal.load_tuning(agi.load(case), tuned().save(tmp_path / "tuning.json"))


def test_a_file_that_is_missing_or_not_json_is_refused(tmp_path):
    with pytest.raises(agi.InputError, match="cannot be read"):
        smallsignal.load_tuning(agi.load(), tmp_path / "absent.json")
    with pytest.raises(agi.InputError, match="is not JSON"):
        smallsignal.load_tuning(agi.load(), tuned().save(tmp_path / "tuning.csv"))


@pytest.mark.parametrize(("case", "changes"), CASES)
def test_no_gain_of_a_bundled_control_lacks_an_si_unit(case, changes):
    units = {
        g.unit for device in tuned(case, changes).devices.values() for g in device.gains.values()
    }
    assert units and not units & {"pu", ""}
