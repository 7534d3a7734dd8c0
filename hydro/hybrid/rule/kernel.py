"""Coelho's rule for one step after another (eqs. 3.5 to 3.25), written to be compiled."""

from typing import Any, NamedTuple

STEPS = ("pump_kw", "turbine_kw", "battery_kw", "unserved_kw", "unserved_m3_per_h")
"""The columns that `run_rule` writes for each step. It reads those of `given`: the free power, the
inflow, the most import and export, and the prices of purchase and sale."""


class Ratings(NamedTuple):
    """The plant, as numbers. The battery's charge counts from its least."""

    step_h: float
    empty_m3: float
    full_m3: float
    first_m3: float
    pump_least_kw: float
    pump_most_kw: float
    pump_kwh_per_m3: float
    turbine_least_kw: float
    turbine_most_kw: float
    turbine_kwh_per_m3: float
    has_grid: float
    battery_kw: float = 0.0
    battery_kwh: float = 0.0
    first_kwh: float = 0.0
    charging: float = 1.0
    discharging: float = 1.0


def run_rule(
    plant: Ratings, given: Any, slots: Any, factors: Any, steps: Any
) -> tuple[float, float, float, float, float, float, float, float]:
    """Fill `steps`. `factors[slots[t]]` are α, β and γ in step t.

    Gives cash, import, import for the pump, hydropower, unserved energy, unserved water, and the
    last volume and charge.
    """
    h, volume, charge = plant.step_h, plant.first_m3, plant.first_kwh
    cash = bought_kwh = for_pump_kwh = turbine_kwh = unserved_kwh = unserved_m3 = 0.0
    for t in range(given.shape[0]):
        free, most_in, most_out, slot = given[t, 0], given[t, 2], given[t, 3], slots[t]
        surplus, lacking = max(free, 0.0), max(-free, 0.0)
        volume += given[t, 1] * h
        stored = min(charge * plant.discharging / h, plant.battery_kw)

        # Each machine takes its whole share or none of it (eqs. 3.8, 3.10, 3.17 and 3.18).
        turbine = min(factors[slot, 0] * lacking, plant.turbine_most_kw)
        spare = (volume - plant.empty_m3) * plant.turbine_kwh_per_m3 / h
        if not plant.turbine_least_kw <= turbine <= spare:
            turbine = 0.0
        pump = 0.0
        if turbine == 0.0:
            room = min((plant.full_m3 - volume) * plant.pump_kwh_per_m3 / h, plant.pump_most_kw)
            pump = min(factors[slot, 1] * surplus, plant.pump_most_kw)
            if not plant.pump_least_kw <= pump <= room:
                pump = 0.0
            helped = pump + factors[slot, 2] * (plant.pump_most_kw if plant.has_grid else stored)
            if plant.pump_least_kw <= helped <= min(room, surplus + stored + most_in):
                pump = helped
        volume += (pump / plant.pump_kwh_per_m3 - turbine / plant.turbine_kwh_per_m3) * h
        short = max(plant.empty_m3 - volume, 0.0)
        volume += short

        need = pump - turbine - free
        takes = min((plant.battery_kwh - charge) / plant.charging / h, plant.battery_kw)
        battery = min(max(need, -takes), stored)
        charge -= battery * h * (1 / plant.discharging if battery > 0 else plant.charging)
        bought = min(max(need - battery, 0.0), most_in)
        sold = min(max(battery - need, 0.0), most_out)
        unserved = max(need - battery - bought, 0.0)

        steps[t, 0], steps[t, 1], steps[t, 2] = pump, turbine, battery
        steps[t, 3], steps[t, 4] = unserved, short / h
        cash += sold * given[t, 5] - bought * given[t, 4]
        bought_kwh += bought * h
        for_pump_kwh += max(bought - lacking, 0.0) * h
        turbine_kwh += turbine * h
        unserved_kwh += unserved * h
        unserved_m3 += short
    return cash, bought_kwh, for_pump_kwh, turbine_kwh, unserved_kwh, unserved_m3, volume, charge
