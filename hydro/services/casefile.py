"""A converter case, and the actions by which it can change its power."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from pydantic import Field, model_validator

import agi
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Parameters, Positive
from agi.validation import build
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case
from hydro.services.requirements import SERVICES, Service
from hydro.system import Heading

DEFAULT_CASE = "services-segria"


class Provider(Parameters):
    """The `[plant]` table."""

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

    kind: ClassVar[str] = "action"

    events: list[str] = Field(min_length=1)
    """As for `agi simulate`. The response counts from the first."""
    until_s: Positive = 30.0
    source: bool = False
    """Whether power is given, as by a store or a turbine, and not only a load shed."""
    energy_kwh: Positive | None = None
    volume_m3: Positive | None = None
    """The water that can be spared, or the room for more."""
    flow_m3_per_h: Positive | None = None
    """The change of flow that the action makes."""

    @model_validator(mode="after")
    def _one_store(self) -> Self:
        if (self.volume_m3 is None) != (self.flow_m3_per_h is None):
            raise ValueError("volume_m3 and flow_m3_per_h go together")
        return self


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plant, its actions, and the services to judge it for."""

    plant: agi.Plant
    provider: Provider
    actions: Mapping[str, Action]
    services: Mapping[str, Service]
    name: str
    case: Heading


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Candidate:
    """Read a case file or a bundled case. Other tables and changes amend the converter case.

    >>> load("services-segria", {"plant.count": 7, "pump.ramp_s": 30}).plant["pump.ramp_s"]
    30.0
    """
    path = locate(case)
    tables = read_case(path)
    with blamed_on(case):
        if "plant" not in tables:
            raise InputError("has no [plant] table. Start from: agi new services-segria FILE")
        own = {k: v for k, v in (changes or {}).items() if k.partition(".")[0] in tables}
        tables = amended(tables, own)
        heading = build(Heading, "case", tables.pop("case", {}))
        provider = build(Provider, "plant", tables.pop("plant", {}))
        actions, services = {}, dict(SERVICES)
        amendments: dict[str, object] = {}
        for name, table in tables.items():
            if (kind := table.pop("kind", None)) == Action.kind:
                actions[name] = build(Action, name, table)
            elif kind == Service.kind:
                services[name] = build(Service, name, table)
            elif kind is None and "events" not in table:
                amendments |= {f"{name}.{key}": value for key, value in table.items()}
            else:
                hint = suggest(str(kind), [Action.kind, Service.kind])
                raise InputError(f'{name}.kind must be "action" or "service". {hint}')
        if not actions:
            raise InputError('has no table of kind = "action", so there is nothing to measure.')
        others = {key: value for key, value in (changes or {}).items() if key not in own}
        plant = agi.load(provider.file or str(provider.bundled), amendments | others)
    return Candidate(plant, provider, actions, services, path.stem, heading)
