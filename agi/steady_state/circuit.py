"""What a device may say of the steady state.

Arguments are in SI units. What is stored is per unit, on the plant's base power and each bus's
rated voltage. Node k owns unknowns 2k (angle) and 2k + 1 (magnitude), and the balances of P and Q
in the same two rows. A DC node is an AC node whose angle is held at zero. A device that holds
something adds its power as a further unknown, and one equation with it.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from agi.errors import InputError
from agi.steady_state.topology import Groups, merged_buses, steady_frequency

if TYPE_CHECKING:
    from agi.plant import Plant

Law = Callable[..., tuple[float, Sequence[float]]]
"""Takes the values of some unknowns; returns a residual and its derivative by each."""


@dataclass(frozen=True)
class Setpoints:
    """What a device holds in steady state. Powers are positive into the AC bus."""

    p_w: float = 0.0
    """The active power held, or that at which a DC droop gives `v_dc_v`."""
    q_var: float = 0.0
    """The reactive power held, or that at which an AC droop gives `v_pu`."""
    v_dc_v: float | None = None
    """If set, the DC voltage is `v_dc_v + dc_droop_v_per_w * (P - p_w)` and P is free."""
    dc_droop_v_per_w: float = 0.0
    """Rise of the DC voltage with the power."""
    v_pu: float | None = None
    """If set, the AC voltage is `v_pu - ac_droop_pu_per_var * (Q - q_var)` and Q is free."""
    ac_droop_pu_per_var: float = 0.0
    """Fall of the AC voltage with the reactive power."""
    island_v_pu: float | None = None
    """If set, the device can be the source of an island with no grid, at this voltage."""
    on_dc_power: bool = False
    """Whether P above is the power taken from the DC bus, not that given to the AC bus."""


class Circuit:
    """What `Device.stamp` writes on, with these methods.

    Arguments are in V, Ω, S, F and VA. An AC voltage is line-to-line RMS, an impedance is per
    phase, a power is that of all phases, and powers are positive into the bus. Of the attributes,
    `base_va`, `nominal_hz`, `frequency_hz`, `speed_pu` and `device` are for devices to read; the
    others belong to the solver and are not public.
    """

    islands: Groups

    def __init__(self, plant: Plant) -> None:
        self.base_va = plant.base_va
        self.nominal_hz = plant.settings.f_hz
        self.frequency_hz = steady_frequency(plant)
        self.speed_pu = self.frequency_hz / self.nominal_hz
        """Steady frequency over nominal frequency: the factor on every stated reactance."""
        self.device = ""
        """The name of the device that is stamping."""
        self.node: dict[str, int] = {}
        self.rated_v: list[float] = []
        self.is_dc: list[bool] = []
        self.names: list[str] = []
        self.grounded: list[complex] = []
        """Each node's admittance to ground."""
        self.injected: list[complex] = []
        """The constant power into each node."""
        self._per_siemens: list[float] = []
        self._number_nodes(plant)
        # Branches lie in flat lists: thousands of tuples would wake the garbage collector.
        self.from_nodes: list[int] = []
        self.to_nodes: list[int] = []
        self.series: list[complex] = []
        self.taps: list[complex] = []
        self.currents: list[tuple[int, complex]] = []
        """Powers that go with the voltage, at 1 pu."""
        self.powers: list[int] = []
        """For each further unknown, the balance that it feeds."""
        self.linear: list[tuple[dict[int, float], float]] = []
        self.laws: list[tuple[tuple[int, ...], Law]] = []
        self.owned: dict[str, list[int]] = {}
        self.references: dict[int, tuple[str, complex]] = {}
        self.held_v: dict[int, float] = {}
        self.dc_holders: list[tuple[int, str, bool]] = []
        self.capacitance_f: dict[int, float] = {}
        self.free_angles = 0
        """How many AC islands have no grid to fix their angle."""
        self._anchored: set[int] = set()
        self._static: list[bool] = []
        self._ports: list[tuple[str, int, str | None, int, Callable[[], Setpoints]]] = []
        self._regulators: list[tuple[str, int, int, float, float]] = []

    def refuse(self, reason: str) -> InputError:
        """The error for a device to raise when its keys describe nothing that can be stamped."""
        return InputError(f"{self.device}: {reason}")

    def rated(self, bus: str) -> float:
        """Rated voltage of a bus in V, line to line for AC."""
        return self.rated_v[self.node[bus]]

    def shunt(self, bus: str, siemens: complex) -> None:
        """An admittance from a bus to ground that is always there."""
        if siemens:
            node = self.node[bus]
            self.grounded[node] += siemens * self._per_siemens[node]
            self._anchored.add(node)

    def load(self, bus: str, siemens: complex) -> None:
        """An admittance from a bus to ground that an event may take away."""
        node = self.node[bus]
        self.grounded[node] += siemens * self._per_siemens[node]

    def capacitor(self, bus: str, farad: float) -> None:
        """A capacitance from a bus to ground."""
        node = self.node[bus]
        if not self.is_dc[node]:
            self.shunt(bus, 2j * math.pi * self.frequency_hz * farad)
        elif farad:
            self.capacitance_f[node] = self.capacitance_f.get(node, 0.0) + farad
            self._anchored.add(node)

    def branch(
        self, a: str, b: str, ohm: complex, ratio: complex = 1, static: bool = False
    ) -> None:
        """An ideal transformer at bus `a`, which divides its voltage by `ratio`, then an impedance.

        A `static` branch has no inductor's dynamics and never opens.
        """
        if a == b:
            raise self.refuse(f"both ends are on bus {a!r}. Name two different buses.")
        i, k = self.node[a], self.node[b]
        self.from_nodes.append(i)
        self.to_nodes.append(k)
        self.series.append(self._per_siemens[k] / ohm)
        self.taps.append(ratio * (self.rated_v[k] / self.rated_v[i]))
        self._static.append(static)

    def inject(self, bus: str, va: complex) -> None:
        """A constant power into a bus."""
        self.injected[self.node[bus]] += va / self.base_va

    def inject_current(self, bus: str, va: complex) -> None:
        """A power into a bus that is `va` at rated voltage, and in proportion to the voltage."""
        self.currents.append((self.node[bus], va / self.base_va))

    def hold_ac(self, bus: str, v_pu: float, else_var: float = 0.0) -> None:
        """Hold an AC voltage with a Q that the device owns, or give `else_var` if it is held."""
        node = self.node[bus]
        self._regulators.append((self.device, node, self._power(2 * node + 1), v_pu, else_var))

    def source(self, bus: str, voltage_pu: complex, ohm: complex = 0, static: bool = False) -> None:
        """A fixed voltage behind an impedance. The device then owns its P and Q."""
        if static:
            self._anchored.add(self.node[bus])
        if not voltage_pu:
            raise self.refuse("a source at 0 V has no operating point. Make the dip an event.")
        if ohm:
            inner = f"{self.device}.source"
            self._add_node(inner, self.rated(bus), False)
            self.branch(inner, bus, ohm)
            bus = inner
        node = self.node[bus]
        if node in self.references:
            raise InputError(
                f"{self.references[node][0]} and {self.device} both fix the voltage of bus "
                f"{bus!r}. Remove one, or give it an impedance."
            )
        self._power(2 * node)
        self._power(2 * node + 1)
        self._fix(node, self.device, voltage_pu)

    def port(
        self, bus: str, setpoints: Callable[[], Setpoints], dc_bus: str | None = None
    ) -> tuple[int, ...]:
        """A controlled AC power. Returns the unknowns P, Q and V, then DC power and voltage.

        `setpoints` is called once every device has stamped and the islands are known. With
        `dc_bus` the device must add a `law` that ties the two powers together.
        """
        node = self.node[bus]
        p, q = self._power(2 * node), self._power(2 * node + 1)
        self._ports.append((self.device, node, dc_bus, p, setpoints))
        return (p, q, 2 * node + 1, *(() if dc_bus is None else self.dc_port(dc_bus)))

    def dc_port(self, bus: str) -> tuple[int, int]:
        """A free power into a DC bus, which needs one equation. Returns the unknowns P and V."""
        node = self.node[bus]
        return self._power(2 * node), 2 * node + 1

    def hold_dc(self, bus: str, volts: float, power: int, v_per_w: float, at_w: float = 0) -> None:
        """Hold a DC bus at `volts + v_per_w * (P - at_w)`, where P is the unknown `power`."""
        node, rated = self.node[bus], self.rated(bus)
        terms = {2 * node + 1: 1.0, power: -v_per_w * self.base_va / rated}
        self.linear.append((terms, (volts - v_per_w * at_w) / rated))
        self.dc_holders.append((node, self.device, v_per_w == 0))

    def law(self, unknowns: tuple[int, ...], law: Law) -> None:
        """A non-linear equation between some of the unknowns that `port` or `dc_port` returned.

        `law` takes their values, per unit, and returns a residual and its derivative by each.
        """
        self.laws.append((unknowns, law))

    def island_capacitance_f(self, bus: str) -> float:
        """All the capacitance on the DC network that a bus belongs to."""
        island = self.islands.of
        own = island[self.node[bus]]
        return sum(farad for node, farad in self.capacitance_f.items() if island[node] == own)

    def _number_nodes(self, plant: Plant) -> None:
        buses = plant.buses
        same = merged_buses(plant)
        names = list(buses)
        for k, (name, bus) in enumerate(buses.items()):
            if same[k] == k:
                self._add_node(name, bus.v_v, bus.side == "dc")
            else:
                self.node[name] = self.node[names[same[k]]]
        self.bus_count = len(self.names)
        # Sources add inner nodes while devices stamp, so further unknowns count from past them.
        self._spare = sum(device.inner_nodes() for device in plant.devices.values())

    def _add_node(self, name: str, volts: float, is_dc: bool) -> None:
        self.node[name] = len(self.names)
        self.names.append(name)
        self.rated_v.append(volts)
        self.is_dc.append(is_dc)
        self.grounded.append(0j)
        self.injected.append(0j)
        self._per_siemens.append(volts * volts / self.base_va)

    def _power(self, row: int) -> int:
        index = 2 * (self.bus_count + self._spare) + len(self.powers)
        self.powers.append(row)
        self.owned.setdefault(self.device, []).append(index)
        return index

    def _fix(self, node: int, device: str, voltage_pu: complex) -> None:
        self.linear.append(({2 * node: 1.0}, cmath.phase(voltage_pu)))
        self.linear.append(({2 * node + 1: 1.0}, abs(voltage_pu)))
        self.references[node] = (device, voltage_pu)
        self.held_v[node] = abs(voltage_pu)
