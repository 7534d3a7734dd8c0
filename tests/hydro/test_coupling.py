"""A plan on its converter: one case for both sides, the checks, the losses and the two cures."""

import numpy as np
import pytest

import agi
import hydro
import powerflow
import smallsignal
import timedomain
from hydro import coupling
from hydro.components import Envelope
from hydro.coupling.losses import LOSSES

ONE_DAY = {"spring": None, "summer.weight": 1, "screen.scr": []}
GFL = {"kind": "converter", "ac_bus": "pcc", "dc_bus": "dc1", "s_kva": 320}


def screened(case, changes):
    return coupling.screen(coupling.load(case, ONE_DAY | changes), gap=0.01)


def draws(screening):
    plan = screening.plan
    return plan["pump.p_kw"] - plan["pv.p_kw"] - plan["battery.p_kw"]


@pytest.fixture(scope="module")
def sound():
    return coupling.screen(coupling.load("segria-coupled"))


@pytest.fixture(scope="module")
def weak():
    return coupling.screen(coupling.load("segria-weak"))


@pytest.fixture(scope="module")
def replanned(weak):
    return coupling.replan(weak)


def test_segria_coupled_passes_in_every_period_at_every_strength(sound):
    assert (sound.periods, sound.unstable, sound.case.strengths) == (48, 0, (2, 1.8, 5))
    assert all(np.nanmin(margin) > 0 for margin in sound.margins.values())


def test_the_pv_is_lost_wherever_it_gives_and_every_change_is_run(sound):
    assert np.array_equal(~np.isnan(sound.margins["pv_loss"]), sound.plan["pv.p_kw"] > 5e-4)
    powers = np.array([sound.plan[f"{name}.p_kw"] for name in ("pump", "pv", "battery")]).round(3)
    days = powers.reshape(3, 2, 24)
    moves = (np.roll(days, -1, axis=2) != days).any(axis=0).ravel()
    assert np.array_equal(~np.isnan(sound.margins["change"]), moves)


def test_a_margin_is_that_of_the_worst_strength(sound):
    dampings = [
        smallsignal.linearize(powerflow.solve(sound.plant(36, scr=scr))).min_damping
        for scr in sound.case.strengths
    ]
    assert np.ptp(dampings) > 0.01
    assert sound.margins["damping"][36] == pytest.approx(min(dampings) - 0.05)


def test_the_scheduler_reads_the_water_side_of_a_coupled_case(sound):
    lossless = hydro.replay(hydro.load("segria-coupled", {"grid.scr": 9}), sound.plan.decisions)
    assert lossless.feasible
    assert lossless.cost_eur == pytest.approx(sound.schedule.cost_eur)


def test_a_rating_is_stated_once_and_reaches_both_sides():
    screening = screened("segria-coupled", {"battery.p_kw": 45, "battery.energy_kwh": 90})
    assert abs(screening.plan["battery.p_kw"]).max() == pytest.approx(45, abs=0.01)
    assert screening.plant(0)["battery.e_kwh"] == 90
    assert screening.plant(0)["battery.p_max_kw"] * 0.9 == pytest.approx(45)


def test_a_battery_that_the_plan_builds_stands_in_the_plant_and_one_it_declines_does_not():
    offer = {"battery.p_kw": 0, "battery.energy_kwh": 0}
    offer |= {"battery.p_new_max_kw": 40, "battery.energy_new_max_kwh": 80}
    built = screened("segria-coupled", offer | {"battery.cost_eur_per_kwh_day": 0.001})
    assert built.plant(0)["battery.e_kwh"] == pytest.approx(80, abs=0.1)
    declined = screened("segria-coupled", offer | {"battery.cost_eur_per_kwh_day": 5})
    assert "battery" not in declined.plant(0).devices


@pytest.mark.parametrize("period", [3, 12, 37])
def test_an_exported_period_has_the_screened_eigenvalues(weak, period, tmp_path):
    plant = agi.load(agi.save(weak.plant(period), tmp_path / "period.toml"))
    assert plant["pv.p_kw"] == pytest.approx(weak.plan["pv.p_kw"][period], abs=1e-3)
    found = smallsignal.linearize(powerflow.solve(plant)).eigenvalues
    np.testing.assert_allclose(found, weak.eigenvalues(period), rtol=1e-9)


def test_a_plain_run_of_an_exported_period_breaks_the_limit_that_the_screening_found(weak):
    period = weak.worst("pv_loss")
    run = timedomain.simulate(powerflow.solve(weak.plant(period)), events=["0.1:pv.p_kw=0"])
    (violation,) = run.violations()
    margin = weak.margins["pv_loss"][period]
    assert violation.limit - violation.worst == pytest.approx(margin, abs=1e-3)


def test_the_scenario_of_an_exported_period_ends_at_the_next_periods_power(sound):
    plant = sound.plant(31, scr=2)
    (scenario,) = plant.scenarios.values()
    run = timedomain.simulate(powerflow.solve(plant), scenario.until_s, events=scenario.events)
    export = sound.plan["grid.export_kw"][31:33]
    assert np.ptp(export) > 20
    assert run["vsc.p_kw"][[0, -1]] == pytest.approx(export, abs=1)


def test_the_plan_pays_for_the_power_that_the_flow_takes_from_the_grid(sound):
    points = (powerflow.solve(sound.plant(k, scr=2)) for k in range(48))
    net = np.array([point.devices["grid"].p_kw for point in points])
    np.testing.assert_allclose(sound.to_frame().import_kw, net, atol=0.005)
    buy, sell = (sound.plan[f"grid.{way}_eur_per_mwh"] / 1000 for way in ("buy", "sell"))
    assert sound.cost_eur == pytest.approx(0.5 * net @ np.where(net > 0, buy, sell), abs=0.01)
    assert sound.losses_eur == pytest.approx(sound.cost_eur - sound.schedule.cost_eur)
    assert sound.losses_eur > 0


def test_a_plan_at_its_contract_leaves_room_for_the_losses():
    screening = screened("segria-coupled", {"grid.contracted_kw": [150]})
    assert screening.plan.feasible
    assert 140 < screening.plan["grid.import_kw"].max() <= 150.001
    assert draws(screening).max() < 148


def test_the_weak_plan_oscillates_at_high_export_only(weak):
    growing = weak.margins["damping"] + 0.05 < 0
    assert growing.any()
    assert weak.unstable >= growing.sum()
    assert draws(weak)[growing].max() < draws(weak)[~growing].min() < 0
    assert "vsc.sync_integral, grows" in weak.reasons(weak.worst())["damping"]


def test_the_weak_case_passes_on_a_stronger_grid(weak):
    assert coupling.screen(weak.case.replace({"grid.scr": 3}), weak.plan).unstable == 0


def test_the_safe_plan_passes_afresh_and_costs_no_less(weak, replanned):
    assert replanned.safe.unstable == 0
    assert replanned.safe.cost_eur >= weak.cost_eur
    assert coupling.screen(coupling.load("segria-weak"), replanned.safe.plan).unstable == 0
    assert -draws(replanned.safe).min() <= replanned.limits["feed_max_kw"] + 0.01


def test_a_flagged_period_fails_in_the_time_domain_and_its_replacement_does_not(weak, replanned):
    period = weak.worst()
    failing, replacement = weak.trial(period), replanned.safe.trial(period)
    assert failing.failure
    assert failing.run["vsc.p_kw"].min() < 0 < failing.run["vsc.p_kw"][0]  # it slips a pole
    assert replacement.failure is None
    assert replacement.run.violations() == []
    assert np.ptp(replacement.run["vsc.p_kw"][-5000:]) < 0.01


def test_a_plan_that_passes_is_not_planned_again(sound):
    found = coupling.replan(sound)
    assert (found.safe, found.limits, found.stability_cost_eur) == (sound, {}, 0)


def test_retuning_cures_the_weak_case_with_the_same_plan(weak):
    retuned = coupling.retune(weak)
    assert retuned.cures
    gains = {path: new for path, (_, new) in retuned.gains.items()}
    again = coupling.screen(coupling.load("segria-weak", gains), weak.plan)
    assert again.unstable == 0
    assert again.cost_eur == pytest.approx(weak.cost_eur)


def test_past_the_transfer_limit_no_gain_helps_and_another_plan_does():
    screening = screened("segria-coupled", {"grid.scr": 1.2, "vsc.ac_mode": "q"})
    lacking = screening.failing["flow"]
    # With no reactive support, a line carries about half of its short-circuit power.
    assert lacking.any()
    assert abs(draws(screening)[lacking]).min() > 0.4 * 1.2 * 320
    assert screening.failing["voltage"].any()
    retuned = coupling.retune(screening)
    assert not retuned.cures
    assert "no gain moves" in str(retuned)
    assert coupling.replan(screening, gap=0.01).safe.unstable == 0


@pytest.mark.parametrize(
    ("check", "changes"),
    [("current", {"limits.i_max_pu": 0.7}), ("modulation", {"screen.modulation_max_pu": 0.71})],
)
def test_each_steady_limit_can_fail(check, changes):
    screening = screened("segria-coupled", changes)
    assert screening.failing[check].any()
    assert np.array_equal(screening.failing[check], screening.margins[check] < 0)


def test_a_change_that_is_too_abrupt_becomes_a_ramp_limit():
    dark = {"pv.p_installed_kw": 0, "screen.change_s": 0, "irrigation.flow_m3_per_h": 300}
    link = {"storage.c_f": 0.05, "vsc.kp_sync": 0.004, "vsc.ki_sync": 0.06}
    tight = {"limits.v_dc_min_pu": 0.96, "limits.v_dc_max_pu": 1.04}
    screening = screened("segria-coupled", dark | link | tight)
    assert screening.failing["change"].sum() == screening.unstable > 0
    found = coupling.replan(screening, gap=0.01)
    steps = draws(found.safe) - np.roll(draws(found.safe), 1)
    assert abs(steps).max() <= found.limits["ramp_max_kw"] + 0.01


def test_a_grid_following_converter_is_told_the_planned_power():
    following = {"vsc": GFL | {"control": "grid-following"}, "storage.c_f": 0.05}
    sized = {"battery.holds": "voltage", "battery.p_kw": 100, "battery.energy_kwh": 100}
    screening = screened("segria-coupled", following | sized | {"grid.scr": 5})
    point = powerflow.solve(screening.plant(12))
    assert point.converters["vsc"].p_kw == pytest.approx(-draws(screening)[12], abs=0.01)
    # At noon the battery cannot stand in for the sun while the converter holds its export.
    assert screening.failing["pv_loss"][12]


def test_a_pump_on_the_ac_side_does_not_load_the_converter():
    screening = screened("segria-coupled", {"pump.bus": "pcc", "pump.loss_pu": None})
    period = int(screening.plan["pump.p_kw"].argmax())
    point = powerflow.solve(screening.plant(period))
    dc_side = screening.plan["pv.p_kw"][period] + screening.plan["battery.p_kw"][period]
    assert point.converters["vsc"].p_kw == pytest.approx(dc_side, abs=5)
    assert point.devices["pump"].p_kw == pytest.approx(
        screening.plan["pump.p_kw"][period], abs=1e-3
    )


@pytest.mark.parametrize(
    ("changes", "rounds", "words"),
    [
        ({"limits.damping_min": 0.3}, 8, "however far its power is lowered"),
        ({"limits.i_max_pu": 0.1, "pv.p_installed_kw": 0}, 8, "no plan was found within that"),
    ],
)
def test_replanning_that_cannot_succeed_raises(changes, rounds, words):
    with pytest.raises(agi.StudyError, match=words):
        coupling.replan(screened("segria-weak", changes), rounds=rounds, gap=0.01)


def test_replanning_raises_when_its_rounds_run_out(weak, monkeypatch):
    monkeypatch.setattr("hydro.coupling.replanning.limits_from", lambda *_: {"feed_max_kw": 270.0})
    with pytest.raises(agi.StudyError, match="periods still fail"):
        coupling.replan(weak, rounds=1, gap=0.01)


@pytest.mark.parametrize(
    ("key", "most"),
    [
        ("draw_max_kw", 150),
        ("feed_max_kw", 150),
        ("sunless_draw_max_kw", 140),
        ("pv_max_kw", 200),
        ("ramp_max_kw", 90),
    ],
)
def test_the_optimiser_keeps_an_envelope_and_the_replay_checks_it(sound, key, most):
    system = sound.case.system.replace({"safe": Envelope(bus="pcc", **{key: most})})
    assert {b.limit for b in hydro.replay(system, sound.plan.decisions).breaches} == {f"safe.{key}"}
    plan = hydro.schedule(system, gap=0.01).plan
    pv = plan["pv.p_kw"].reshape(2, 24)
    draw = (plan["pump.p_kw"] - plan["battery.p_kw"]).reshape(2, 24) - pv
    ramp = abs(draw - np.roll(draw, 1, axis=1))
    bounded = {"draw": draw, "feed": -draw, "sunless_draw": draw + pv, "pv": pv, "ramp": ramp}
    assert bounded[key.removesuffix("_max_kw")].max() <= most + 0.002


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.src": 2}, "grid.src is not a key.*scr"),
        ({"pump.bus": "dc9"}, "pump.bus = 'dc9' is not a bus"),
        ({"battery.e_kwh": 5}, "battery.e_kwh is not a key"),
        ({"battery.bus": "pcc"}, "is not a DC bus"),
        ({"fan": {"kind": "dc_load", "bus": "dc1", "p_kw": 5}}, 'Write kind = "load"'),
        ({"fan": {"bus": "dc1"}}, r"\[fan\] has no kind"),
        ({"grid": None}, "exactly one grid"),
        ({"vsc": None}, "has no converter"),
        ({"screen.scr": [0]}, "screen.scr"),
        ({"battery.holds": "voltage"}, "hold"),
        ({"pv.p_new_max_kw": 9, "study.share_sizes": False}, "share_sizes = true"),
    ],
)
def test_a_faulty_case_is_refused_with_its_cause(changes, words):
    with pytest.raises(agi.InputError, match=words):
        coupling.load("segria-coupled", changes)


def test_a_period_or_a_strength_that_was_not_screened_is_refused(sound):
    with pytest.raises(agi.InputError, match="from 0 to 47"):
        sound.plant(48)
    with pytest.raises(agi.InputError, match="was not screened"):
        sound.eigenvalues(0, scr=7)


def test_the_calendar_marks_exactly_the_periods_that_fail(weak):
    failed, margin = (image.get_array() for image in weak.plot().images)
    assert np.array_equal(~failed.mask.ravel(), weak.failing["damping"])
    assert np.array_equal(margin.mask.ravel(), weak.failing["damping"])


def test_a_continuous_horizon_in_half_hours_has_no_change_after_its_end():
    days = coupling.load("segria-coupled")._tables
    series = {
        f"{name}.values": days[name]["values"]["summer"]
        for name in ("buy", "sell", "sun", "demand")
    }
    plain = {"spring": None, "summer": None, "study.step_min": 30, "screen.scr": []}
    screening = coupling.screen(coupling.load("segria-coupled", series | plain), gap=0.01)
    assert (screening.periods, screening.when(47)) == (48, "23:30")
    assert np.isnan(screening.margins["change"][-1])
    assert screening.plan[f"{LOSSES}.p_kw"].min() > 0.64  # the converter's fixed loss


def test_a_ramp_holds_where_the_windows_of_a_long_horizon_meet():
    hours = 24 * 16
    # Cheap hours end at midnight, where the optimiser cuts the horizon.
    price = np.where(np.arange(hours) % 24 >= 18, 20, 200)
    series = {"buy.values": price, "sell.values": price - 10, "sun.values": 0 * price}
    plain = {"spring": None, "summer.weight": 1, "demand.values": 0 * price + 300}
    limit = {"envelope": {"kind": "envelope", "bus": "pcc", "ramp_max_kw": 90}}
    plan = hydro.schedule(coupling.load("segria-coupled", series | plain | limit).system).plan
    draw = plan["pump.p_kw"] - plan["battery.p_kw"]
    assert abs(draw - np.roll(draw, 1)).max() == pytest.approx(90, abs=0.002)
