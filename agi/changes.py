"""Applies a mapping of paths to values to the named tables of a case."""

from collections.abc import Container, Mapping
from itertools import islice
from typing import Any

from agi.errors import InputError, suggest
from agi.parameters import Parameters, flatten
from agi.validation import build


def apply_changes(
    tables: Mapping[str, Parameters],
    changes: Mapping[str, Any],
    parts: tuple[type[Parameters], ...],
    reserved: Container[str],
    example: str,
) -> dict[str, Parameters]:
    """`tables` with new values at `component.key` paths, of which `example` is one.

    A bare name that is not `reserved` takes one of `parts`, which it adds or swaps. With None, a
    bare name removes its table.
    """
    if not isinstance(changes, Mapping) or not all(isinstance(path, str) for path in changes):
        raise InputError(f'Give the changes by path, as in {{"{example}": 3}}.')
    result = dict(tables)
    keys: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        name, dot, key = path.partition(".")
        if dot:
            keys.setdefault(name, {})[key] = value
        elif isinstance(value, parts) and name not in reserved:
            result[name] = value
        elif value is None and name in result:
            del result[name]
        else:
            raise not_a_path(path, result, example)
    for name, table in keys.items():
        if name not in result:
            path = f"{name}.{next(iter(table))}"
            raise InputError(f"{path}: there is no component {name!r}. {suggest(name, result)}")
        result[name] = build(type(result[name]), name, table, result[name])
    return result


def paths_of(key: str, tables: Mapping[str, Parameters]) -> list[str]:
    """The first few paths that end in a key."""
    return [*islice((f"{name}.{key}" for name in tables if key in flatten(tables[name])), 3)]


def not_a_path(word: str, tables: Mapping[str, Parameters], example: str) -> InputError:
    """The refusal of a word with no dot, which is most often a key without its component."""
    meant = " or ".join(paths_of(word, tables)) or example
    return InputError(f"{word!r} is not a path: write component.key, as in {meant}.")
