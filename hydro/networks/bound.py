"""A proved least cost, for networks in which each pump lifts straight from reservoirs.

Without its pumps a network falls into zones. A zone with no reservoir must be sent all that it
consumes, since its tanks end no lower than they began. Within a zone, water only runs downhill in
head. So a pump that delivers works at least against the lowest head at which a tank or a consumer
can take its water, less the highest reservoir behind it. That lift caps its flow, by its curve, and
sets a least energy for each m³, at its best efficiency. The cheapest pump-hours that deliver the
water then cost no more than any schedule, whatever its starts and the size of its tanks.

The argument fails with boosters, negative prices or demands, emitters, demand that depends on
pressure, and valves that force a loss of head. There is then no bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from hydro.networks.epanet import toolkit as en
from hydro.networks.limits import Limits
from hydro.networks.network import Array
from hydro.networks.simulation import Simulator

_KWH_PER_M4 = 0.7457 / 8.814 / 0.3048**4 / 3600
"""To lift a m³ by a metre, with EPANET's constants."""
_TOLERANCE = 0.002
"""Taken off, since EPANET balances flows and times its tanks only so closely."""
_BREAKER, _GENERAL_VALVE, _PATTERN = 5, 8, 2


def least_cost_eur(
    simulator: Simulator, limits: Limits, speeds: list[tuple[float, float]]
) -> float | None:
    """No schedule within the limits costs less. None where that cannot be shown."""
    project, network = simulator.project, simulator.network
    layout = _Layout(simulator, limits)
    if not layout.passive:
        return None
    lifts_m = [layout.least_lift_m(pump) for pump in network.pumps.indices]
    if min(lifts_m) <= 0:
        return None
    rows: list[list[float]] = []
    top_speeds = [high for _, high in speeds]
    trace = simulator.run(
        None, [], lambda _: rows.append(project.nodes(layout.junctions, en.DEMAND))
    )
    demand, prices = np.array(rows) * network.flow_m3_per_s, network.prices(trace.time_s)
    if demand.min() < 0 or prices.min() < 0:
        return None
    consumed_m3 = dict(zip(layout.junctions, trace.step_s @ demand, strict=True))
    pumps = list(zip(network.pumps.indices, lifts_m, top_speeds, strict=True))
    eur_per_m3 = prices * [_least_kwh_per_m3(project, *pump) for pump in pumps]
    most_m3 = trace.step_s[:, None] * [_most_m3_per_s(simulator, *pump) for pump in pumps]
    zones = [layout.reach(project.ends(pump)[1]) for pump in network.pumps.indices]
    total = 0.0
    for zone in dict.fromkeys(zones):
        feeding = [other == zone for other in zones]
        needed_m3 = sum(consumed_m3.get(node, 0.0) for node in zone)
        total += _cheapest(eur_per_m3[:, feeding].ravel(), most_m3[:, feeding].ravel(), needed_m3)
    return total * (1 - _TOLERANCE) or None


class _Layout:
    def __init__(self, simulator: Simulator, limits: Limits) -> None:
        self.project, network = simulator.project, simulator.network
        project = self.project
        kinds = {k: project.whole("getlinktype", k) for k in range(1, network.link_count + 1)}
        self.neighbours: dict[int, list[int]] = defaultdict(list)
        for a, b in (project.ends(link) for link, kind in kinds.items() if kind != en.PUMP):
            self.neighbours[a].append(b)
            self.neighbours[b].append(a)
        nodes = range(1, project.whole("getcount", en.NODES) + 1)
        self.junctions = [k for k in nodes if project.whole("getnodetype", k) == en.JUNCTION]
        self.tanks = set(network.tanks.indices)
        self.source_m = {
            k: network.length_m * self._highest(k)
            for k in {*nodes} - {*self.junctions} - self.tanks
        }
        lowest_m = [
            *(network.bottom_m + network.min_level_m),
            *(network.ground_m + limits.pressure_m),
        ]
        self.sink_m = dict(
            zip(network.tanks.indices + network.consumers.indices, lowest_m, strict=True)
        )
        self.outlets = {project.ends(pump)[1] for pump in network.pumps.indices}
        self.passive = not (
            {_BREAKER, _GENERAL_VALVE} & set(kinds.values())
            or any(project.nodes(self.junctions, en.EMITTER))
            or project.required_pressure() is not None
        )

    def reach(self, node: int, stops: Collection[int] = ()) -> frozenset[int]:
        """The nodes that pipes and valves lead to, without passing through `stops`."""
        found, waiting = {node}, [node]
        while waiting:
            if (node := waiting.pop()) not in stops:
                waiting += set(self.neighbours[node]) - found
                found.update(self.neighbours[node])
        return frozenset(found)

    def least_lift_m(self, pump: int) -> float:
        """0 unless the pump draws on reservoirs alone, and feeds a zone that has none."""
        inlet, outlet = self.project.ends(pump)
        behind = self.reach(inlet)
        sources = [self.source_m[node] for node in behind if node in self.source_m]
        sinks = [self.sink_m[n] for n in self.reach(outlet, self.tanks) if n in self.sink_m]
        if behind & (self.tanks | self.outlets) or self.reach(outlet) & self.source_m.keys():
            return 0.0
        return float(min(sinks) - max(sources)) if sinks and sources else 0.0

    def _highest(self, reservoir: int) -> float:
        (head,), (pattern,) = (self.project.nodes([reservoir], c) for c in (en.ELEVATION, _PATTERN))
        return max(head * factor for factor in self.project.pattern(int(pattern)))


def _least_kwh_per_m3(project: en.Project, pump: int, lift_m: float, speed: float) -> float:
    points = project.curve(int(project.links([pump], en.EFFICIENCY_CURVE)[0]))
    best = max(
        (percent for _, percent in points), default=project.number("getoption", en.EFFICIENCY)
    )
    best = 100 - (100 - best) / max(speed, 1.0) ** 0.1
    return float(
        _KWH_PER_M4 * project.number("getoption", en.GRAVITY) * lift_m * 100 / max(best, 1)
    )


def _most_m3_per_s(simulator: Simulator, pump: int, lift_m: float, speed: float) -> float:
    """The flow at which EPANET's form of the pump's curve gives this lift."""
    project, network = simulator.project, simulator.network
    points = project.curve(int(project.links([pump], en.HEAD_CURVE)[0]))
    if not points:  # a pump of constant power
        return 1e6
    head = lift_m / network.length_m / speed**2
    if len(points) == 1:
        points = [(0.0, 1.33334 * points[0][1]), points[0], (2 * points[0][0], 0.0)]
    if len(points) == 3 and points[0][0] == 0:
        (_, h0), (q1, h1), (q2, h2) = points
        exponent = math.log((h0 - h2) / (h0 - h1)) / math.log(q2 / q1)
        flow = q1 * (max(h0 - head, 0.0) / (h0 - h1)) ** (1 / exponent)
    else:
        k = next((k for k in range(1, len(points)) if points[k][1] <= head), len(points) - 1)
        (q1, h1), (q2, h2) = points[k - 1 : k + 1]
        flow = max(q1 + (q2 - q1) * (head - h1) / (h2 - h1), 0.0)
    return float(flow * speed * network.flow_m3_per_s)


def _cheapest(eur_per_m3: Array, most_m3: Array, needed_m3: float) -> float:
    order = np.argsort(eur_per_m3)
    delivered_m3 = np.minimum(np.cumsum(most_m3[order]), needed_m3)
    return float(np.diff(delivered_m3, prepend=0.0) @ eur_per_m3[order])
