"""Clouds, costs and sizes against AGISTIN D6.3 chapter 4, and the proof on the plant."""

import csv
import json

import numpy as np
import pytest
from scipy.optimize import differential_evolution

import agi
from hydro import hammer, ride_through
from hydro.ride_through import proof as reasons
from hydro.ride_through.clouds import clouds_in, constructed_day, fit_power_law
from hydro.ride_through.costs import lifetime_eur
from hydro.ride_through.optimum import cheapest

MODES = {"off_grid": "off-grid", "grid_never_stop": "never-stop", "grid_may_stop": "may-stop"}
FLOW = "redox_flow"
ROOMY = {"operation.headroom_pu": 0.1}
PV = ride_through.load().pv


def sized(mode="off-grid", changes=None):
    changes = {"operation.mode": mode} | (changes or {})
    return ride_through.size(ride_through.load("ride-through-published", changes))


def record(*pieces):
    """Seconds and irradiance of each level piece, sampled every second from 10:00."""
    sun = np.concatenate([np.full(seconds, float(level)) for seconds, level in pieces])
    return clouds_in(36_000 + np.arange(len(sun)), sun, PV, utc_offset_h=0)


@pytest.mark.parametrize(
    ("mode", "none", "published", "ours"),
    [("off-grid", 2109.32, 1686.44, 1686.84), ("never-stop", 18878.74, 2754.20, 2754.72)],
)
def test_redox_flow_wins_at_its_published_cost(mode, none, published, ours):
    sizing = sized(mode)
    assert sizing.best.technology == "redox_flow"
    assert sizing.best.cost_eur_per_year == pytest.approx(ours, abs=0.02)
    assert sizing.best.cost_eur_per_year == pytest.approx(published, rel=5e-4)
    assert sizing["no storage"].cost_eur_per_year == pytest.approx(none, abs=0.01)


def test_the_published_stop_at_every_cloud_is_only_a_local_optimum():
    sizing = sized("may-stop")
    held = cheapest(sizing._duty, "flow", sizing.case.technologies["redox_flow"], 0.0)
    assert held.cost_eur_per_year == pytest.approx(3285.16, rel=5e-4)
    assert sizing.best.technology == "redox_flow"
    assert sizing.best.cost_eur_per_year == pytest.approx(1663.10, abs=0.02)
    assert sizing.best.e1_kwh == pytest.approx(2.9866, abs=0.002)
    assert sizing["no storage"].cost_eur_per_year == pytest.approx(18297.50, abs=0.01)


@pytest.mark.parametrize(
    "changes", [{}, {"prices.excess_eur_per_kw": 0.02, "operation.stop_s": 45}]
)
@pytest.mark.parametrize("name", ["lithium_ion", "ultracapacitor"])
def test_a_global_search_of_all_three_sizes_finds_nothing_cheaper(name, changes):
    sizing = sized("may-stop", changes)
    duty, store = sizing._duty, sizing.case.technologies[name]
    found = differential_evolution(
        lambda size: sum(lifetime_eur(duty, store, *size).values()),
        [(0, 10), (0, duty.ramp_kwh / store.depth_of_discharge), (1e-4, 100)],
        seed=1,
        tol=1e-7,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    assert sizing[name].cost_eur <= found.fun + 0.01


def test_fixed_costs_at_the_end_of_the_year_give_the_printed_equation():
    sizing = sized(changes={"prices.fixed_cost_paid": "end-of-year"})
    assert sizing["redox_flow"].cost_eur_per_year == pytest.approx(1670.50, abs=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_every_store_matches_the_recomputed_and_the_published_tables(shared, mode):
    expected = json.loads((shared / "specs/ride-through/expected.json").read_text())[mode]
    sizing = sized(MODES[mode])
    for name, blocks in expected["technologies"].items():
        printed = sizing[name]
        checks = [(printed, blocks["recomputed"])]
        if mode == "grid_may_stop":
            printed = cheapest(sizing._duty, name, sizing.case.technologies[name], 0.0)
            checks.append((printed, blocks["recomputed_at_e1_zero"]))
        for store, block in checks:
            for key, value in block.items():
                ours = getattr(
                    store, {"e_kwh": "e1_kwh", "exceed_per_day": "emptied_per_day"}.get(key, key)
                )
                within = {"cost_eur": 0.3, "cost_eur_per_year": 0.02}.get(key, 0.002)
                assert ours == pytest.approx(value, abs=within), (name, key)
        published = blocks["published"]["cost_eur_per_year"]
        assert printed.cost_eur_per_year == pytest.approx(published, rel=5e-4)
        for part, eur in blocks.get("parts_eur", {}).items():
            assert printed.parts_eur[part] == pytest.approx(eur, abs=0.02)


def test_each_published_sensitivity_gets_the_lower_of_its_recomputed_costs(shared):
    with open(shared / "specs/ride-through/sensitivity.csv") as file:
        rows = list(csv.DictReader(file))
    paths = {
        "grid_eur_per_kwh": "prices.energy_eur_per_kwh",
        "interest": "prices.discount_rate",
        "excess_eur_per_kw": "prices.excess_eur_per_kw",
        "k_per_day": "clouds.k_per_day",
        "alpha": "clouds.alpha",
        "clouds_per_day": "clouds.per_day",
    }
    assert len(rows) == 70
    for row in rows:
        sizing = sized(MODES[row["mode"]], {p: float(row[k]) for k, p in paths.items() if row[k]})
        costs = row["recomputed_eur_per_year"], row["recomputed_eur_per_year_at_e1_zero"] or "inf"
        expected = min(map(float, costs))
        assert sizing[row["technology"]].cost_eur_per_year == pytest.approx(expected, abs=0.02)


def test_a_sensitivity_is_the_study_with_that_input_changed():
    found = {(each.input, each.factor): each.stores for each in sized().sensitivities()}
    assert found["prices.energy_eur_per_kwh", 2][0].cost_eur_per_year == pytest.approx(
        1917.14, abs=0.02
    )
    assert found["ramp", 2] == sized(changes={"pump.ramp_s": 60}).stores


def test_clouds_are_the_runs_below_the_threshold():
    sun = [800, 600, 300, 100, 200, 500, 700, 350, 450, 800]
    clouds = clouds_in(30 * np.arange(10), sun, PV)
    assert list(clouds.start_s) == [30, 180] and list(clouds.duration_s) == [120, 60]
    assert clouds.energy_kwh == pytest.approx([1.3475, 0.112292], rel=1e-5)
    assert clouds.peak_deficit_kw == pytest.approx([80.85, 13.475], rel=1e-5)


@pytest.mark.parametrize("noon_h", [12, 0, 19])
def test_nights_gaps_and_the_ends_are_no_clouds_at_any_longitude(noon_h):
    minute = np.arange(3 * 1440)
    sun = np.maximum(-1000 * np.cos(2 * np.pi * minute / 1440), 0)
    sun[[720, 2160, 2161, 3600]] = 100, 100, np.nan, 200
    clouds = clouds_in(60 * minute + 3600 * (noon_h - 12), sun, PV)
    assert list(clouds.start_s / 60) == [719, 3599]
    assert clouds.days == 3


def test_the_fit_returns_the_law_that_made_its_points():
    energy = np.geomspace(0.1, 10, 30)
    assert fit_power_law(energy, 3.746 * energy**-0.51) == pytest.approx((3.746, -0.51), abs=1e-9)


def test_a_file_of_irradiance_sets_the_law(tmp_path):
    sun = np.full(400, 800.0)
    sun[10:330:40] = 400 - 3600 / 60 / 0.2695 / np.arange(1, 9)  # cloud n takes 1/n kWh
    stamps = np.datetime64("2024-06-01T08:00") + np.arange(400)
    rows = "".join(f"{time}Z,{value}\n" for time, value in zip(stamps, sun, strict=True))
    (tmp_path / "sun.csv").write_text("time,ghi_w_per_m2\n" + rows)
    law = sized(changes={"clouds.file": str(tmp_path / "sun.csv")}).law
    assert list(vars(law).values()) == pytest.approx([8, 1, -1, 2])


def test_the_safe_ramp_sizes_the_reserve_and_limits_the_drive():
    sizing = ride_through.size(ride_through.load("ride-through-segria", ROOMY))
    safe_s = hammer.safe_ramp(hammer.load("hammer-segria")).ramp_s
    assert sizing.best.e2_kwh == pytest.approx(110 * safe_s / 7200)
    proof = ride_through.prove(sizing, record((20, 800), (400, 0), (20, 800)))
    assert safe_s <= proof.plant["pump.ramp_s"] < safe_s + 0.2
    assert (proof.stops, proof.hard_stops) == (1, 0)


def test_a_flow_ramp_of_the_test_pipe_needs_the_reserve_of_michaud():
    case = ride_through.load(changes={"pipe.darcy_f": 0, "pump.ramped": "flow"})
    assert ride_through.size(case).best.e2_kwh == pytest.approx(0.28336, rel=1e-4)


def test_the_pump_stops_when_the_energy_of_the_store_is_spent_and_starts_after_its_rest():
    sizing = sized(changes=ROOMY)
    pieces = (20, 800), (120, 0), (300, 900), (200, 0), (600, 900)
    proof = ride_through.prove(sizing, record(*pieces), technology=FLOW)
    (stop,) = proof.encounters
    assert (proof.stops, proof.stops_by_record, proof.hard_stops) == (1, 1, 0)
    assert stop.time_s - 440 == pytest.approx(3600 * sizing[FLOW].e1_kwh / 110, rel=0.04)
    resting = proof["time_s"][(proof["time_s"] > stop.time_s) & (abs(proof["pump.p_kw"]) < 1e-3)]
    assert resting[-1] == pytest.approx(stop.time_s + 30 + 240, abs=3)
    assert proof["pump.p_kw"][-1] == pytest.approx(110, rel=1e-3)


@pytest.mark.parametrize(
    ("pieces", "difference"),
    [
        ([(100, 0), (10, 500), (100, 0)], {reasons.NOT_REFILLED: 1}),
        ([(200, 0), (10, 900), (200, 0)], {reasons.WAS_STOPPED: -1}),
        ([(149, 0)], {reasons.UNDERCOUNTED: 1}),
        ([(200, 0), (1, np.nan), (5, 0)], {reasons.UNCOUNTED: 1}),
    ],
)
def test_each_difference_from_the_prediction_is_explained(pieces, difference):
    proof = ride_through.prove(
        sized(changes=ROOMY), record((20, 800), *pieces, (20, 800)), technology=FLOW
    )
    assert proof.differences() == difference
    assert proof.stops == proof.stops_by_record + sum(difference.values())


def test_a_store_rated_just_for_the_pump_cannot_hold_the_bus_in_sudden_darkness():
    darkness = record((20, 800), (20, 0), (400, 800))
    proof = ride_through.prove(sized(), darkness, technology=FLOW)
    assert proof.stops == proof.hard_stops == 1
    assert proof["pump.p_kw"][-1] == pytest.approx(110, rel=1e-3)
    assert ride_through.prove(sized(changes=ROOMY), darkness, technology=FLOW).stops == 0


def test_a_constructed_day_holds_the_quantiles_of_its_law():
    law = sized().law
    sizes, _ = constructed_day(law, PV).exceedance()
    assert law.larger_than(sizes[::-1]) == pytest.approx(np.arange(14) + 0.5)


@pytest.mark.parametrize("file", ["hope_melpitz_1s.csv", "midc_20181014.txt"])
def test_a_store_fitted_to_recorded_clouds_stops_the_pump_softly(shared, file):
    path = shared / "data/irradiance" / file
    keys = {"clouds.file": str(path), "pump.p_kw": 160, "pv.threshold_w_per_m2": 600}
    proof = ride_through.prove(sized(changes=keys), technology="flywheel")
    assert proof.stops >= 2 and proof.hard_stops == 0
    assert proof["dc.v_pu"].min() > 0.9


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("clouds.alpha", 0),
        ("flywheel.depth_of_discharge", 0),
        ("flywheel.depth_of_discharge", 1.1),
        ("flywheel.life_years", 0),
        ("pump.ramp_s", None),
        ("clouds.per_day", None),
        ("prices.contracted_kw", 110),
    ],
)
def test_bad_input_names_its_field(path, value):
    with pytest.raises(agi.InputError, match=path):
        sized("may-stop", {path: value})
