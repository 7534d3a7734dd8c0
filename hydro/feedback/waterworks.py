"""A water system from minute to minute: what each set-point may be, and the flow that it gives.

Levels are those at the start of a step, and run on in a straight line outside a reservoir's limits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from agi.errors import InputError
from hydro.components import Bank, CurvePump, Pipe, Reservoir, Turbine, Valve
from hydro.components.component import HOUR_S, Array, G
from hydro.components.machines import Adjustable, Machine
from hydro.system import System

MAX_SETPOINTS = 64
_LEAST_LIFT_M = 1e-3


@dataclass(frozen=True)
class Reach:
    """What the set-points may be at present levels, and roughly what they do."""

    least: Array
    """The least value above zero."""
    most: Array
    flow_m3_per_s: Array
    """For one unit of each set-point."""


class Waterworks:
    """Arrays run over `setpoints`, or over `reservoirs`: those that have a volume."""

    def __init__(self, system: System) -> None:
        self.parts: dict[str, Any] = {**system.find(Machine), **system.find(Valve)}
        every, self._pipes = system.find(Reservoir), system.find(Pipe)
        self.reservoirs = [name for name, reservoir in every.items() if reservoir.limited]
        if not self.reservoirs or not 0 < len(self.parts) <= MAX_SETPOINTS:
            raise InputError(
                f"Feedback needs a reservoir with a volume and 1 to {MAX_SETPOINTS} machines or "
                f"valves; {system.name} has {len(self.reservoirs)} and {len(self.parts)}."
            )
        self._every = every
        self.setpoints = [f"{name}.{_key(part)}" for name, part in self.parts.items()]
        self.whole = np.array([name.endswith(".running") for name in self.setpoints])
        self.empty_m3, self.full_m3 = np.array([every[n].limits_m3 for n in self.reservoirs]).T
        self.initial_m3 = np.array([every[n].volume_initial_m3 for n in self.reservoirs], float)
        self.incidence = np.zeros((len(self.reservoirs), len(self.parts)))
        self._on_pipe: dict[str, list[tuple[int, Any, int]]] = {name: [] for name in self._pipes}
        for k, part in enumerate(self.parts.values()):
            uphill = -1 if isinstance(part, Turbine | Valve) else 1
            link = self._pipes.get(getattr(part, "pipe", ""), part)
            if link is not part:
                self._on_pipe[part.pipe].append((k, part, uphill))
            for end, sign in ((link.high, uphill), (link.low, -uphill)):
                if end in self.reservoirs:
                    self.incidence[self.reservoirs.index(end), k] += sign
        nodes = [system.nodes.get(getattr(part, "bus", "")) for part in self.parts.values()]
        self.buses = [node for node in dict.fromkeys(nodes) if node]
        """Those with a machine. Buses that closed switches join go by the first one's name."""
        self.on_bus = np.array([[n == bus for n in nodes] for bus in self.buses], float)
        self.on_bus = self.on_bus.reshape(len(self.buses), len(nodes))
        self._fixed = np.array([_fixed_reach(part) for part in self.parts.values()]).T

    def reach(self, volumes_m3: Array, flows_m3_per_s: Array) -> Reach:
        """The limits and the effect of each set-point, while the other machines keep their flow."""
        least, most, effect = self._fixed.copy()
        flows = flows_m3_per_s.tolist()
        for pipe, lift, machines in self._lifts(volumes_m3):
            total, k_pipe = sum(sign * flows[k] for k, _, sign in machines), pipe.k_s2_per_m5
            head = max(lift + k_pipe * total * abs(total), 2 / 3 * lift)
            for k, part, sign in machines:
                effect[k] = _duty(part) / head
                if isinstance(part, Adjustable):
                    other = total - sign * flows[k]
                    powers = _power_range(part, pipe, lift, other, sign)
                    least[k], most[k] = powers if powers[0] <= powers[1] else (0, 0)
        return Reach(least, most, effect)

    def flows(self, volumes_m3: Array, setpoints: Array) -> Array:
        """The flow in m³/s of each machine and valve. A pump gives no more than its curve."""
        flows: Array = setpoints * self._fixed[2]
        for pipe, lift, machines in self._lifts(volumes_m3):
            running = [(k, p, s, setpoints[k] * _duty(p)) for k, p, s in machines if setpoints[k]]
            if running:
                head = _head([machine[1:] for machine in running], lift, pipe.k_s2_per_m5)
                for k, part, _, duty in running:
                    flows[k] = _flow(part, duty, head)
        return flows

    def power_kw(self, setpoints: Array) -> Array:
        """What each part draws from its bus."""
        return np.array([*map(_power_kw, self.parts.values(), setpoints.tolist())])

    def _lifts(self, volumes_m3: Array) -> list[tuple[Pipe, float, list[tuple[int, Any, int]]]]:
        filled = (volumes_m3 - self.empty_m3) / (self.full_m3 - self.empty_m3)
        shares = dict(zip(self.reservoirs, filled.tolist(), strict=True))
        level = {}
        for name, reservoir in self._every.items():
            bottom, top = reservoir.levels_m
            level[name] = bottom + (top - bottom) * shares.get(name, 0.0)
        return [
            (pipe, max(level[pipe.high] - level[pipe.low], _LEAST_LIFT_M), self._on_pipe[name])
            for name, pipe in self._pipes.items()
        ]


def _key(part: Any) -> str:
    if isinstance(part, Adjustable):
        return "p_kw"
    fixed = isinstance(part, CurvePump) and part.flow_min_m3_per_h is None
    return "running" if fixed or isinstance(part, Bank) else "flow_m3_per_s"


def _fixed_reach(part: Any) -> tuple[float, float, float]:
    """The fields of `Reach`, as far as they do not depend on the levels."""
    if isinstance(part, Valve):
        return 0.0, part.flow_max_m3_per_s, 1.0
    if _key(part) == "running":
        return 1.0, part.units, getattr(part, "flow_rated_m3_per_h", 0.0) / HOUR_S
    if isinstance(part, CurvePump):
        return part.least_m3_per_h / HOUR_S, part.flow_rated_m3_per_h / HOUR_S, 1.0
    return 0.0, 0.0, 0.0


def _power_kw(part: Any, setpoint: float) -> float:
    if isinstance(part, Valve) or not setpoint:
        return 0.0
    if isinstance(part, Adjustable):
        return -setpoint if isinstance(part, Turbine) else setpoint
    if _key(part) == "running":
        return setpoint * float(getattr(part, "p_unit_kw", None) or part.p_rated_kw)
    return float(part.power_kw(setpoint * HOUR_S))


def _duty(part: Any) -> float:
    """Flow times head for one unit of the set-point."""
    if isinstance(part, Turbine):
        return 1 / (G * part.efficiency)
    return float(getattr(part, "p_unit_kw", 1.0) * part.efficiency / G)


def _flow(part: Any, duty: float, head: float) -> float:
    most = getattr(part, "flow_max_m3_per_s", None) or math.inf
    if shutoff := getattr(part, "a_m", None):
        most = min(most, math.sqrt(max(shutoff - head, 0) / (part.b_s2_per_m5 or 1e-12)))
    return min(duty / head, most)


def _head(running: list[tuple[Any, int, float]], lift: float, k: float) -> float:
    """The head at which the machines' flows and the pipe's friction agree."""
    from scipy.optimize import brentq

    def surplus(head: float) -> float:
        flow = sum(sign * _flow(part, duty, head) for part, sign, duty in running)
        return head - lift - k * flow * abs(flow)

    if surplus(choked := 2 / 3 * lift) >= 0:
        return choked
    most = sum(duty for _, _, duty in running) / lift
    return float(brentq(surplus, choked, 1.001 * lift + k * most**2))


def _power_range(
    part: Any, pipe: Pipe, lift: float, other: float, sign: int
) -> tuple[float, float]:
    """The least and the most kW of a running pump or turbine, beside a flow `other` uphill."""
    k, rating = pipe.k_s2_per_m5, part.rating_kw
    most = min(part.flow_max_m3_per_s or 1e6, (pipe.flow_max_m3_per_s or 1e6) - sign * other)
    if isinstance(part, Turbine):
        rating = min(rating, (part.p_hydraulic_max_kw or math.inf) * part.efficiency)
        most = min(most, math.sqrt(lift / (3 * k)) + other) if k else most
    elif part.a_m is not None:
        b, beside = part.b_s2_per_m5 + k or 1e-12, max(other, 0)
        spare = max(part.a_m - lift - k * beside**2, 0)
        most = min(most, (math.sqrt((k * beside) ** 2 + b * spare) - k * beside) / b)

    def power(flow: float) -> float:
        total = other + sign * flow
        return flow * max(lift + k * total * abs(total), 2 / 3 * lift) / _duty(part)

    return power(part.flow_min_m3_per_s), min(power(max(most, 0)), rating)
