"""What one programme is asked: over which steps, from which state, and to what end."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hydro.components import Reserve, Reservoir
from hydro.components.component import Array
from hydro.components.machines import Machine
from hydro.horizon import Horizon
from hydro.optimiser.linear import Index
from hydro.plans.plan import Totals
from hydro.system import System

Range = tuple[float, float]
Ranges = tuple[Array, Array]


@dataclass(frozen=True)
class Aim:
    """The weights of money and of emissions in the objective."""

    per_eur: float = 1.0
    per_kg: float = 0.0

    def value(self, totals: Totals) -> float:
        """The objective of a plan with these totals."""
        return self.per_eur * totals.cost_eur + self.per_kg * totals.emissions_kg

    def turnover(self, system: System, horizon: Horizon, series: Mapping[str, Array]) -> float:
        """What is bought plus what is sold in one period, in the objective's unit."""
        total = 0.0
        for name in (name for name in system.components if f"{name}.import_kw" in series):
            for flow, price in zip(("import", "export"), self.prices(horizon, name), strict=True):
                total += abs(float(series[f"{name}.{flow}_kw"] @ price))
        for name, reserve in system.find(Reserve).items():
            for key in (f"{name}.{way}" for way in reserve.ways if f"{name}.{way}_kw" in series):
                paid = float(series[f"{key}_kw"] @ horizon[f"{key}_eur_per_mw_h"]) / 1000
                total += self.per_eur * paid * horizon.step_h
        return total

    def prices(self, horizon: Horizon, grid: str) -> Ranges:
        """What buying 1 kW for one step adds to the objective, and what selling it takes off."""
        emission = self.per_kg * horizon[f"{grid}.emission_kg_per_kwh"]
        buy, sell = (horizon[f"{grid}.{key}_eur_per_mwh"] / 1000 for key in ("buy", "sell"))
        step_h = horizon.step_h
        return (self.per_eur * buy + emission) * step_h, (self.per_eur * sell + emission) * step_h


@dataclass(frozen=True)
class Window:
    """Consecutive steps. Stores are reservoirs, in m³, and batteries, in kWh."""

    horizon: Horizon
    start: Mapping[str, Range]
    """What each store may hold before the first step. A battery left out is cyclic."""
    end: Mapping[str, Range]
    before: Mapping[str, Array] | None
    """The units of each machine that ran in the steps before. None where that is not known."""
    start_prices: Mapping[str, float] = field(default_factory=dict)
    """What the window pays for each unit that a store holds at its start."""
    end_prices: Mapping[str, float] = field(default_factory=dict)
    """What it earns for each unit left at its end."""
    targets: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    """What a store should end with, a free margin around it, and the price of a unit beyond."""
    draws: Mapping[str, Array] = field(default_factory=dict)
    """Each envelope's draw, and what reserve holds of each store, in steps already planned."""


def whole_period(system: System, horizon: Horizon) -> Window:
    """The window that covers a period, with the case's own first and last volumes."""
    stores = {name: r for name, r in system.find(Reservoir).items() if r.limited}
    start = {name: (r.volume_initial_m3 or 0.0,) * 2 for name, r in stores.items()}
    before = {n: np.array([float(m.running_before)]) for n, m in system.find(Machine).items()}
    return Window(horizon, start, {name: r.final_m3 for name, r in stores.items()}, before)


@dataclass(frozen=True)
class Problem:
    """Windows that share their sizes."""

    system: System
    windows: tuple[Window, ...]
    aim: Aim
    sizes: Mapping[str, float] | None = None
    """Sizes that are already settled."""
    size_prices: Mapping[str, float] | None = None
    """What a unit of each size costs here, if not its daily cost over these windows."""


@dataclass(frozen=True)
class Box:
    """Limits on a window's volumes in m³ and its pipes' lifts in m, in each step."""

    volumes: Mapping[str, Ranges]
    lifts: Mapping[str, Ranges]
    cuts: Mapping[tuple[str, int], Array] = field(default_factory=dict)
    """For a pipe and a mode, the flows at which its hull is divided: a row a step, NaN for none."""


@dataclass(frozen=True)
class Point:
    """How a window is run, in enough detail to linearise there."""

    modes: Mapping[str, Index]
    """For each pipe and curve pump, the number of its mode in each step."""
    flows: Mapping[str, Array]
    """Their flows uphill, in m³/s."""
    stores: Mapping[str, Array]
    """What each store holds after each step."""
    forward: Mapping[str, Array]
    """1 where a battery charges or a grid sells to the plant, -1 for the reverse, 0 if idle."""
    choices: Mapping[str, Array] = field(default_factory=dict)
    """The whole numbers behind the offers of reserve."""
