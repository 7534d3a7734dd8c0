"""A water system: named components and the study to make of them. It never changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field

from agi.changes import apply_changes
from agi.errors import InputError, suggest
from agi.parameters import NonNegative, Parameters, flatten
from hydro import checks
from hydro.components import Bus, Component, Switch
from hydro.components.component import Size
from hydro.horizon import Horizon, horizons
from hydro.source_paths import folded

C = TypeVar("C", bound=Component)


class Heading(Parameters):
    """The `[case]` table."""

    title: str = ""
    """One line, for lists and reports."""
    description: str = ""
    """What the case is, and where its figures come from."""


class Study(Parameters):
    """The `[study]` table."""

    objective: Literal["cost", "emissions"] = "cost"
    """What to minimise. Emissions are net import times the emission factor."""
    step_min: Literal[15, 30, 60] = 60
    """The length of a step."""
    hours: int | None = Field(default=None, ge=1)
    """The length of each period. Default: the time that the series share."""
    start: str | datetime | date | None = None
    """When the horizon begins. Default: as soon as every file with dates has begun."""
    timezone: str | None = None
    """Of `start`, of files that state none, and of the times in a plan."""
    demand_factor: NonNegative = 1.0
    """Scales every demand for water."""
    share_sizes: bool = True
    """False lets each period build what suits it alone."""


RESERVED: dict[str, type[Parameters]] = {"case": Heading, "study": Study}


@dataclass(frozen=True, eq=False)
class System:
    """Reservoirs, machines and buses, checked and with their series read.

    >>> import hydro
    >>> system = hydro.load("academic")
    >>> system["pump1.efficiency"], system.replace({"pump1.efficiency": 0.8})["pump1.efficiency"]
    (0.9, 0.8)
    """

    components: Mapping[str, Component]
    """Every component by name, disabled ones too."""
    study: Study = field(default_factory=Study)
    """The `[study]` table."""
    case: Heading = field(default_factory=Heading)
    """The `[case]` table."""
    name: str = "system"
    """That of its file."""
    folder: Path = Path()
    """Where the paths in the case start from."""
    horizons: Mapping[str, Horizon] = field(init=False)
    """The series of each typical day by its name, or of the one horizon, named "all"."""
    warnings: tuple[str, ...] = field(init=False)
    """What is allowed but doubtful."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", dict(self.components))
        checks.check(self)
        object.__setattr__(self, "horizons", horizons(self))
        object.__setattr__(self, "warnings", tuple(checks.doubts(self)))

    def __getitem__(self, path: str) -> Any:
        """The value at `component.key`, or the component itself. An unset key gives None."""
        name, dot, key = path.partition(".")
        tables = self._tables()
        if name not in tables:
            raise InputError(f"{path}: there is no component {name!r}. {suggest(name, tables)}")
        if not dot:
            return tables[name]
        table = flatten(tables[name])
        if key not in table:
            raise InputError(f"{path} is not a key of this component. {suggest(key, table)}")
        return table[key]

    def __repr__(self) -> str:
        steps = sum(horizon.steps for horizon in self.horizons.values())
        return f"<System {self.name}: {len(self.find(Component))} components, {steps} steps>"

    def replace(self, changes: Mapping[str, Any]) -> System:
        """A copy with new values at `component.key` paths.

        A bare name with a component adds or swaps it, and with None removes it. A third part
        reaches into a key that varies, as in `irrigation.flow_m3_per_h.column`.
        """
        return assemble_system(changed(self._tables(), changes), self.name, self.folder)

    def find(self, cls: type[C]) -> dict[str, C]:
        """The enabled components of one class, by name."""
        found = self.components.items()
        return {name: c for name, c in found if cls in type(c).__mro__ and c.enabled}  # type: ignore[misc]

    @cached_property
    def nodes(self) -> dict[str, str]:
        """For each bus, the first of the buses that closed switches join it to."""
        nodes = {name: name for name in self.find(Bus)}
        for switch in self.find(Switch).values():
            if switch.closed:
                ends = nodes[switch.bus], nodes[switch.to_bus]
                keep = min(ends, key=list(nodes).index)
                nodes = {bus: keep if node in ends else node for bus, node in nodes.items()}
        return nodes

    @cached_property
    def sizes(self) -> dict[str, Size]:
        """What may be built, by a path such as `pv.p_new_kw`."""
        found = self.find(Component).items()
        return {f"{name}.{key}": size for name, c in found for key, size in c.sizes().items()}

    @property
    def days(self) -> float:
        """The days that a cost covers: 1 for typical days whose weights add up to 1."""
        return sum(h.weight * h.steps * h.step_h / 24 for h in self.horizons.values())

    def _tables(self) -> dict[str, Parameters]:
        return {"case": self.case, "study": self.study, **self.components}


def changed(tables: Mapping[str, Parameters], changes: Mapping[str, Any]) -> dict[str, Parameters]:
    """The tables of a case with `changes` applied."""
    whole = {name: cls() for name, cls in RESERVED.items()} | dict(tables)
    changes = folded(changes, lambda name, key: getattr(whole.get(name), key, None))
    return apply_changes(whole, changes, (Component,), RESERVED, "study.hours")


def assemble_system(tables: Mapping[str, Parameters], name: str, folder: Path) -> System:
    """Sort the tables of a case into a system."""
    parts: dict[str, Any] = dict(tables)
    study, heading = parts.pop("study", Study()), parts.pop("case", Heading())
    return System(parts, study, heading, name, folder)
