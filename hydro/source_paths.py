"""Paths that reach into a value that varies, such as `irrigation.flow_m3_per_h.column`."""

from collections.abc import Callable, Mapping
from typing import Any

from agi.errors import InputError
from agi.series import Source

_FORMS = {"file", "value", "values", "periods"}
"""The keys of a source of which it has exactly one."""


def folded(changes: Mapping[str, Any], current: Callable[[str, str], Any]) -> dict[str, Any]:
    """`changes`, with each `component.key.option` merged into the source at `component.key`.

    `current` gives the value that a component's key has before any change.

    >>> folded({"pv.sun.file": "a.csv", "pv.sun.scale": 2}, lambda name, key: [0, 800])
    {'pv.sun': {'file': 'a.csv', 'scale': 2}}
    """
    result: dict[str, Any] = {}
    for path, value in changes.items():
        if path.count(".") != 2:
            result[path] = value
            continue
        place, _, option = path.rpartition(".")
        old = result[place] if place in result else current(*place.split("."))
        if isinstance(old, str) and option not in _FORMS:
            raise InputError(f"{path}: {place} is {old!r}. If that is a series, change its keys.")
        dropped = _FORMS if option in _FORMS else {option}
        kept = {key: given for key, given in _as_table(old).items() if key not in dropped}
        result[place] = kept if value is None else kept | {option: value}
    return result


def _as_table(given: Any) -> Mapping[str, Any]:
    if isinstance(given, Source):
        return given.model_dump(exclude_unset=True, exclude_none=True)
    if given is None or isinstance(given, Mapping):
        return given or {}
    return {"values" if isinstance(given, list) else "value": given}
