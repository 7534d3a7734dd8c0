"""A case that describes the water side and the converter side together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from agi import casefile as converter_case
from agi.casefile import Tables, locate
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Efficiency, NonNegative, Parameters, Positive
from agi.plant import Plant, assemble_plant
from agi.validation import build
from hydro import casefile as water_case
from hydro.components import Component
from hydro.coupling.tables import OPTIONS, Sides, split
from hydro.system import System, assemble_system

DEFAULT_CASE = "segria-coupled"


class Options(Parameters):
    """The `[screen]` table."""

    scr: list[Positive] = Field(default_factory=list, max_length=50)
    """Strengths of the grid to check besides its own."""
    change_s: NonNegative = Field(10.0, le=600)
    """The time in which the powers move from one period's values to the next's."""
    run_s: Positive = Field(5.0, ge=1, le=600)
    """How long a run goes on after its event."""
    modulation_max_pu: Efficiency = 0.98
    """The share of a converter's voltage range that a steady state may use."""


@dataclass(frozen=True, eq=False)
class Coupled:
    """A water system, and the converter's network on which some of its components stand."""

    tables: Tables = field(repr=False)
    name: str
    folder: Path
    system: System = field(init=False)
    """The water side, which `hydro.schedule` takes."""
    network: Plant = field(init=False)
    """The converter side without the planned components. A `Screening` gives whole plants."""
    options: Options = field(init=False)
    sides: Sides = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not water_case.is_coupled(self.tables):
            raise InputError(
                "It has no converter, so there is nothing to screen. Start from the case "
                f"{DEFAULT_CASE}, which describes both sides."
            )
        sides = split(self.tables)
        parts = {name: water_case.component_from(name, t) for name, t in sides.water.items()}
        devices = {
            name: converter_case.component_from(name, t) for name, t in sides.network.items()
        }
        for key, value in {
            "sides": sides,
            "options": build(Options, OPTIONS, sides.options),
            "network": assemble_plant(devices, self.name, self.folder),
            "system": assemble_system(parts, self.name, self.folder),
        }.items():
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        return f"<Coupled {self.name}: {self.system!r}, {self.network!r}>"

    @property
    def strengths(self) -> tuple[float, ...]:
        """The short-circuit ratios to check, the grid's own first."""
        own = self.network[f"{self.sides.grid}.scr"]
        return tuple(dict.fromkeys([own, *self.options.scr]))

    def replace(self, changes: Mapping[str, Any]) -> Coupled:
        """A copy with new values at `component.key` paths of either side.

        A bare name with a dictionary of keys adds or swaps that table, and with None removes it.
        """
        return Coupled(_changed(self.tables, changes), self.name, self.folder)


def load(case: PathLike = DEFAULT_CASE, changes: Mapping[str, Any] | None = None) -> Coupled:
    """Read a case file or a bundled case, with `changes` applied as by `Coupled.replace`.

    >>> case = load("segria-coupled", {"grid.scr": 3, "pump.p_max_kw": 150})
    >>> case.network["grid.scr"], case.system["pump.p_max_kw"]
    (3.0, 150.0)
    """
    from hydro.coupling.station import Station

    path = locate(case, bundled=water_case.BUNDLED)
    tables = water_case._tables(path)
    try:
        coupled = Coupled(_changed(tables, changes or {}), path.stem, path.resolve().parent)
        # With everything built, so that a fault of the network shows before any plan is sought.
        Station.of(coupled, {path: size.most for path, size in coupled.system.sizes.items()})
    except InputError as error:
        raise InputError(f"{case}: {error}") from None
    return coupled


def water_side(tables: Tables, changes: Mapping[str, Any], path: Path) -> System:
    """What `hydro.load` makes of a coupled case. A change may name a key of either side."""
    whole = {name: part for name, part in changes.items() if isinstance(part, Component)}
    keys = {name: value for name, value in changes.items() if name not in whole}
    system = Coupled(_changed(tables, keys), path.stem, path.resolve().parent).system
    return system.replace(whole) if whole else system


def _changed(tables: Tables, changes: Mapping[str, Any]) -> Tables:
    result = {name: dict(table) for name, table in tables.items()}
    for path, value in changes.items():
        name, dot, key = path.partition(".")
        if not dot and isinstance(value, Mapping):
            result[name] = dict(value)
        elif not dot and value is None and name in result:
            del result[name]
        elif not dot:
            raise InputError(f"{path!r} is not a path: write component.key, as in grid.scr.")
        elif name not in {*result, "case", "study", "limits", OPTIONS}:
            raise InputError(f"{path}: there is no component {name!r}. {suggest(name, result)}")
        elif value is None and key in result.get(name, {}):
            del result[name][key]
        else:
            result.setdefault(name, {})[key] = value.tolist() if hasattr(value, "tolist") else value
    return result
