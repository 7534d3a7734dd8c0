"""What all components share: references to each other, values that vary, and sizes to choose."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator, ValidationError

from agi.parameters import Parameters
from agi.series import Source

Array = NDArray[np.float64]
M = TypeVar("M")

G = 9.81
"""Hydraulic power in kW is G times flow in m³/s times head in m."""
HOUR_S = 3600.0
HUGE = 1e9


@dataclass(frozen=True)
class Names:
    """Marks a key that names another component, of this kind."""

    kind: str


@dataclass(frozen=True)
class Varies:
    """Marks a key that takes the name of a series, or anything that a `Source` takes."""

    least: float = -HUGE


def is_number(value: object) -> bool:
    """Whether a value from a case file is a number of a size that a plant can have."""
    plain = isinstance(value, int | float) and not isinstance(value, bool)
    return plain and abs(value) <= HUGE  # type: ignore[arg-type]


def _profile(value: Any) -> Any:
    if value is None or isinstance(value, str | Source):
        return value
    if is_number(value):
        return float(value)
    items = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(items, list | tuple) and items and all(map(is_number, items)):
        return [float(item) for item in items]
    if isinstance(value, dict):
        return as_source(value)
    raise ValueError("must be a finite number, a list of them, or the name of a series in quotes")


def as_source(keys: dict[str, Any]) -> Source:
    """The source that a table describes."""
    try:
        return Source.model_validate(keys)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


Profile = Annotated[Any, PlainValidator(_profile), Varies()]
PositiveProfile = Annotated[Any, PlainValidator(_profile), Varies(0.0)]
"""A value in each step, never negative: a number, a list, the name of a series, or a source."""
BusName = Annotated[str, Names("bus")]
PipeName = Annotated[str, Names("pipe")]
ReservoirName = Annotated[str, Names("reservoir")]


class Size(NamedTuple):
    """Something that may be built: the most of it, and the daily cost of one unit."""

    most: float
    cost_eur_per_day: float


class Component(Parameters):
    """One table of a water case."""

    enabled: bool = True
    """False leaves the component out of the study."""

    def sizes(self) -> dict[str, Size]:
        """What may be built, by key."""
        return {}


@cache
def marked(cls: type[Component], mark: type[M]) -> dict[str, M]:
    """The keys of a class that carry a mark of the given type."""
    fields = cls.model_fields.items()
    return {key: m for key, field in fields for m in field.metadata if isinstance(m, mark)}


def ordered(component: Component, *keys: str) -> None:
    """Refuse a component whose given `keys` do not rise in this order."""
    given = [(key, value) for key in keys if (value := getattr(component, key)) is not None]
    for (low_key, low), (high_key, high) in pairwise(given):
        if low > high:
            raise ValueError(f"{low_key} = {low:g} lies above {high_key} = {high:g}")
