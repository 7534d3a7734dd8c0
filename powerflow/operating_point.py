"""The solved plant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.devices import Converter, ExternalNetwork
from agi.errors import InputError, NoOperatingPointError
from agi.plant import Plant, check_plant
from agi.steady_state.network import Network
from agi.steady_state.solution import Steady
from agi.symbolic.equilibrium import Equilibrium
from powerflow.diagnosis import continuation, explain
from powerflow.initial import equilibrium
from powerflow.newton import Equations, newton, with_linear_angles

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class BusVoltage:
    """A bus in steady state."""

    vm_pu: float
    """On the bus's rated voltage."""
    va_deg: float
    """From -180 to 180; positive leads. Zero on a DC bus."""
    v_v: float
    """Line-to-line RMS on an AC bus."""


@dataclass(frozen=True)
class DevicePower:
    """A device in steady state, with the signs that its class states."""

    p_kw: float
    """Active power."""
    q_kvar: float
    """Reactive power; zero for a DC device."""
    loss_kw: float
    """The power lost within it."""


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """A plant in steady state: where linear models and runs start."""

    plant: Plant
    """With the devices of each attached network in place of its table."""
    iterations: int
    """How many Jacobians Newton's method took."""
    flow: Steady
    """The solved unknowns, as a device's `steady` reads them."""
    _attached: frozenset[str] = frozenset()

    @cached_property
    def ac_buses(self) -> dict[str, BusVoltage]:
        """The voltage of each AC bus."""
        return self._buses("ac")

    @cached_property
    def dc_buses(self) -> dict[str, BusVoltage]:
        """The voltage of each DC bus."""
        return self._buses("dc")

    @cached_property
    def devices(self) -> dict[str, DevicePower]:
        """The power of each device that carries any."""
        found = {
            name: device.steady(self.flow, name) for name, device in self.plant.devices.items()
        }
        return {
            name: DevicePower(*(values.get(key, 0.0) for key in ("p_kw", "q_kvar", "loss_kw")))
            for name, values in found.items()
            if "p_kw" in values or values.get("loss_kw")
        }

    @cached_property
    def converters(self) -> dict[str, DevicePower]:
        """The power of each AC/DC converter, positive into its AC bus."""
        return {
            name: power
            for name, power in self.devices.items()
            if {"ac_bus", "dc_bus"} <= self.plant.devices[name].terminals(name).keys()
        }

    @property
    def loss_kw(self) -> float:
        """The plant's own losses: not those in a grid's impedance or in an attached network."""
        return sum(p.loss_kw for name, p in self.devices.items() if name not in self._attached)

    @property
    def network_loss_kw(self) -> float:
        """The losses in the networks that the case attaches whole, whatever causes them."""
        return sum((p.loss_kw for name, p in self.devices.items() if name in self._attached), 0.0)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The dynamic equations, with every state at its steady value."""
        flow = self.flow
        if flow.network.floating():
            flow, _ = _solve(self.plant, Network(self.plant, leaks=True), flow.x)
        return equilibrium(self.plant, flow)

    @cached_property
    def main_signals(self) -> list[str]:
        """Each converter's terminal quantities; with no converter, each bus's voltage."""
        terminal = ("p_kw", "q_kvar", "v_ac_v", "angle_deg", "i_ac_a", "v_dc_v")
        named = [f"{name}.{signal}" for name in self.plant.find(Converter) for signal in terminal]
        return named or [f"{bus}.v_pu" for bus in self.plant.buses]

    def __getitem__(self, signal: str) -> float:
        """The steady value of any signal of a run, such as "vsc.i_ac_a"."""
        return self.equilibrium.signal(signal)

    def __repr__(self) -> str:
        return f"<OperatingPoint of {self.plant.name}: losses {self.loss_kw:.4g} kW>"

    def to_frame(self) -> pd.DataFrame:
        """One row for each bus and device."""
        import pandas as pd

        rows: dict[str, dict[str, float]] = {}
        for table in (self.ac_buses, self.dc_buses, self.devices):
            for name, values in table.items():
                rows.setdefault(name, {}).update(vars(values))
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")

    def to_pandapower(self) -> Any:
        """The plant as a pandapowerNet, on which `runpp` finds this operating point.

        Its `notes` name each droop or loss that had to be written as the value it settles at.
        """
        from powerflow.formats.pandapower_writer import write_pandapower

        return write_pandapower(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The voltage of each bus against the case's limits."""
        from powerflow.plots import voltage_profile

        return voltage_profile(self, ax)

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(na_rep="", float_format="{:.6g}".format))

    def _buses(self, side: str) -> dict[str, BusVoltage]:
        net, x, found = self.flow.network, self.flow.x, {}
        for name, bus in self.plant.buses.items():
            if bus.side == side:
                angle, magnitude = x[2 * net.node[name] : 2 * net.node[name] + 2]
                degrees = math.degrees(math.remainder(angle, math.tau))
                found[name] = BusVoltage(magnitude, degrees, magnitude * bus.v_v)
        return found


def check_point(point: object) -> None:
    """Refuse a plant, or anything else, where its operating point is needed."""
    if not isinstance(point, OperatingPoint):
        raise InputError(
            f"An operating point is needed here, not this {type(point).__name__}. "
            "Give what powerflow.solve(plant) returns."
        )


def solve(plant: Plant) -> OperatingPoint:
    """Solve the AC and DC networks together.

    Raises `agi.NoOperatingPointError`, with the likely reason, where there is no solution. The
    point's plant has the devices of each attached network in place of its table.

    >>> import agi
    >>> round(solve(agi.load("segria-published")).converters["vsc"].p_kw, 2)
    112.85
    """
    check_plant(plant)
    attached: frozenset[str] = frozenset()
    if ExternalNetwork in map(type, plant.devices.values()):
        from powerflow.attachment import attach_networks

        own = plant.devices.keys() - plant.find(ExternalNetwork).keys()
        plant = attach_networks(plant)
        attached = frozenset(plant.devices.keys() - own)
    network = Network(plant)
    flow, iterations = _solve(plant, network, network.first_guess())
    return OperatingPoint(plant, iterations, flow, attached)


@np.errstate(all="ignore")  # a value that overflows gives no solution
def _solve(plant: Plant, network: Network, guess: list[float]) -> tuple[Steady, int]:
    equations = Equations(network)
    start, target = np.array(guess), equations.injected + equations.held
    solution = newton(equations, start, target) or newton(
        equations, with_linear_angles(network, start), target
    )
    if solution is None:
        share, solution = continuation(equations)
        if solution is None or share < 1:
            raise NoOperatingPointError(explain(plant, network, share, solution))
    return Steady(network, solution.x.tolist()), solution.iterations
