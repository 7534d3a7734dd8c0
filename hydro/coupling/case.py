"""A case that describes the water side and the converter side together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from agi import casefile as converter_case
from agi.casefile import Tables
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Efficiency, NonNegative, Parameters, Positive
from agi.plant import Plant, assemble_plant
from hydro import casefile as water_case
from hydro.components import Component
from hydro.coupling.sides import OPTIONS, Sides, split
from hydro.studies.casefile import Changes, Described, Schema, amended, blamed_on
from hydro.system import System, assemble_system

DEFAULT_CASE = "segria-coupled"
MAX_STRENGTHS = 50
MAX_OPERATING_POINTS = 500_000


class Options(Parameters):
    """What is checked in each period."""

    scr: list[Positive] = Field(default_factory=list, max_length=MAX_STRENGTHS)
    """Strengths of the grid to check besides its own."""
    change_s: NonNegative = Field(10.0, le=600)
    """The time in which the powers move from one period's values to the next's."""
    run_s: Positive = Field(5.0, ge=1, le=600)
    """How long a run goes on after its event."""
    modulation_max_pu: Efficiency = 0.98
    """The share of a converter's voltage range that a steady state may use."""


SCHEMA = Schema(
    water_case.BUNDLED,
    {OPTIONS: Options},
    others="The other tables are those of a water case and those of a converter case.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A water system, and the converter's network on which some of its components stand."""

    system: System
    """The water side, which `hydro.schedule` takes."""
    network: Plant
    """The converter side without the planned components. A `Screening` gives whole plants."""
    screen: Options
    """The keys of `[screen]`."""
    _sides: Sides
    _tables: Tables
    _path: Path

    @property
    def strengths(self) -> tuple[float, ...]:
        """The short-circuit ratios to check, the grid's own first."""
        own = self.network[f"{self._sides.grid}.scr"]
        return tuple(dict.fromkeys([own, *self.screen.scr]))

    def replace(self, changes: Mapping[str, Any]) -> Case:
        """A copy with new values at `component.key` paths of either side.

        A bare name with a dictionary of keys adds or swaps that table, and with None removes it.
        """
        return _case_of(self._tables, changes, self._path)


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case, with `changes` applied as by `Case.replace`.

    >>> case = load("segria-coupled", {"grid.scr": 3, "pump.p_max_kw": 150})
    >>> case.network["grid.scr"], case.system["pump.p_max_kw"]
    (3.0, 150.0)
    """
    from hydro.coupling.station import Station

    path, tables = SCHEMA.read(case)
    with blamed_on(case):
        coupled = _case_of(tables, changes, path)
        steps = sum(horizon.steps for horizon in coupled.system.horizons.values())
        if steps * len(coupled.strengths) > MAX_OPERATING_POINTS:
            raise InputError(
                f"{steps:,} periods at {len(coupled.strengths)} strengths of the grid pass the "
                f"limit of {MAX_OPERATING_POINTS:,} operating points. Give fewer in screen.scr."
            )
        # With everything built, so that a fault of the network shows before any plan is sought.
        Station.of(coupled, {path: size.most for path, size in coupled.system.sizes.items()})
    return coupled


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case that describes both sides.

    >>> "segria-weak" in bundled_cases()
    True
    """
    titles = SCHEMA.bundled_cases().items()
    return {name: title for name, title in titles if water_case.is_coupled(SCHEMA.read(name)[1])}


def water_side(tables: Tables, changes: Mapping[str, Any], path: Path) -> System:
    """What `hydro.load` makes of a coupled case. A change may name a key of either side."""
    whole = {name: part for name, part in changes.items() if isinstance(part, Component)}
    keys = {name: value for name, value in changes.items() if name not in whole}
    system = _case_of(tables, keys, path).system
    return system.replace(whole) if whole else system


def _case_of(tables: Tables, changes: Changes, path: Path) -> Case:
    known = {*tables, *(changes or ()), "case", "study", "limits", OPTIONS}
    for place in changes or ():
        if (name := place.partition(".")[0]) not in known:
            raise InputError(f"{place}: there is no component {name!r}. {suggest(name, tables)}")
    tables = amended(tables, changes, path)
    if not water_case.is_coupled(tables):
        raise InputError(
            "It has no converter, so there is nothing to screen. Start from the case "
            f"{DEFAULT_CASE}, which describes both sides."
        )
    sides, home = split(tables), (path.stem, path.resolve().parent)
    parts = {name: water_case.component_from(name, t) for name, t in sides.water.items()}
    devices = {name: converter_case.component_from(name, t) for name, t in sides.network.items()}
    fields = SCHEMA.fields(path, {"case": sides.water.get("case", {}), OPTIONS: sides.options})
    network, system = assemble_plant(devices, *home), assemble_system(parts, *home)
    return Case(system, network, _sides=sides, _tables=tables, _path=path, **fields)
