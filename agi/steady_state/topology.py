"""Islands of a network, and the rule that each has exactly what it needs to hold its voltage."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from agi.errors import InputError

if TYPE_CHECKING:
    from agi.plant import Plant
    from agi.steady_state.network import Network

_SMALL_SHIFT_RAD = 0.2
"""Less than the 30 degrees of any vector group: Newton's method finds such a shift by itself."""


class Groups:
    """Connected groups of numbered nodes: `of[k]` is the lowest node in the group of node k."""

    def __init__(self, count: int, links: Iterable[tuple[Any, ...]]) -> None:
        parent = list(range(count))
        for link in links:
            a, b = link[0], link[1]
            while parent[a] != a:
                parent[a] = parent[parent[a]]
                a = parent[a]
            while parent[b] != b:
                parent[b] = parent[parent[b]]
                b = parent[b]
            if a < b:
                parent[b] = a
            else:
                parent[a] = b
        for node in range(count):
            parent[node] = parent[parent[node]]
        self.of = parent


def merged_buses(plant: Plant) -> Sequence[int]:
    """For each bus, the position of the first that it is joined to by no impedance."""
    buses = plant.buses
    pairs = [pair for device in plant.devices.values() if (pair := device.joins())]
    if not pairs:
        return range(len(buses))
    for a, b in pairs:
        if buses[a].v_v != buses[b].v_v:
            raise InputError(
                f"A branch with no impedance joins {a!r} and {b!r}, whose rated voltages "
                "differ. Give it an impedance, or use a transformer."
            )
    position = {name: k for k, name in enumerate(buses)}
    return Groups(len(buses), [(position[a], position[b]) for a, b in pairs]).of


def steady_frequency(plant: Plant) -> float:
    """The steady frequency: that of the grids, which must agree."""
    nominal = plant.settings.f_hz
    stated = {
        name: hertz
        for name, device in plant.devices.items()
        if (hertz := device.imposed_hz(nominal)) is not None
    }
    if len(set(stated.values())) > 1:
        listed = ", ".join(f"{name}.f_hz = {hertz:g}" for name, hertz in stated.items())
        raise InputError(f"A steady state needs one frequency, but {listed}. Make them equal.")
    return next(iter(stated.values()), nominal)


def check_sources(network: Network) -> None:
    """Refuse an AC island with no source, and a DC network held by nothing or held twice."""
    if not network.names:
        raise InputError('The case has no bus. Add a table with kind = "ac_bus" or "dc_bus".')
    island_of = network.islands.of
    fed = {island_of[node] for node in network.references}
    fed |= {island_of[node] for node, _, _ in network.dc_holders}
    for island in sorted(set(island_of) - fed):
        if network.is_dc[island]:
            raise InputError(
                f"Nothing holds the voltage of DC {_buses(network, island)}. Add a battery, or "
                "give a converter that is tied to a grid the control 'dc-voltage' or 'dual-port'."
            )
        raise InputError(
            f"The island of AC {_buses(network, island)} has no source. Join it to a grid with a "
            "line, or put a grid, a machine or a grid-forming converter on it."
        )
    stiff: dict[int, str] = {}
    for node, device, no_droop in network.dc_holders:
        if no_droop and stiff.setdefault(island_of[node], device) != device:
            raise InputError(
                f"{stiff[island_of[node]]} and {device} both hold the voltage of DC "
                f"{_buses(network, island_of[node])} without droop. Set droop_dc_pu above zero "
                "on one of them, or remove one."
            )


def starting_angles(network: Network) -> list[float]:
    """Each node's angle at no load. From zero, a 150 degree shift leads Newton's method to 0 V."""
    island_of = network.islands.of
    shifts = list(map(cmath.phase, network.taps))
    if max(map(abs, shifts), default=0.0) < _SMALL_SHIFT_RAD:
        angles = {island_of[node]: cmath.phase(v) for node, (_, v) in network.references.items()}
        return [angles.get(island, 0.0) for island in island_of]
    neighbours: list[list[tuple[int, float]]] = [[] for _ in island_of]
    for a, b, shift in zip(network.from_nodes, network.to_nodes, shifts, strict=True):
        neighbours[a].append((b, -shift))
        neighbours[b].append((a, shift))
    angles = {node: cmath.phase(v) for node, (_, v) in network.references.items()}
    queue = list(angles)
    for node in queue:
        for other, shift in neighbours[node]:
            if other not in angles:
                angles[other] = angles[node] + shift
                queue.append(other)
    return [angles.get(node, 0.0) for node in range(len(island_of))]


def _buses(network: Network, island: int) -> str:
    names = [name for name, node in network.node.items() if network.islands.of[node] == island]
    listed = ", ".join(map(repr, names[:5])) + (", ..." if len(names) > 5 else "")
    return f"bus {listed}" if len(names) == 1 else f"buses {listed}"
