"""The points of a sweep, and the checks on what is to be varied."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

import powerflow
from agi.changes import not_a_path
from agi.devices import ExternalNetwork
from agi.errors import AgiError, InputError
from agi.plant import Plant
from smallsignal.linear_model import LinearModel, linearize
from smallsignal.modes import Complex

Value = float | str | bool

_BATCH = 128
_BATCH_DEVICES = 2000
"""A batch holds no more devices than this in all, which bounds its memory and its time."""


class Outcome(NamedTuple):
    """What a point gave. With no solution, `reason` says why and the numbers are NaN."""

    eigenvalues: Complex
    min_damping: float
    critical: complex
    signals: tuple[float, ...]
    reason: str | None = None


def model_at(plant: Plant, changes: Mapping[str, Any]) -> LinearModel:
    """The linear model of a changed plant, about its own operating point."""
    return linearize(powerflow.solve(plant.replace(changes)))


def examine(
    plant: Plant, paths: Sequence[str], signals: Sequence[str], rows: Sequence[Sequence[Value]]
) -> Iterator[Outcome]:
    """Flow and modes with `paths` set to the values of each row.

    Each stage passes over a whole batch before the next begins. The code of one stage fits the
    processor's caches, and that of a whole point does not.
    """
    stages: list[Callable[[Any], Any]] = [
        lambda row: plant.replace(dict(zip(paths, row, strict=True))),
        powerflow.solve,
        _with_equilibrium,
        linearize,
        _with_eigenvalues,
        lambda model: _outcome(model, signals),
    ]
    # An attached network is one table until it is read, and may be of any size.
    devices = _BATCH_DEVICES if plant.find(ExternalNetwork) else len(plant.devices)
    size = min(_BATCH, 1 + _BATCH_DEVICES // (devices + 1))
    for start in range(0, len(rows), size):
        found: list[Any] = list(rows[start : start + size])
        for stage in stages:
            for k, item in enumerate(found):
                try:
                    found[k] = item if type(item) is Outcome else stage(item)
                except AgiError as error:
                    unknown = (math.nan,) * len(signals)
                    found[k] = Outcome(
                        np.empty(0, complex), math.nan, math.nan, unknown, str(error)
                    )
        yield from found


def _with_equilibrium(point: powerflow.OperatingPoint) -> powerflow.OperatingPoint:
    _ = point.equilibrium
    return point


def _with_eigenvalues(model: LinearModel) -> LinearModel:
    _ = model.eigenvalues
    return model


def _outcome(model: LinearModel, signals: Sequence[str]) -> Outcome:
    steady = tuple(model.point[name] for name in signals)
    return Outcome(model.eigenvalues, model.min_damping, critical_eigenvalue(model), steady)


def critical_eigenvalue(model: LinearModel) -> complex:
    """The eigenvalue that grows fastest, or else the least damped; NaN if there is none."""
    values = model.judged
    if not len(values):
        return math.nan
    return complex(values[(values.real / abs(values)).argmax() if model.stable else 0])


def check_values(plant: Plant, path: str, values: Iterable[Any]) -> None:
    """Refuse a path that is not a key, or a value that the key can never take."""
    name, dot, _ = str(path).partition(".")
    if not isinstance(path, str) or not dot:
        raise not_a_path(path, plant.devices, "grid.scr")
    if name == "limits" or name in plant.scenarios:
        raise InputError(f"{path} changes no equation, so varying it shows nothing.")
    for value in values:
        plant.replace({path: value})


def check_range(plant: Plant, path: str, ends: Any) -> tuple[float, float]:
    """The two ends of a range of a numeric key, the lower first."""
    pair = list(ends) if isinstance(ends, Iterable) else []
    if len(pair) != 2 or not all(map(is_number, pair)) or pair[0] == pair[1]:
        raise InputError(f"{path}: {ends!r} is not a range. Give two different finite numbers.")
    low, high = sorted(map(float, pair))
    check_values(plant, path, [low, high, (2 * low + high) / 3])
    return low, high


def check_whole(name: str, value: Any, least: int, most: int) -> int:
    """A whole number within limits."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value)


def check_damping(damping: Any) -> float:
    """A damping ratio that can be asked for."""
    if not is_number(damping) or not 0 <= damping < 1:
        raise InputError(f"The damping asked for is {damping!r}. Give a ratio from 0 to below 1.")
    return float(damping)


def is_number(value: Any) -> bool:
    """Whether a value is a finite number, and not true or false."""
    is_real = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    return is_real and bool(abs(value) < 1e300)


def value_in_use(point: powerflow.OperatingPoint, path: str) -> float:
    """A numeric key as it is given, or as its rule sets it; NaN if it is unset and has no rule."""
    given = point.plant[path]
    if given is not None and not is_number(given):
        raise InputError(f"{path} is not a numeric key.")
    if given is None and path.partition(".")[0] in point.plant.devices:
        return point.equilibrium.value(path)
    return math.nan if given is None else float(given)


def spaced(low: float, high: float, count: int) -> list[float]:
    """Values from `low` to `high`: in equal ratios where both are positive, else in equal steps."""
    values = (np.geomspace if low > 0 else np.linspace)(low, high, count)
    return [float(value) for value in values]


def shown(value: Value) -> str:
    """A value for a sentence."""
    return f"{value:.4g}" if is_number(value) else str(value).lower()


def worded(values: Mapping[str, Value]) -> str:
    """Some values for a sentence, as in "grid.scr = 2, pv.p_kw = 0"."""
    return ", ".join(f"{path} = {shown(value)}" for path, value in values.items())
