"""Starts, batteries, the balance of each bus, and the bill."""

import math

import numpy as np

from hydro.components import Battery, Grid, Load, Turbine
from hydro.components.component import Array
from hydro.components.electric import Generator
from hydro.components.machines import Machine
from hydro.physics.envelope import check_envelopes
from hydro.physics.ledger import Ledger


def run_power(ledger: Ledger) -> None:
    """Balance every bus, once the machines' powers are known."""
    system, series = ledger.system, ledger.series
    need = {node: np.zeros(ledger.horizon.steps) for node in system.nodes.values()}
    for name, machine in system.find(Machine).items():
        _starts(ledger, name, machine)
        sign = -1 if isinstance(machine, Turbine) else 1
        need[system.nodes[machine.bus]] += sign * series[f"{name}.p_kw"]
    for name, load in system.find(Load).items():
        series[f"{name}.p_kw"] = ledger.horizon[f"{name}.p_kw"]
        need[system.nodes[load.bus]] += series[f"{name}.p_kw"]
    for name, battery in system.find(Battery).items():
        need[system.nodes[battery.bus]] -= _battery(ledger, name, battery)
    for node, power in need.items():
        _balance(ledger, node, power)
    check_envelopes(ledger)


def _starts(ledger: Ledger, name: str, machine: Machine) -> None:
    running, step_h = ledger.series[f"{name}.running"], ledger.horizon.step_h
    starts = np.maximum(np.diff(running, prepend=machine.running_before), 0)
    ledger.series[f"{name}.starts"] = starts
    ledger.totals["starts"] += starts.sum()
    ledger.totals["starts_eur"] += starts.sum() * machine.start_cost_eur
    if machine.starts_max_per_day is not None:
        days = np.split(starts, range(round(24 / step_h), starts.size, round(24 / step_h)))
        over = np.concatenate([day.cumsum() for day in days]) - machine.starts_max_per_day
        what = f"{name} starts too often"
        ledger.limit(f"{name}.starts_max_per_day", over * (starts > 0), "", what)
    if (length := min(math.ceil(machine.run_min_h / step_h - 1e-9), starts.size)) > 1:
        young = np.convolve(starts, np.ones(length))[: starts.size]
        ledger.limit(f"{name}.run_min_h", young - running, "", f"{name} stops too soon")
    if machine.not_with in ledger.system.find(Machine):
        both = running * ledger.series[f"{machine.not_with}.running"]
        ledger.limit(f"{name}.not_with", both, "", f"{name} runs with {machine.not_with}")


def _battery(ledger: Ledger, name: str, battery: Battery) -> Array:
    power = ledger.decisions[f"{name}.p_kw"]
    drawn = np.where(
        power > 0, power / battery.efficiency_discharge, power * battery.efficiency_charge
    )
    gained = -np.cumsum(drawn) * ledger.horizon.step_h
    capacity = battery.energy_kwh + ledger.built(f"{name}.energy_new_kwh")
    # The cycle may begin at any charge, so it begins at the lowest that will do.
    energy = battery.soc_min * capacity + gained - min(gained.min(), 0)
    ledger.series |= {f"{name}.p_kw": power, f"{name}.energy_kwh": energy}
    over = np.abs(power) - battery.p_kw - ledger.built(f"{name}.p_new_kw")
    ledger.limit(f"{name}.p_kw", over, "kW", f"{name} passes its rating")
    over = energy - battery.soc_max * capacity
    ledger.limit(f"{name}.soc_max", over, "kWh", f"{name} is too small for its cycle")
    what = f"{name} misses the charge that it began with"
    ledger.limit(f"{name}.energy_kwh", abs(gained[-1]), "kWh", what)
    return power


def _balance(ledger: Ledger, node: str, need: Array) -> None:
    """The grid takes the difference. Curtailment follows the plan as far as the grid allows."""
    system, horizon = ledger.system, ledger.horizon
    grid = next((n for n, g in system.find(Grid).items() if system.nodes[g.bus] == node), None)
    most_in, most_out = np.zeros((2, horizon.steps))
    if grid:
        most_in, most_out = horizon[f"{grid}.import_max_kw"], horizon[f"{grid}.export_max_kw"]
    available, used = {}, {}
    for name, generator in system.find(Generator).items():
        if system.nodes[generator.bus] == node:
            rating = generator.p_installed_kw + ledger.built(f"{name}.p_new_kw")
            available[name] = rating * horizon[f"{name}.output_pu"]
            used[name] = np.maximum(available[name] - ledger.decisions[f"{name}.curtailed_kw"], 0)
    net = need - sum(used.values())
    for name in used:
        change = np.clip(net - np.clip(net, -most_out, most_in), -used[name], None)
        change = np.minimum(change, available[name] - used[name])
        net, power = net - change, used[name] + change
        ledger.series |= {
            f"{name}.p_kw": power,
            f"{name}.available_kw": available[name],
            f"{name}.curtailed_kw": available[name] - power,
        }
        ledger.totals["curtailed_kwh"] += ledger.integral(available[name] - power)
    if grid:
        _bill(ledger, grid, net)
    else:
        ledger.limit(node, net, "kW", f"The bus {node} lacks power")
        ledger.limit(node, -net, "kW", f"The bus {node} has too much power")


def _bill(ledger: Ledger, name: str, net: Array) -> None:
    grid, horizon, totals = ledger.system[name], ledger.horizon, ledger.totals
    bought, sold = np.maximum(net, 0), np.maximum(-net, 0)
    keys = "buy_eur_per_mwh", "sell_eur_per_mwh", "emission_kg_per_kwh"
    buy, sell, emission = (horizon[f"{name}.{key}"] for key in keys)
    ledger.series |= {f"{name}.import_kw": bought, f"{name}.export_kw": sold}
    ledger.series |= {f"{name}.{key}": horizon[f"{name}.{key}"] for key in keys}
    excess = np.maximum(bought - horizon[f"{name}.contracted_kw"], 0)
    totals["purchases_eur"] += (
        ledger.integral(bought * buy + excess * (grid.excess_eur_per_mwh or 0.0)) / 1000
    )
    totals["sales_eur"] += ledger.integral(sold * sell) / 1000
    totals["emissions_kg"] += ledger.integral(net * emission)
    totals["import_kwh"] += ledger.integral(bought)
    totals["export_kwh"] += ledger.integral(sold)
    most_in = horizon[f"{name}.import_max_kw"]
    contract = (most_in == horizon[f"{name}.contracted_kw"]) & (grid.excess_eur_per_mwh is None)
    for key, applies in (("contracted_kw", contract), ("import_max_kw", ~contract)):
        over = np.where(applies, bought - most_in, 0.0)
        ledger.limit(f"{name}.{key}", over, "kW", f"The import from {name} passes its limit")
    over = sold - horizon[f"{name}.export_max_kw"]
    ledger.limit(f"{name}.export_max_kw", over, "kW", f"The export to {name} passes its limit")
