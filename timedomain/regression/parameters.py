"""The parameters that a baseline was recorded with, and how a plant differs from them."""

import math
from collections.abc import Mapping

from agi.parameters import flatten
from powerflow import OperatingPoint

Value = bool | float | str | None


def parameters_of(point: OperatingPoint) -> dict[str, Value]:
    """Every key of every device, by path. A gain is the one in use, whether given or derived."""
    at = point.equilibrium
    found: dict[str, Value] = {}
    for name, device in point.plant.devices.items():
        keys = {"kind": device.kind, **flatten(device)}
        for key in at.system.slots[name].kernel.gains if name in at.system.slots else ():
            keys[key] = at.value(f"{name}.{key}")
        found |= {f"{name}.{key}": _plain(value) for key, value in keys.items()}
    return found


def differences(
    before: Mapping[str, Value], now: Mapping[str, Value]
) -> dict[str, tuple[Value, Value]]:
    """The old and the new value of each key that differs. A new or lost device shows as its kind.

    A key that only one side has is passed over, since a later release may add keys.
    """
    return {
        path: (before.get(path), now.get(path))
        for path in {**before, **now}
        if (path.endswith(".kind") or (path in before and path in now))
        and not _same(before.get(path), now.get(path))
    }


def shown(value: Value) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.10g}"


def _plain(value: object) -> Value:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return str(value)


def _same(a: Value, b: Value) -> bool:
    """The last digits of a derived gain depend on the processor."""
    return math.isclose(a, b) if isinstance(a, float) and isinstance(b, float) else a == b
