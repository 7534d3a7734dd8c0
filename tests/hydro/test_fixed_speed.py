"""Stations of equal pumps of one speed, against dynamic programming over the hours pumped."""

import numpy as np
import pytest

import agi
import hydro

FLOW, POWER, UNITS = 420.0, 90.0, 3


def station(seed):
    """A constructed week. With an odd seed, the volumes can lie exactly on their limits."""
    random = np.random.default_rng(seed)
    demand = FLOW * random.integers(0, 3, 168) if seed % 2 else random.uniform(0, 700, 168)
    sun = np.tile(hydro.load("district")["pv.irradiance_w_per_m2"], 7) * random.uniform(0.5, 1, 168)
    return hydro.load(
        "district",
        {
            "pumps.units": UNITS,
            "pv.p_installed_kw": 280,
            "pv.irradiance_w_per_m2": sun,
            "irrigation.flow_m3_per_h": demand,
            "grid.buy_eur_per_mwh": random.uniform(0, 150, 168),
            "grid.import_max_kw": 300,
            "pond.volume_min_m3": 12000 - 4 * FLOW,
            "pond.volume_max_m3": 12000 + 5 * FLOW,
        },
    )


def least_cost(system):
    pond, pumped = system["pond"], FLOW * np.arange(168 * UNITS + 1)
    used = np.cumsum(system["irrigation.flow_m3_per_h"])
    sun_kw = 280 * 0.85 * np.array(system["pv.irradiance_w_per_m2"]) / 1000
    costs = np.where(pumped == 0, 0.0, np.inf)
    for step, price in enumerate(system["grid.buy_eur_per_mwh"]):
        bought = np.maximum(POWER * np.arange(UNITS + 1) - sun_kw[step], 0)
        costs = np.min(
            [np.roll(costs, n) + kw * (price + 20) / 1e3 for n, kw in enumerate(bought)], 0
        )
        volume = pond.volume_initial_m3 + pumped - used[step]
        costs[(volume < pond.volume_min_m3) | (volume > pond.volume_max_m3)] = np.inf
    return costs[volume >= pond.volume_initial_m3].min()


@pytest.mark.parametrize("seed", range(4))
def test_the_first_bound_is_already_the_optimum(seed):
    system, seen = station(seed), []
    best = hydro.schedule(system, gap=0, progress=seen.append)
    assert [seen[0].bound, best.cost_eur] == pytest.approx([least_cost(system)] * 2, abs=1e-4)


def test_a_last_volume_between_two_whole_hours_of_pumping_has_no_plan():
    with pytest.raises(agi.StudyError, match=r"No plan exists.*pond"):
        hydro.schedule(hydro.load("district", {"pond.volume_final_max_m3": 12010}))
