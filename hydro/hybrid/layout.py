"""Finds the parts of a hybrid plant in a water system, and refuses a system that is none."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from agi.errors import InputError
from hydro import components as parts
from hydro.components.component import HOUR_S, Array, G
from hydro.components.electric import Generator
from hydro.horizon import Horizon
from hydro.system import System

C = TypeVar("C", bound=parts.Component)
_GENERAL = "'agi schedule' takes any water case."


@dataclass(frozen=True)
class Duty:
    """A pump or a turbine at its constant head. One that is absent has no name and no power."""

    name: str = ""
    least_kw: float = 0.0
    most_kw: float = 0.0
    kwh_per_m3: float = 1.0

    def flow_m3_per_s(self, p_kw: Array) -> Array:
        """The flow at a power."""
        return p_kw / self.kwh_per_m3 / HOUR_S


@dataclass(frozen=True, eq=False)
class Layout:
    """One bus and one reservoir. The name of a part that is absent is empty."""

    system: System
    horizon: Horizon
    dispatch: parts.Dispatch
    finance: parts.Finance
    reservoir: str
    demand: str
    load: str
    battery: str
    grid: str
    pump: Duty
    turbine: Duty
    renewable_kw: Array
    """What sun and wind could give."""

    def series(self, name: str, key: str) -> Array:
        """A key of a part in each step, or zeros if the part is absent."""
        return self.horizon[f"{name}.{key}"] if name else np.zeros(self.horizon.steps)

    @property
    def load_kw(self) -> Array:
        """The power that is asked for, beside the pump's."""
        return self.series(self.load, "p_kw")

    @property
    def demand_m3_per_h(self) -> Array:
        """The water that is asked for."""
        return self.series(self.demand, "flow_m3_per_h")

    @property
    def free_kw(self) -> Array:
        """What sun and wind leave after the load. Negative where the load lacks power."""
        return self.renewable_kw - self.load_kw

    @property
    def lacking_kw(self) -> Array:
        """What the load lacks after sun and wind, which is the most that the turbine may give."""
        return np.maximum(-self.free_kw, 0)

    def cash_prices(self) -> tuple[Array, Array]:
        """What 1 kW bought, or sold, in a step of every year is worth now (Coelho, eq. 3.27)."""
        scale = self.horizon.step_h / 1000 * repeats_per_year(self.system)
        bought, sold = (scale * (each @ self.finance.discounts()) for each in self.finance.prices())
        return (
            self.series(self.grid, "buy_eur_per_mwh") * bought,
            self.series(self.grid, "sell_eur_per_mwh") * sold,
        )


def layout_of(system: System) -> Layout:
    """The layout of a system. An InputError says what keeps it from being a hybrid year."""
    _refuse_the_general(system)
    (horizon,) = system.horizons.values()
    stores = [name for name, store in system.find(parts.Reservoir).items() if store.limited]
    if len(stores) != 1:
        raise InputError(
            f"A hybrid year has one reservoir with a volume, and {system.name} has {len(stores)}. "
            + _GENERAL
        )
    pump, turbine = (_duty(system, stores[0], kind) for kind in (parts.Pump, parts.Turbine))
    if pump.name and turbine.name:
        pair = system[pump.name].not_with, system[turbine.name].not_with
        if pair == (None, None):
            raise InputError(
                f'A hybrid plant never pumps while it generates. Set {turbine.name}.not_with = "'
                f'{pump.name}".'
            )
    demand = only(system, parts.Demand)
    if demand and system[demand].reservoir != stores[0]:
        raise InputError(f"{demand}.reservoir must be {stores[0]!r} in a hybrid year.")
    renewable = np.zeros(horizon.steps)
    for name, generator in system.find(Generator).items():
        renewable = renewable + generator.p_installed_kw * horizon[f"{name}.output_pu"]
    others = (only(system, kind) for kind in (parts.Load, parts.Battery, parts.Grid))
    settings = table(system, parts.Dispatch), table(system, parts.Finance)
    load, battery, grid = others
    return Layout(
        system, horizon, *settings, stores[0], demand, load, battery, grid, pump, turbine, renewable
    )


def only(system: System, kind: type[C]) -> str:
    """The name of the one component of a kind, or nothing."""
    names = list(system.find(kind))
    if len(names) > 1:
        raise InputError(
            f"{' and '.join(names[:2])} are both of the kind {kind.kind!r}, and this study takes "
            "one. Join them, or disable one."
        )
    return names[0] if names else ""


def table(system: System, kind: type[C]) -> C:
    """The one component of a kind, or else its defaults."""
    name = only(system, kind)
    return system.find(kind)[name] if name else kind()


def _refuse_the_general(system: System) -> None:
    faults = [f"the size {path} to choose" for path in system.sizes]
    for kind in (parts.Bank, parts.CurvePump, parts.Valve, parts.Reserve):
        faults += [f"the {kind.kind} {name}" for name in system.find(kind)]
    faults += ["typical periods"] * bool(system.find(parts.Period))
    faults += ["more or fewer buses than one"] * (len(set(system.nodes.values())) != 1)
    grids = system.find(parts.Grid).items()
    faults += [f"{name}.excess_eur_per_mwh" for name, grid in grids if grid.excess_eur_per_mwh]
    if faults:
        raise InputError(f"{system.name} is no hybrid year: it has {faults[0]}. {_GENERAL}")


def _duty(system: System, store: str, kind: type[parts.Pump | parts.Turbine]) -> Duty:
    if not (name := only(system, kind)):
        return Duty()
    machine = system[name]
    pipe = system[machine.pipe]
    high, low = system[pipe.high].level_m, system[pipe.low].level_m
    if high is None or low is None or pipe.k_s2_per_m5 or pipe.high != store:
        raise InputError(
            f"{machine.pipe}: a hybrid year takes a mean head. Lead the pipe up to {store}, give "
            f"both ends a level_m, and leave out k_s2_per_m5. {_GENERAL}"
        )
    if machine.counts_starts or getattr(machine, "a_m", None):
        raise InputError(f"{name}: a hybrid year has no pump curves or rules on starts. {_GENERAL}")
    factor = machine.efficiency if kind is parts.Turbine else 1 / machine.efficiency
    kw_per_flow = G * (high - low) * factor
    most_flow = min(
        limit or np.inf for limit in (machine.flow_max_m3_per_s, pipe.flow_max_m3_per_s)
    )
    hydraulic = getattr(machine, "p_hydraulic_max_kw", None) or np.inf
    most = min(machine.rating_kw, most_flow * kw_per_flow, hydraulic * factor)
    return Duty(name, machine.flow_min_m3_per_s * kw_per_flow, most, kw_per_flow / HOUR_S)


def repeats_per_year(system: System) -> float:
    """How often the days of a case fit into a year. A leap year fits once."""
    return 1.0 if 365 <= system.days <= 366 else 365 / system.days
