"""The air vessel, against closed forms and Coelho's printed figures."""

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid

from agi.errors import InputError, StudyError
from hydro import air_vessel

WEIGHT = 998 * 9.81


def filled(**changes):
    paths = {key.replace("__", "."): value for key, value in changes.items()}
    return air_vessel.fill(air_vessel.load("air-vessel", paths))


@pytest.fixture(scope="module")
def compared():
    return air_vessel.compare(air_vessel.load("air-vessel-trials"))


@pytest.fixture(scope="module")
def trials(compared):
    return compared.to_frame().set_index("trial")


def test_trial_1_has_an_exponent_of_1_03_where_1_4_would_end_at_5_5_bar(trials):
    assert trials.exponent["trial1"] == pytest.approx(1.03, abs=0.005)
    adiabatic = air_vessel.load("air-vessel", {"vessel.exponent": 1.4}).vessel
    assert adiabatic.pressure_after(0.28105) == pytest.approx(5.5, abs=0.05)


def test_the_air_of_trial_1_gains_0_0212_kwh_as_printed_and_0_0111_in_fact():
    vessel = air_vessel.load().vessel
    water, air = vessel.thesis_kwh(0.28105, 3.40)
    assert (water, air) == pytest.approx((0.00379 - 0.00169, 0.0212), abs=5e-5)
    assert vessel.air_kwh(0.28105) == pytest.approx(0.0111, abs=5e-5)


def test_the_thesis_equations_give_its_stored_energy_except_in_trials_6_to_8(trials):
    off = (trials.thesis_kwh / trials.stored_kwh - 1).abs() > 0.015
    assert list(trials.index[off]) == ["trial6", "trial7", "trial8"]


def test_volumes_are_within_6_percent_unless_the_valve_is_nearly_shut(trials):
    errors = (trials.model_pumped_m3 / trials.pumped_m3 - 1)[trials.closure < 0.5]
    assert len(errors) == 12
    assert errors.abs().max() < 0.06


def test_the_pump_curve_gives_the_heads_of_table_4_3():
    pump = air_vessel.load().pump
    heads = [pump.head_at(flow / 1000) for flow in (6.01, 4.74, 3.07, 0.44)]
    assert heads == pytest.approx([32.55, 33.64, 34.62, 35.30], rel=0.015)


@pytest.mark.parametrize("exponent", [1.0, 1.2, 1.4])
def test_the_stored_energy_is_the_work_against_the_static_head(exponent):
    run = filled(vessel__exponent=exponent)

    def pressure_pa(volume):
        air = 151_325 * (0.4346 / (0.4346 - volume)) ** exponent - 101_325
        return air + WEIGHT * (0.2 + (0.5654 + volume) / 0.51403 - 0.5 + volume / 1.606)

    assert run.stored_kwh == pytest.approx(quad(pressure_pa, 0, run.pumped_m3)[0] / 3.6e6, rel=1e-5)
    assert pressure_pa(run.pumped_m3) / WEIGHT == pytest.approx(35.8, abs=0.01)
    assert (run.cooled_kwh < run.stored_kwh) == (exponent > 1)


def test_volume_and_energy_are_the_integrals_of_flow_and_power():
    run = filled(pump__units=2, valve__closure=0.2)
    assert trapezoid(run.flow_l_per_s, run.time_s) / 1000 == pytest.approx(run.pumped_m3, rel=1e-3)
    assert trapezoid(run.p_kw, run.time_s) / 3600 == pytest.approx(run.energy_kwh, rel=1e-3)


def test_the_first_flow_balances_the_pump_against_valve_pipe_and_vessel():
    flow = filled().flow_l_per_s[0] / 1000
    friction = 10.67 * 5.1 * (flow / 130) ** 1.852 / 0.05**4.871
    needed = 0.8 + 0.5e5 / WEIGHT + (flow / 0.0036) ** 2 + friction
    assert air_vessel.load().pump.head_at(flow) == pytest.approx(needed, abs=1e-3)


def test_a_second_pump_doubles_the_head_and_costs_less_if_it_starts_late():
    staged, together = filled(pump__units=2), filled(pump__units=2, pump__staged=False)
    assert staged.case._static_head_m(staged.pumped_m3) == pytest.approx(71.6, abs=0.01)
    assert together.stored_kwh == pytest.approx(staged.stored_kwh, rel=1e-4)
    assert staged.energy_kwh < together.energy_kwh
    assert (set(staged.running), set(together.running)) == ({1, 2}, {2})


def test_throttling_takes_more_energy_for_the_same_store():
    opened, throttled = filled(), filled(valve__closure=0.34)
    assert throttled.stored_kwh == pytest.approx(opened.stored_kwh, rel=1e-3)
    assert throttled.energy_kwh > 1.1 * opened.energy_kwh
    halved = filled(valve__closure=0.5, valve__curve_closure=[0, 1], valve__curve_share=[1, 0])
    assert halved.energy_kwh == pytest.approx(filled(valve__open_m3_per_s=0.0018).energy_kwh)


def test_filling_ends_at_a_set_pressure_an_empty_tank_or_a_shut_valve():
    assert filled(vessel__stop_bar=2).pressure_bar[-1] == pytest.approx(2)
    assert filled(tank__area_m2=0.2, pump__units=2).pumped_m3 == pytest.approx(0.1)
    assert 18 < filled(valve__closing_s=20).time_s[-1] < 20


def test_one_pump_cannot_fill_a_vessel_above_its_shutoff_head_but_two_can():
    with pytest.raises(StudyError, match="No water enters"):
        filled(vessel__pressure_bar=4)
    assert np.all(filled(vessel__pressure_bar=4, pump__units=2).running == 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vessel.water_m3": 1}, "leaves no air"),
        ({"vessel.exponnent": 1.2}, "exponent"),
        ({"vessel.stop_bar": 0.4}, "stop_bar must lie above"),
        ({"pump.head_m": 40}, "head must fall"),
        ({"pump.curve_kw": [0.1] * 8}, "less than the water gains"),
        ({"valve.curve_share": [1.0]}, "curve_closure must rise"),
        ({"trial1.pumped_m3": 0.5}, "trial1.pumped_m3 leave no air"),
        ({"trial1.end_bar": 0.2}, "trial1.end_bar"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        air_vessel.load("air-vessel-trials", changes)


def test_results_show_themselves(compared):
    run = filled()
    assert run.to_frame().volume_m3.iloc[-1] == run.pumped_m3
    assert "stall" in run._repr_html_()
    assert "series20" in compared._repr_html_()
