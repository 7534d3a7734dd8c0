"""Frozen parameter classes, and the kinds of value that they hold.

A class may hold other parameter classes as parts. The keys of the parts lie flat in the owner's
table, so that every parameter's path is `component.key`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

__all__ = [
    "AcTerminal",
    "DcTerminal",
    "Efficiency",
    "Fraction",
    "NonNegative",
    "Parameters",
    "Positive",
    "Real",
    "Switch",
]


@dataclass(frozen=True)
class Terminal:
    """Marks a key that names a bus. `side` is "ac", "dc", or None where either will do."""

    side: str | None


def _on_or_off(value: object) -> float:
    if not isinstance(value, int | float) or value not in (0, 1):
        raise ValueError("must be 1 (on) or 0 (off)")
    return float(value)


# No quantity of a plant comes near this, and its eighth power is still a finite number.
_HUGE = 1e30

Real = Annotated[float, Field(ge=-_HUGE, le=_HUGE)]
"""A finite number of either sign."""
Positive = Annotated[float, Field(gt=0, le=_HUGE)]
"""A number above zero."""
NonNegative = Annotated[float, Field(ge=0, le=_HUGE)]
"""Zero, or a number above it."""
Fraction = Annotated[float, Field(ge=0, le=1)]
"""From zero to one."""
Efficiency = Annotated[float, Field(gt=0, le=1)]
"""Above zero, and at most one."""
Switch = Annotated[float, BeforeValidator(_on_or_off)]
"""1 for on or 0 for off. It is a number, so that an event can change it."""
AcTerminal = Annotated[str, Terminal("ac")]
"""The name of an AC bus."""
DcTerminal = Annotated[str, Terminal("dc")]
"""The name of a DC bus."""


class Parameters(BaseModel):
    """A frozen set of validated keys.

    Numbers reach the equations through an array, so changing one compiles nothing. Text and
    true/false keys choose between sets of equations. A subclass that sets `kind` can be named in
    a case file wherever its base class is expected.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )

    kind: ClassVar[str] = ""
    """The name by which a case file chooses this class."""
    extras: ClassVar[tuple[str, ...]] = ()
    """Numeric keys that add equations when they are given at all, whatever their value."""

    @model_validator(mode="before")
    @classmethod
    def _sort_into_parts(cls, keys: Any) -> Any:
        """Let Python code give the keys flat, as a case file does."""
        parts = keys_of(cls).parts
        if not parts or not isinstance(keys, dict):
            return keys
        named = any(isinstance(keys.get(key), str) for key in parts)
        if not named and keys.keys() <= cls.model_fields.keys():
            return keys
        from agi.validation import build

        built = build(cls, cls.kind or cls.__name__, keys)
        return {key: getattr(built, key) for key in built.model_fields_set}

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "kind" in vars(cls):
            _NAMED.append(cls)


P = TypeVar("P", bound=Parameters)

_NAMED: list[type[Parameters]] = []


def kinds(family: type[Parameters]) -> dict[str, type[Parameters]]:
    """The named subclasses of `family`. One defined again, as in a notebook, takes over."""
    return {cls.kind: cls for cls in _NAMED if issubclass(cls, family)}


@dataclass(frozen=True)
class Keys:
    """The keys of one class, sorted by their role."""

    numbers: tuple[str, ...]
    options: tuple[str, ...]
    terminals: dict[str, str | None]
    parts: dict[str, type[Parameters]]
    plain: frozenset[str]
    """Every key but the parts."""


@cache
def keys_of(cls: type[Parameters]) -> Keys:
    """Sort the keys of a class by their role."""
    numbers, options, terminals, parts = [], [], {}, {}
    for key, field in cls.model_fields.items():
        marks = [mark for mark in field.metadata if isinstance(mark, Terminal)]
        if marks:
            terminals[key] = marks[0].side
        elif isinstance(field.annotation, type) and issubclass(field.annotation, Parameters):
            parts[key] = field.annotation
        elif _is_number(field.annotation):
            numbers.append(key)
        else:
            options.append(key)
    plain = frozenset([*numbers, *options, *terminals])
    return Keys(tuple(numbers), tuple(options), terminals, parts, plain)


def _is_number(annotation: object) -> bool:
    return annotation in (float, int) or any(map(_is_number, get_args(annotation)))


def flatten(parameters: Parameters, given_only: bool = False) -> dict[str, Any]:
    """Every key of an object and of its parts. A part of a named kind appears as that name."""
    table: dict[str, Any] = {}
    for key, value in vars(parameters).items():
        if isinstance(value, Parameters):
            if value.kind:
                table[key] = value.kind
            table.update(flatten(value, given_only))
        elif not given_only or (key in parameters.model_fields_set and value is not None):
            table[key] = value
    return table


def numbers_of(parameters: Parameters) -> dict[str, float | None]:
    """The numeric keys of an object and of its parts, in a fixed order. None is "not given"."""
    keys, values = keys_of(type(parameters)), vars(parameters)
    numbers = {key: values[key] for key in keys.numbers}
    for key in keys.parts:
        numbers.update(numbers_of(values[key]))
    return numbers


def with_symbols(parameters: P, symbols: Mapping[str, Any]) -> P:
    """A copy that holds symbols for numbers, so that no value can be compiled in by mistake."""
    keys, values = keys_of(type(parameters)), vars(parameters)
    absent = [key for key in parameters.extras if values[key] is None]
    swapped = {key: symbols[key] for key in keys.numbers if key not in absent}
    swapped |= {key: with_symbols(values[key], symbols) for key in keys.parts}
    return parameters.model_copy(update=swapped)


def structure_of(parameters: Parameters) -> tuple[object, ...]:
    """What decides the form of an object's equations: its class, its options and its parts."""
    keys, values = keys_of(type(parameters)), vars(parameters)
    options = [values[key] for key in keys.options]
    options += [values[key] is None for key in parameters.extras]
    return (type(parameters), *options, *[structure_of(values[key]) for key in keys.parts])
