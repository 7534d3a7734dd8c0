"""Sorts the tables of a coupled case into those of the water side and of the converter side."""

from dataclasses import dataclass
from typing import Any

from agi.casefile import Tables
from agi.devices.device import Device
from agi.errors import InputError, suggest
from agi.parameters import flatten, kinds
from agi.settings import Scenario
from hydro.components import Component
from hydro.system import Heading

OPTIONS = "screen"
_UNPLANNED = {"dc_load": "load", "dc_source": "pv", "pv_array": "pv", "pump_drive": "pump"}
"""Devices whose power the plan would not pay for, and the kind that stands for each."""
_FROM_THE_PLAN = {"bus", "on", "p_kw", "p_max_kw", "e_kwh", "soc", "soc_min", "soc_max"}


@dataclass(frozen=True)
class Sides:
    """The tables of each side."""

    water: Tables
    """To the plan, the converter's whole network is one bus, named as the grid's."""
    network: Tables
    """The converter side, without the components whose power is planned."""
    planned: Tables
    """For each component on that network but the grid: its bus, and its keys of that side."""
    options: dict[str, Any]
    grid: str


def split(tables: Tables) -> Sides:
    """Give each table to its side. One that names a converter's bus gives each key to its own."""
    water_kinds, device_kinds = kinds(Component), kinds(Device)
    buses = [name for name, t in tables.items() if t.get("kind") in ("ac_bus", "dc_bus")]
    water: Tables = {}
    network: Tables = {}
    planned: Tables = {}
    for name, table in tables.items():
        kind = table.get("kind")
        if name == OPTIONS:
            continue
        if name == "case":
            water[name] = {k: v for k, v in table.items() if k in Heading.model_fields}
            network[name] = table
        elif name == "study":
            water[name] = table
        elif name == "limits" or kind == Scenario.kind:
            network[name] = table
        elif not isinstance(kind, str) or kind not in {*water_kinds, *device_kinds}:
            known = suggest(str(kind), [*water_kinds, *device_kinds])
            raise InputError(f"[{name}] has no kind that is known. {known}")
        elif kind in _UNPLANNED:
            instead = f'Write kind = "{_UNPLANNED[kind]}".'
            raise InputError(f"[{name}] is a {kind}, whose power no plan sets. {instead}")
        elif kind not in water_kinds:
            network[name] = table
        elif table.get("bus") in buses or table.get("to_bus") in buses:
            water[name], own = _divided(name, table)
            if kind != "envelope":
                (network if kind == "grid" else planned)[name] = own
        else:
            _check_bus(name, table, tables, buses)
            water[name] = table
    grid = _the_grid(water, network)
    hub = network[grid]["bus"]
    water = {n: t | {"bus": hub} if t.get("bus") in buses else t for n, t in water.items()}
    water[hub] = {"kind": "bus"}
    return Sides(water, network, planned, tables.get(OPTIONS, {}), grid)


def _divided(name: str, table: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of one component for the plan, and those for its device."""
    kind = table["kind"]
    if kind == "switch":
        raise InputError(
            f"[{name}] is a switch at a bus of the converter. Use a line or a breaker."
        )
    theirs = set(kinds(Component)[kind].model_fields)
    own = _device_keys(kind) - theirs
    for key in table.keys() - theirs - own - {"kind"}:
        raise InputError(
            f"{name}.{key} is not a key of this component. {suggest(key, theirs | own)}"
        )
    device = {key: value for key, value in table.items() if key in own | {"kind", "bus"}}
    return {key: value for key, value in table.items() if key not in own}, device


def _device_keys(kind: str) -> set[str]:
    from agi.devices import Battery, Grid

    if kind == "grid":
        return set(Grid.model_fields)
    if kind == "battery":
        return set(flatten(Battery(bus="", p_max_kw=1, e_kwh=1))) - _FROM_THE_PLAN
    return {"loss_pu"} if kind in ("pump", "bank", "curve_pump", "load") else set()


def _check_bus(name: str, table: dict[str, Any], tables: Tables, buses: list[str]) -> None:
    every = buses + [other for other, t in tables.items() if t.get("kind") == "bus"]
    if isinstance(bus := table.get("bus"), str) and bus not in every:
        raise InputError(f"{name}.bus = {bus!r} is not a bus of this case. {suggest(bus, every)}")


def _the_grid(water: Tables, network: Tables) -> str:
    grids = [name for name, table in network.items() if table.get("kind") == "grid"]
    if len(grids) != 1 or water[grids[0]].get("enabled") is False:
        found = f"it has {len(grids)}" if len(grids) != 1 else f"{grids[0]} is disabled"
        raise InputError(f"The converter's network needs exactly one grid, and {found}.")
    return grids[0]
