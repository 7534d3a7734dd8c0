"""The steady-state equations of a whole plant, closed once every device has stamped."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

from agi.errors import InputError
from agi.steady_state.circuit import Circuit
from agi.steady_state.circuit import Law as Law
from agi.steady_state.circuit import Setpoints as Setpoints
from agi.steady_state.topology import Groups, check_sources, starting_angles

if TYPE_CHECKING:
    from agi.plant import Plant

LEAK_PU = 1e-5
"""Conductance given, in the dynamic model only, to a bus whose voltage nothing else defines."""


@dataclass(frozen=True)
class _Port:
    device: str
    node: int
    dc_bus: str | None
    p: int
    setpoints: Setpoints


class Network(Circuit):
    """Collects what each device stamps, then checks that every island has one source."""

    def __init__(self, plant: Plant, leaks: bool = False) -> None:
        super().__init__(plant)
        for self.device, device in plant.devices.items():
            device.stamp(self)
        self.islands = Groups(len(self.names), zip(self.from_nodes, self.to_nodes, strict=True))
        self._close_ports()
        check_sources(self)
        self.leaking = self.floating() if leaks else []
        for node in self.leaking:
            self.grounded[node] += LEAK_PU

    def floating(self) -> list[int]:
        """Buses with no capacitor, shunt or algebraic path to one: their voltage is undefined."""
        links = zip(self.from_nodes, self.to_nodes, strict=True)
        groups = Groups(len(self.names), compress(links, self._static))
        defined = {groups.of[node] for node in self._anchored}
        return [node for node in range(self.bus_count) if groups.of[node] not in defined]

    def first_guess(self) -> list[float]:
        """Rated or held voltages, turned by each transformer's phase shift; no powers."""
        guess = [1.0] * (2 * len(self.names))
        guess[::2] = starting_angles(self)
        for node, v_pu in self.held_v.items():
            guess[2 * node + 1] = v_pu
        return guess + [0.0] * len(self.powers)

    def _close_ports(self) -> None:
        """Give each port its two equations, now that it is known which islands have a grid."""
        fed = {self.islands.of[node] for node in self.references}
        ports = [_Port(name, node, bus, p, ask()) for name, node, bus, p, ask in self._ports]
        self._ports.clear()
        # A device that leaves the DC voltage to others is the better source for an island.
        for port in sorted(ports, key=lambda port: port.setpoints.v_dc_v is not None):
            self.device, island = port.device, self.islands.of[port.node]
            if island not in fed and port.setpoints.island_v_pu is not None:
                self._fix(port.node, port.device, port.setpoints.island_v_pu)
                self.free_angles += 1
                fed.add(island)
            else:
                self._hold_active(port)
                self._hold_reactive(port)
        for device, node, q, v_pu, var in self._regulators:
            self.device = device
            self._hold_voltage(node, q, v_pu, var)

    def _hold_active(self, port: _Port) -> None:
        wanted = port.setpoints
        power, sign = (port.p + 2, -1.0) if wanted.on_dc_power else (port.p, 1.0)
        if wanted.v_dc_v is None or port.dc_bus is None:
            self.linear.append(({power: sign}, wanted.p_w / self.base_va))
        else:
            droop = sign * wanted.dc_droop_v_per_w
            self.hold_dc(port.dc_bus, wanted.v_dc_v, power, droop, sign * wanted.p_w)

    def _hold_reactive(self, port: _Port) -> None:
        wanted, q = port.setpoints, port.p + 1
        droop = wanted.ac_droop_pu_per_var
        if wanted.v_pu is None:
            self.linear.append(({q: 1.0}, wanted.q_var / self.base_va))
        elif droop:
            terms = {2 * port.node + 1: 1.0, q: droop * self.base_va}
            self.linear.append((terms, wanted.v_pu + droop * wanted.q_var))
        else:
            self._hold_voltage(port.node, q, wanted.v_pu, wanted.q_var)

    def _hold_voltage(self, node: int, q: int, v_pu: float, else_var: float) -> None:
        if node not in self.held_v:
            self.linear.append(({2 * node + 1: 1.0}, v_pu))
            self.held_v[node] = v_pu
        elif abs(v_pu - self.held_v[node]) > 1e-9:
            raise InputError(
                f"{self.device} holds bus {self.names[node]!r} at {v_pu:g} pu, and another "
                f"device holds it at {self.held_v[node]:g} pu. Give one of them a droop."
            )
        else:
            self.linear.append(({q: 1.0}, else_var / self.base_va))
