"""Who can answer a call for reserve, and what each is sure of whatever the levels are."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import InputError
from hydro.components import Bank, CurvePump, Grid, Load, Reserve, Turbine
from hydro.components.component import HOUR_S, G
from hydro.components.envelope import draws
from hydro.components.machines import Machine

if TYPE_CHECKING:
    from hydro.system import System


@dataclass(frozen=True)
class Span:
    """What a call may ask of a machine. Each figure is that of the worst levels."""

    least_kw: float
    most_kw: float
    """Of one unit that runs."""
    m3_per_kwh: float
    """The most water that a change of its energy moves."""
    pipe_m3_per_s: float = math.inf
    """The most that its pipe may carry its way."""
    opposed: tuple[str, ...] = ()
    """The machines that drive its pipe the other way. They must be idle."""


@dataclass(frozen=True)
class Share:
    """One component's part in one direction of an offer."""

    reserve: str
    way: str
    name: str
    sign: int
    """1 if a call raises the component's `p_kw`, -1 if it lowers it."""
    span: Span | None
    """Of a machine."""
    moves: tuple[tuple[str, float], ...]
    """Each store, and what it gains for one kW of a full call, in m³ or kWh."""

    @property
    def column(self) -> str:
        """Its decision in a plan."""
        return f"{self.name}.reserve_{self.way}_kw"


def check_reserves(system: System) -> None:
    """Refuse an offer that has no grid to take it, or that shares its bus with another."""
    taken: dict[str, str] = {}
    for name, reserve in system.find(Reserve).items():
        if grid_at(system, reserve.bus) is None:
            raise InputError(f"{name}: the bus {reserve.bus} has no grid to offer reserve to.")
        if (other := taken.setdefault(system.nodes[reserve.bus], name)) != name:
            raise InputError(f"{other} and {name} are two reserves on one bus. Keep one of them.")


def grid_at(system: System, bus: str) -> str | None:
    """The grid that feeds a bus."""
    grids = system.find(Grid).items()
    return next((n for n, grid in grids if system.nodes[grid.bus] == system.nodes[bus]), None)


def recovery_steps(system: System, step_h: float) -> int:
    """For how many later steps a call's water stays held. Offers share the longest time."""
    return math.ceil(max(r.recovery_h for r in system.find(Reserve).values()) / step_h - 1e-9)


@lru_cache(maxsize=8)
def shares(system: System) -> tuple[Share, ...]:
    """Every machine, generator and battery that may take part in an offer."""
    found = []
    for owner, reserve in system.find(Reserve).items():
        for name, taking in draws(system, reserve.bus).items():
            part = system[name]
            span = _span(system, name, part) if isinstance(part, Machine) else None
            if isinstance(part, Load) or (isinstance(part, Machine) and span is None):
                continue
            for way, more in reserve.ways.items():
                sign, hours = more * taking, reserve.duration_h
                moves = []
                if span:
                    link = system[getattr(part, "pipe", name)]
                    lifted = more * span.m3_per_kwh * hours
                    ends = (link.high, lifted), (link.low, -lifted)
                    moves = [(end, gain) for end, gain in ends if system[end].limited]
                elif part.kind == "battery":
                    moves = [(name, more * hours / part.efficiency_discharge)]
                if span is None or sign < 0 or _may_start(system, name):
                    found.append(Share(owner, way, name, sign, span, tuple(moves)))
    return tuple(found)


def _on_pipe(system: System, name: str) -> dict[str, Any]:
    """A machine and those that share its pipe."""
    machines = system.find(Machine)
    pipe = getattr(machines[name], "pipe", name)
    return {n: m for n, m in machines.items() if getattr(m, "pipe", n) == pipe}


def _may_start(system: System, name: str) -> bool:
    """Not if a `not_with` near it says more than that a pipe runs one way at a time."""
    machines, near = system.find(Machine), _on_pipe(system, name)
    for one, machine in machines.items():
        if (other := machine.not_with) in machines and (one in near or other in near):
            opposite = isinstance(machine, Turbine) != isinstance(machines[other], Turbine)
            if not (opposite and one in near and other in near):
                return False
    return True


def _span(system: System, name: str, machine: Any) -> Span | None:
    if machine.run_min_h or machine.starts_max_per_day is not None:
        return None
    if isinstance(machine, CurvePump):
        return _curve_span(machine)
    pipe, near, falls = system[machine.pipe], _on_pipe(system, name), isinstance(machine, Turbine)
    (low, top), (bottom, high) = system[pipe.low].levels_m, system[pipe.high].levels_m
    least, most, k = bottom - top, high - low, pipe.k_s2_per_m5
    opposed = tuple(n for n, m in near.items() if isinstance(m, Turbine) != falls)
    fellows = [m for n, m in near.items() if n not in opposed]
    limit = pipe.flow_max_m3_per_s or math.inf
    if falls:
        # Up to a friction of a sixth of the fall, more water gives at least half as much again.
        gentle = math.sqrt(least / (6 * k)) if k else math.inf
        flow = sum(_most_flow(m, 2 / 3 * least if k else least) for m in fellows)
        limit = min(limit, gentle) if flow > gentle else limit
        friction, kw = k * min(flow, limit) ** 2, G * machine.efficiency
        head = least - friction
        sure = kw * head * _most_flow(machine, head)
        water = HOUR_S / (kw * (least - 3 * friction))
        return Span(kw * machine.flow_min_m3_per_s * most, sure, water, limit, opposed)
    kw = G / machine.efficiency
    if isinstance(machine, Bank):
        return Span(machine.p_unit_kw, machine.p_unit_kw, HOUR_S / (kw * least), limit, opposed)
    head = most + k * _joint_flow(fellows, most, k) ** 2
    # Head times the greatest flow is log-concave, so it is least at one end of the heads.
    sure = min(kw * h * _most_flow(machine, h) for h in (least, head))
    return Span(kw * machine.flow_min_m3_per_s * head, sure, HOUR_S / (kw * least), limit, opposed)


def _curve_span(pump: CurvePump) -> Span | None:
    rated = pump.flow_rated_m3_per_h
    corners = [q for q in pump.curve_m3_per_h if q > pump.least_m3_per_h]
    flows = np.unique([*np.linspace(pump.least_m3_per_h, rated, 200), *corners])
    powers = pump.power_kw(flows)
    if (np.diff(powers) <= 0).any():
        return None  # its power does not tell its flow
    water = max(*(flows / powers), *(np.diff(flows) / np.diff(powers)), 0.0)
    return Span(float(powers[0]), float(powers[-1]), float(water))


def _most_flow(machine: Any, head: float) -> float:
    """The greatest flow of a machine against, or under, a head."""
    if isinstance(machine, Bank):
        return machine.units * machine.p_unit_kw * machine.efficiency / (G * head)
    flow = machine.flow_max_m3_per_s or math.inf
    if isinstance(machine, Turbine):
        kw = min(machine.rating_kw / machine.efficiency, machine.p_hydraulic_max_kw or math.inf)
        return float(min(flow, kw / (G * head)))
    if machine.a_m is not None:
        flow = min(flow, math.sqrt(max(machine.a_m - head, 0) / (machine.b_s2_per_m5 + 1e-30)))
    return float(min(flow, machine.rating_kw * machine.efficiency / (G * head)))


def _joint_flow(pumps: list[Any], lift: float, k: float) -> float:
    """The flow of a pipe whose pumps all give their most."""
    low, high = 0.0, sum(_most_flow(pump, lift) for pump in pumps)
    for _ in range(50):
        flow = (low + high) / 2
        able = sum(_most_flow(pump, lift + k * flow**2) for pump in pumps) > flow
        low, high = (flow, high) if able else (low, flow)
    return high
