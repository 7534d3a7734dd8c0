"""The combinations of machines that can run on a pipe, and the flows that each can reach.

A machine is described by its duty e = q H, in m⁴/s. All its limits are convex in (H, e).
"""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hydro.components import Bank, Battery, CurvePump, Grid, Load, Pipe, Turbine
from hydro.components.component import Array, G
from hydro.components.electric import Generator
from hydro.components.machines import Machine
from hydro.horizon import Horizon
from hydro.optimiser.problem import Ranges
from hydro.reserve import shares
from hydro.system import System


@dataclass(frozen=True)
class Unit:
    """The limits of one running unit."""

    node: str
    sign: float
    """1 for a pump, -1 for a turbine."""
    kw_per_duty: float
    duty: tuple[float, float]
    flow: tuple[float, float] = (0.0, np.inf)
    curve: tuple[float, float] | None = None
    """A and B of H <= A - B q²."""
    own: str = ""
    """The machine's name, if a rule sets it apart from its equals."""


@dataclass(frozen=True)
class Group:
    """Equal running units. Their limits are convex, so an equal split is as good as any."""

    unit: Unit
    members: tuple[tuple[str, int], ...]

    @property
    def count(self) -> int:
        """The number of units."""
        return sum(count for _, count in self.members)


Mode = tuple[Group, ...]


@lru_cache(maxsize=64)
def modes_of(system: System, pipe: str) -> list[Mode]:
    """Every way to run a pipe's machines, but for mirror images. The first is all off."""
    machines = {n: m for n, m in system.find(Machine).items() if getattr(m, "pipe", "") == pipe}
    units = {name: _unit(system, name, machine) for name, machine in machines.items()}
    found: dict[frozenset[tuple[Unit, int]], Mode] = {}
    # Reversed, so that of two equal pumps the first is the one that runs alone.
    for counts in itertools.product(*(range(m.count + 1) for m in reversed(machines.values()))):
        on = {name: count for name, count in zip(machines, counts[::-1], strict=True) if count}
        if not any(machines[name].not_with in on for name in on):
            kinds = Counter(units[name] for name in on for _ in range(on[name]))
            mode = tuple(Group(u, tuple((n, on[n]) for n in on if units[n] == u)) for u in kinds)
            found.setdefault(frozenset(kinds.items()), mode)
    # A mode is covered by the same one with a further machine that may idle at no flow.
    idlers = [u for u in units.values() if not (u.flow[0] or u.duty[0] or u.own or u.curve)]
    covered = [
        key
        for key in found
        for unit in idlers
        if key and unit.sign < 0 and unit not in dict(key) and key | {(unit, 1)} in found
    ]
    return [mode for key, mode in found.items() if key not in covered]


def _unit(system: System, name: str, machine: Any) -> Unit:
    apart = machine.counts_starts or machine.sizes() or any(name in p for p in rivals(system))
    # Equal pumps can offer more reserve with an unequal split than with an equal one.
    apart = apart or any(share.name == name for share in shares(system))
    node, own = system.nodes[machine.bus], name if apart else ""
    if isinstance(machine, Bank):
        duty = machine.p_unit_kw * machine.efficiency / G
        return Unit(node, 1.0, G / machine.efficiency, (duty, duty), own=own)
    flow = machine.flow_min_m3_per_s, machine.flow_max_m3_per_s or np.inf
    if isinstance(machine, Turbine):
        kw = G * machine.efficiency
        most = min(machine.rating_kw / kw, (machine.p_hydraulic_max_kw or np.inf) / G)
        return Unit(node, -1.0, kw, (0.0, most), flow, own=own)
    kw = G / machine.efficiency
    curve = None if machine.a_m is None else (machine.a_m, machine.b_s2_per_m5)
    return Unit(node, 1.0, kw, (0.0, machine.rating_kw / kw), flow, curve, own)


@lru_cache(maxsize=8)
def rivals(system: System) -> list[tuple[str, str]]:
    """The pairs of machines that never run together and are not on one pipe."""
    machines = system.find(Machine)
    pairs = [(name, m.not_with) for name, m in machines.items() if m.not_with in machines]
    pipes = {name: getattr(machine, "pipe", name) for name, machine in machines.items()}
    return [(a, b) for a, b in pairs if b and pipes[a] != pipes[b]]


def _ceilings(system: System, name: str) -> tuple[float, float]:
    """A flow and a head that a pipe never passes."""
    pipe = system[name]
    (low, top), (bottom, high) = system[pipe.low].levels_m, system[pipe.high].levels_m
    flow = max(
        sum(g.count * min(g.unit.flow[1], 1.5 * g.unit.duty[1] / (bottom - top)) for g in mode)
        for mode in modes_of(system, name)
    )
    return flow, high - low + pipe.k_s2_per_m5 * flow**2


@lru_cache(maxsize=8)
def most_kw(system: System) -> dict[str, float]:
    """A power that each machine never passes."""
    most = {name: p.units * max([p.p_rated_kw, *p.curve_kw]) for name, p in _curves(system)}
    for name, machine in system.find(Machine).items():
        if name not in most:
            unit, head = _unit(system, name, machine), _ceilings(system, system[f"{name}.pipe"])[1]
            most[name] = machine.count * unit.kw_per_duty * min(unit.duty[1], unit.flow[1] * head)
    return most


def _curves(system: System) -> Any:
    return system.find(CurvePump).items()


def free_kw(system: System, horizon: Horizon) -> dict[str, Array]:
    """The most that sun and wind leave for the machines of each node, after its loads."""
    free = {node: np.zeros(horizon.steps) for node in system.nodes.values()}
    for name, source in system.find(Generator).items():
        rating = source.p_installed_kw + source.p_new_max_kw
        free[system.nodes[source.bus]] += rating * horizon[f"{name}.output_pu"]
    for name, load in system.find(Load).items():
        free[system.nodes[load.bus]] -= horizon[f"{name}.p_kw"]
    return free


def supply_kw(system: System, horizon: Horizon, with_grid: bool = True) -> dict[str, Array]:
    """The most that the pumps of each node can draw."""
    supply = free_kw(system, horizon)
    for name, grid in system.find(Grid).items() if with_grid else ():
        supply[system.nodes[grid.bus]] += horizon[f"{name}.import_max_kw"]
    for battery in system.find(Battery).values():
        supply[system.nodes[battery.bus]] += battery.p_kw + battery.p_new_max_kw
    for name, turbine in system.find(Turbine).items():
        supply[system.nodes[turbine.bus]] += most_kw(system)[name]
    return {node: np.maximum(power, 0) for node, power in supply.items()}


def most_duty(group: Group, supply: dict[str, Array]) -> Array:
    """The greatest duty of one unit of a group, in each step."""
    unit = group.unit
    fed = supply[unit.node] / unit.kw_per_duty / group.count
    return np.minimum(unit.duty[1], fed if unit.sign > 0 else np.full_like(fed, np.inf))


def flow_range(
    system: System, name: str, mode: Mode, lifts: Ranges, supply: dict[str, Array]
) -> Ranges:
    """Limits on the pipe's flow in a mode. Where the mode cannot run, they cross."""
    pipe: Pipe = system[name]
    k, ceiling = pipe.k_s2_per_m5, min(_ceilings(system, name)[0], pipe.flow_max_m3_per_s or np.inf)
    floor = -np.minimum(
        ceiling, np.sqrt(lifts[1] / (3 * k)) if k else np.full_like(lifts[1], np.inf)
    )
    duties = [most_duty(group, supply) for group in mode]

    def lowest_head(flow: Array) -> Array:
        return np.maximum(lifts[0] + k * flow * np.abs(flow), 2 / 3 * lifts[0])

    def deliverable(flow: Array) -> Array:
        """Whether the machines can give this much or more. It turns false once, as flow grows."""
        head, total, able = lowest_head(flow), 0.0, flow <= ceiling
        for group, duty in zip(mode, duties, strict=True):
            if (unit := group.unit).sign < 0:
                total -= group.count * unit.flow[0]
                continue
            most = np.minimum(unit.flow[1], duty / head)
            if unit.curve:
                able &= head <= unit.curve[0]
                most = np.minimum(
                    most, np.sqrt(abs(unit.curve[0] - head) / (unit.curve[1] + 1e-30))
                )
            able &= (most >= unit.flow[0] - 1e-12) & (duty >= unit.duty[0] - 1e-12)
            total += group.count * most
        return np.asarray(able & (flow <= total + 1e-12))

    below, high = floor, np.full_like(floor, ceiling)
    for _ in range(24):
        able = deliverable(middle := (below + high) / 2)
        below, high = np.where(able, middle, below), np.where(able, high, middle)
    if all(group.unit.sign < 0 for group in mode):
        high = np.minimum(high, -sum(group.count * group.unit.flow[0] for group in mode))
    low, highest = floor, np.maximum(lifts[1] + k * high * np.abs(high), 2 / 3 * lifts[0])
    for _ in range(12):
        total = np.zeros_like(low)
        for group, duty in zip(mode, duties, strict=True):
            if (unit := group.unit).sign < 0:
                total -= group.count * np.minimum(unit.flow[1], duty / lowest_head(low))
            else:
                total += group.count * np.maximum(unit.flow[0], unit.duty[0] / highest)
        low = np.maximum(low, total)
    runs = deliverable(low - 1e-12)
    return low, np.where(runs, np.maximum(high, low), low - 1.0)
