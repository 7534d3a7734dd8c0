"""Generators, batteries, the grid and the balance of each bus."""

from typing import Any

import numpy as np

from hydro.components import Battery, CurvePump, Grid, Load, Turbine
from hydro.components.component import Array
from hydro.components.electric import Generator
from hydro.components.machines import Adjustable, Machine
from hydro.optimiser.linear import Linear, Mask, zero
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.links.modes import free_kw, most_kw, supply_kw
from hydro.optimiser.model.water import wasteful

_WEAR = 1e-7
"""A price on cycling and curtailing that settles ties in a plan. It is not in any bound."""


def add_power(block: Block, strict: bool) -> None:
    """Balance every node. `strict` keeps charging and discharging apart in every step."""
    system, horizon, steps = block.problem.system, block.window.horizon, block.steps
    net = {node: zero(steps) for node in system.nodes.values()}
    backing = dict(net)
    for name, machine in system.find(Machine).items():
        node, power = (
            system.nodes[machine.bus],
            block.signals.setdefault(f"{name}.p_kw", zero(steps)),
        )
        if isinstance(machine, Turbine):
            net[node], backing[node] = net[node] + power, backing[node] + power
        else:
            net[node] -= power
        if isinstance(machine, Adjustable) and machine.sizes():
            over = power - block.size(f"{name}.p_new_kw")
            block.program.require(over, high=machine.p_max_kw or 0.0)
    for name, generator in system.find(Generator).items():
        net[system.nodes[generator.bus]] += _generator(block, name, generator)
    for name, load in system.find(Load).items():
        unserved = block.slack(f"{name}.unserved", 1.0, horizon[f"{name}.p_kw"] > 0)
        net[system.nodes[load.bus]] += unserved - horizon[f"{name}.p_kw"]
    pairs = [(b.bus, _battery(block, name, b, strict)) for name, b in system.find(Battery).items()]
    pairs += [(grid.bus, _grid(block, name, grid)) for name, grid in system.find(Grid).items()]
    for bus, (given, taken) in pairs:
        net[system.nodes[bus]] += given - taken
        backing[system.nodes[bus]] += given
    for power in net.values():
        block.program.equate(power)
    if block.point is None and block.slacks is None:
        _cover(block, backing)


def _cover(block: Block, backing: dict[str, Linear]) -> None:
    """A mode that needs more than the sun gives draws the rest from elsewhere while it is on.

    Without this row, a fraction of a mode would run on a fraction of its least power.
    """
    for node, free in free_kw(block.problem.system, block.window.horizon).items():
        lacking, where = zero(block.steps), np.zeros(block.steps, dtype=bool)
        for draw in (d for link in block.links.values() for d in link.draws if d.node == node):
            needy = (free > 0) & (draw.least_kw > free)
            lacking, where = lacking + (draw.power - draw.on * free) * needy, where | needy
        if backing[node].terms:
            block.program.require(lacking - backing[node], high=0.0, where=where)
            _cover_units(block, node, free, backing[node])


def _cover_units(block: Block, node: str, free: Array, backing: Linear) -> None:
    """Where the sun carries k units and not k + 1, a fraction of the next draws its share too.

    A pump of variable speed beside them takes up the spare sun, and the row only slows the search.
    """
    system = block.problem.system
    pumps = {name: p for name, p in system.find(CurvePump).items() if system.nodes[p.bus] == node}
    if not all(pump.one_speed for pump in pumps.values()):
        return
    for name, pump in pumps.items():
        if pump.units > 1:
            carried, spare = np.divmod(free, pump.p_rated_kw)
            lacking = (block.links[name].running[name] - carried) * (pump.p_rated_kw - spare)
            where = (carried >= 1) & (carried < pump.units)
            block.program.require(lacking - backing, high=0.0, where=where)


def _generator(block: Block, name: str, generator: Generator) -> Linear:
    output = block.window.horizon[f"{name}.output_pu"]
    available = (block.size(f"{name}.p_new_kw") + generator.p_installed_kw) * output
    most = (generator.p_installed_kw + generator.p_new_max_kw) * output
    power = block.program.variable(block.steps, 0, most, most > 0)
    if generator.sizes():
        block.program.require(power - available, high=0.0, where=most > 0)
    if block.point:
        block.pay((available - power) * _WEAR)
    block.signals |= {f"{name}.p_kw": power, f"{name}.curtailed_kw": available - power}
    return power


def _either(
    block: Block, name: str, most: tuple[Array | float, Array | float], apart: Mask
) -> tuple[Linear, Linear]:
    """A forward and a reverse power, of which only one flows in the steps of `apart`."""
    program, steps = block.program, block.steps
    way = block.point.forward[name] * apart if block.point else np.zeros(steps)
    forward = program.variable(steps, 0, np.where(way < 0, 0, most[0]))
    reverse = program.variable(steps, 0, np.where(way > 0, 0, most[1]))
    if block.point is None and apart.any():
        choice = program.variable(steps, 0, 1, apart, whole=True)
        program.require(forward - choice * most[0], high=0.0, where=apart)
        program.require(reverse + choice * most[1], high=most[1], where=apart)
    return forward, reverse


def _battery(block: Block, name: str, battery: Battery, strict: bool) -> tuple[Linear, Linear]:
    program, window, steps = block.program, block.window, block.steps
    most = battery.p_kw + battery.p_new_max_kw
    charge, discharge = _either(block, name, (most, most), wasteful(block) | strict)
    program.require(charge + discharge - block.size(f"{name}.p_new_kw"), high=battery.p_kw)
    low, high = np.zeros(steps), np.full(steps, battery.energy_kwh + battery.energy_new_max_kwh)
    low[-1], high[-1] = window.end.get(name, (low[-1], high[-1]))
    energy = block.stores[name] = program.variable(steps, low, high)
    cyclic = name not in window.start
    block.firsts[name] = energy[-1:] if cyclic else program.variable(1, *window.start[name])
    capacity = block.size(f"{name}.energy_new_kwh") + battery.energy_kwh
    for content in (energy, block.previous(name)):
        where = True if content is energy else (np.arange(steps) == 0) & (not cyclic)
        program.require(content - capacity * battery.soc_min, low=0.0, where=where)
        program.require(content - capacity * battery.soc_max, high=0.0, where=where)
    gain = charge * battery.efficiency_charge - discharge * (1 / battery.efficiency_discharge)
    rows = program.equate(gain * window.horizon.step_h - energy + block.previous(name))
    if block.point:
        block.pay((charge + discharge) * (10 * _WEAR))
    block.balances[name], block.forward[name] = (rows, 1.0), gain
    block.signals[f"{name}.p_kw"] = discharge - charge
    return discharge, charge


def _grid(block: Block, name: str, grid: Grid) -> tuple[Linear, Linear]:
    system, horizon, aim = block.problem.system, block.window.horizon, block.problem.aim
    node = system.nodes[grid.bus]
    takers = {n: b.p_kw + b.p_new_max_kw for n, b in system.find(Battery).items()}
    takers |= {n: kw for n, kw in most_kw(system).items() if not isinstance(system[n], Turbine)}
    loads: dict[str, Any] = {n: horizon[f"{n}.p_kw"] for n in system.find(Load)}
    taken = sum(kw for n, kw in {**takers, **loads}.items() if system.nodes[system[n].bus] == node)
    most_in = np.minimum(horizon[f"{name}.import_max_kw"], taken)
    most_out = np.minimum(horizon[f"{name}.export_max_kw"], supply_kw(system, horizon, False)[node])
    buy, sell = aim.prices(horizon, name)
    bought, sold = _either(block, name, (most_in, most_out), sell > buy)
    block.pay(bought * buy - sold * sell)
    if grid.excess_eur_per_mwh:
        contract = horizon[f"{name}.contracted_kw"]
        excess = block.program.variable(block.steps, where=contract < most_in)
        block.program.require(bought - excess, high=contract, where=contract < most_in)
        block.pay(excess * (aim.per_eur * grid.excess_eur_per_mwh / 1000 * horizon.step_h))
    block.forward[name] = bought - sold
    block.signals |= {f"{name}.import_kw": bought, f"{name}.export_kw": sold}
    return bought, sold
