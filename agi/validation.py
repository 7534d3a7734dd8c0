"""Turns a flat table of keys into a parameter object, or says what is wrong with it."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from agi.errors import InputError, suggest
from agi.parameters import Parameters, flatten, keys_of, kinds

P = TypeVar("P", bound=Parameters)

_WANTED = {
    "float_type": "must be a number, written without quotes or a unit",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "list_type": "must be a list in square brackets",
    "finite_number": "must be a finite number",
}


def build(cls: type[P], name: str, table: Mapping[str, Any], base: P | None = None) -> P:
    """The object that `table` describes. Keys that it leaves out come from `base`, if given."""
    left = {k: v.item() if isinstance(v, np.generic) else v for k, v in table.items()}
    known: list[str] = []
    problems: list[str] = []
    built = _take(cls, name, left, base, known, problems)
    # A misspelt key also makes the right one go missing; the misspelling is the cause.
    for key in left:
        advice = _choice_that_has(cls, name, key, known) or suggest(key, known)
        raise InputError(f"{name}.{key} is not a key of this component. {advice}")
    if built is None:
        raise InputError(problems[0])
    return built


def choose(family: type[P], path: str, kind: object) -> type[P]:
    """The subclass of `family` that goes by the name `kind`."""
    named = kinds(family)
    if kind is None:
        raise InputError(f"{path} is missing. Choose from: {', '.join(named)}.")
    if not isinstance(kind, str) or kind not in named:
        raise InputError(f"{path} = {_shown(kind)} is not known. {suggest(str(kind), named)}")
    return named[kind]  # type: ignore[return-value]


def _take(
    cls: type[P],
    name: str,
    left: dict[str, Any],
    base: P | None,
    known: list[str],
    problems: list[str],
) -> P | None:
    """Build `cls` from the keys of `left` that are its own, and remove them."""
    keys = keys_of(cls)
    known.extend(key for key in cls.model_fields if key in keys.plain)
    values = {key: left.pop(key) for key in keys.plain.intersection(left)}
    for key in keys.parts:
        old = getattr(base, key, None)
        if old is None or left:
            part = _take_part(cls, key, name, left, old, known, problems)
            if part is not old or old is None:
                values[key] = part
    if problems:
        return None
    if base is not None:
        if not values:
            return base
        values = {key: getattr(base, key) for key in base.model_fields_set} | values
    try:
        return cls(**values)
    except ValidationError as error:
        problems.append(_explain(name, error.errors()[0]))
        return None


def _take_part(
    owner: type[Parameters],
    key: str,
    name: str,
    left: dict[str, Any],
    old: Parameters | None,
    known: list[str],
    problems: list[str],
) -> Parameters | None:
    family, field = keys_of(owner).parts[key], owner.model_fields[key]
    if old is None and not field.is_required():
        old = field.get_default(call_default_factory=True)
    is_choice = old.kind if old is not None else kinds(family)
    if not is_choice:
        return _take(family, name, left, old, known, problems)
    known.append(key)
    asked = left.pop(key, old)
    if isinstance(asked, family):
        return _take(type(asked), name, left, asked, known, problems)
    cls = choose(family, f"{name}.{key}", asked)
    if old is None or type(old) is cls:
        return _take(cls, name, left, old, known, problems)
    # Another kind was chosen: it keeps the given keys that it shares with the former one.
    carried = {k: v for k, v in flatten(old, given_only=True).items() if k not in left}
    left.update(carried)
    part = _take(cls, name, left, None, known, problems)
    for unused in carried:
        left.pop(unused, None)
    return part


def _choice_that_has(cls: type[Parameters], name: str, key: str, known: list[str]) -> str | None:
    """A key that is spelt right may belong to another control or filter than the chosen one."""
    for part, family in keys_of(cls).parts.items():
        owners = [kind for kind, option in kinds(family).items() if _has(option, key)]
        if owners and part in known:
            return f"It belongs to {name}.{part} = {' or '.join(map(repr, owners))}."
    return None


def _has(cls: type[Parameters], key: str) -> bool:
    """Whether a class has a key whichever kinds its parts are of."""
    return key in cls.model_fields or any(_has(part, key) for part in keys_of(cls).parts.values())


def _explain(name: str, error: Mapping[str, Any]) -> str:
    wanted = _WANTED.get(error["type"]) or (
        error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    )
    if error["type"].startswith(("less_than", "greater_than")):
        (bound,) = error["ctx"].values()
        wanted = f"{wanted.rsplit(' ', 1)[0]} {bound:g}"
    if not error["loc"]:
        return f"{name}: {wanted}."
    path = f"{name}.{error['loc'][0]}"
    if error["type"] == "missing":
        return f"{path} is missing. Add that key to [{name}]."
    return f"{path} = {_shown(error['input'])} {wanted}."


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
