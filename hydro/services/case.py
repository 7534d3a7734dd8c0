"""A converter case, and the actions by which it can change its power."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

import agi
from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import Parameters, Positive
from hydro.services.requirements import SERVICES, Service
from hydro.studies.casefile import Changes, Described, Kind, Schema, amended, blamed_on

DEFAULT_CASE = "services-segria"
MAX_ACTIONS = 100
MAX_SERVICES = 200


class Provider(Parameters):
    """The plant that offers the services."""

    file: str | None = None
    """A converter case of your own."""
    bundled: str | None = None
    """Or the name of a bundled one."""
    signal: str = "vsc.p_kw"
    """The power that the grid sees."""
    count: int = Field(default=1, ge=1, le=100_000)
    """Equal plants that act together."""

    @model_validator(mode="after")
    def _one_case(self) -> Self:
        if (self.file is None) == (self.bundled is None):
            raise ValueError("give the converter case as either file or bundled")
        if not self.signal.endswith("_kw"):
            raise ValueError(f"signal = {self.signal!r} must be a power, as vsc.p_kw is")
        return self


class Action(Parameters):
    """One way to change the power, and what keeps it up. The figures are those of one plant."""

    events: list[str] = Field(min_length=1)
    """As for `agi simulate`. The response counts from the first."""
    until_s: Positive = 30.0
    """The end of its run."""
    source: bool = False
    """Whether power is given, as by a store or a turbine, and not only a load shed."""
    energy_kwh: Positive | None = None
    """The energy that keeps it up."""
    volume_m3: Positive | None = None
    """The water that can be spared, or the room for more."""
    flow_m3_per_h: Positive | None = None
    """The change of flow that the action makes."""

    @model_validator(mode="after")
    def _one_store(self) -> Self:
        if (self.volume_m3 is None) != (self.flow_m3_per_h is None):
            raise ValueError("volume_m3 and flow_m3_per_h go together")
        return self


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A plant, its actions, and the services to judge it for."""

    plant: agi.Plant
    """The converter case, as amended."""
    signal: str
    """The power that the grid sees."""
    count: int
    """Equal plants that act together."""
    actions: Mapping[str, Action]
    """The tables of `kind = "action"`, by name."""
    services: Mapping[str, Service]
    """The published ones, and the case's own."""


SCHEMA = Schema(
    Path(__file__).with_name("cases"),
    {"plant": Provider},
    {
        "action": Kind(Action, "actions", MAX_ACTIONS),
        "service": Kind(Service, "services", MAX_SERVICES),
    },
    others="Any other table amends the component of that name in the converter case.",
)


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case. Other tables and `changes` amend the converter case.

    >>> load("services-segria", {"plant.count": 7, "pump.ramp_s": 30}).plant["pump.ramp_s"]
    30.0
    """
    path, tables = SCHEMA.read(case)
    with blamed_on(case):
        if "plant" not in tables:
            raise InputError("has no [plant] table. Start from: agi new services-segria FILE")
        theirs = {
            f"{name}.{key}": value
            for name in list(tables)
            if name not in ("case", "plant") and not tables[name].keys() & {"kind", "events"}
            for key, value in tables.pop(name).items()
        }
        own: dict[str, Any] = {}
        for place, value in (changes or {}).items():
            name = place.partition(".")[0]
            adds = isinstance(value, Mapping) and str(value.get("kind")) in SCHEMA.kinds
            (own if adds or name in tables or name == "case" else theirs)[place] = value
        fields = SCHEMA.fields(path, amended(tables, own, path))
        if not fields["actions"]:
            raise InputError('has no table of kind = "action", so there is nothing to measure.')
        provider, services = fields.pop("plant"), SERVICES | fields.pop("services")
        plant = agi.load(provider.file or str(provider.bundled), theirs)
    return Case(plant, provider.signal, provider.count, services=services, **fields)


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "services-segria" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()
