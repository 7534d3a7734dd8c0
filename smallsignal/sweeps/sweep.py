"""Modes over a grid of values, or along a series of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import powerflow
from agi.errors import InputError, StudyError, suggest
from agi.parallel.spreading import Progress, spread_batches
from agi.plant import Plant, check_plant
from agi.symbolic.system import Array
from smallsignal.elimination import check_size
from smallsignal.modes import Complex
from smallsignal.sweeps.points import Outcome, Value, check_values, examine, is_number, worded

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from smallsignal.sweeps.loci import Loci

MAX_POINTS = 1_000_000
MAX_VALUES = 20_000_000
"""Points times the keys that vary."""
MAX_EIGENVALUES = 50_000_000
"""Over all points, which is 800 MB."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """One entry for each point, with the last path changing fastest. NaN marks no solution."""

    plant: Plant
    """As it was given."""
    values: dict[str, NDArray[Any]]
    """Each varied key, by its path."""
    shape: tuple[int, ...]
    """Reshaping an entry to this gives one axis for each path; a series has one axis."""
    eigenvalues: list[Complex]
    """In 1/s, slowest first; empty where there is no solution."""
    min_damping: Array
    """The least damping ratio; negative if a mode grows."""
    critical: Complex
    """The eigenvalue that grows fastest, or else the least damped."""
    signals: dict[str, Array]
    """The steady values that were asked for, by name."""
    reasons: dict[int, str]
    """Why a point has no solution, by its position."""

    @cached_property
    def solved(self) -> NDArray[np.bool_]:
        """Whether each point has an operating point and a linear model."""
        return ~np.isnan(self.min_damping)

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        """Whether each point is solved and all its modes decay."""
        return self.min_damping > 0

    def at(self, position: int) -> dict[str, Value]:
        """The values of one point, as `Plant.replace` takes them."""
        return {path: column.item(position) for path, column in self.values.items()}

    def worst(self) -> int:
        """The position of the solved point with the least damping."""
        if not self.solved.any():
            raise StudyError(f"No point has a solution. At {worded(self.at(0))}: {self.reasons[0]}")
        return int(np.nanargmin(self.min_damping))

    def loci(self, *, progress: Progress | None = None) -> Loci:
        """Each mode followed from point to point, for a sweep along one axis."""
        from smallsignal.sweeps.loci import track

        return track(self, progress)

    def to_frame(self) -> pd.DataFrame:
        """One row for each point."""
        import pandas as pd

        columns = {
            "solved": self.solved,
            "stable": self.stable,
            "min_damping": self.min_damping,
            "critical_real": self.critical.real,
            "critical_hz": np.where(self.solved, abs(self.critical.imag) / math.tau, math.nan),
        }
        reasons = [self.reasons.get(k, "") for k in range(len(self))]
        table = self.values | columns | self.signals | {"reason": reasons}
        return pd.DataFrame(table).rename_axis("point")

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """The least damping along one axis, or a map over the first two with the worst of the
        others."""
        from smallsignal.sweeps.plots import damping_curve, stability_map

        return damping_curve(self, ax, label) if len(self.shape) == 1 else stability_map(self, ax)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A varied key, or a signal that was kept, at every point."""
        columns = self.values | self.signals
        if name not in columns:
            raise InputError(
                f"The sweep holds no {name!r}. {suggest(str(name), columns)} "
                "To keep a steady value, name it in signals=[...]."
            )
        return columns[name]

    def __len__(self) -> int:
        return len(self.min_damping)

    def __str__(self) -> str:
        text = f"Stable at {self.stable.sum()} of {len(self)} points"
        text += f"; {len(self.reasons)} with no solution." if self.reasons else "."
        if self.solved.any():
            k = self.worst()
            text += f" The least damping is {self.min_damping[k]:.3g}, at {worded(self.at(k))}."
        return text

    def __repr__(self) -> str:
        return f"<Sweep of {self.plant.name}: {self}>"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=12, float_format="{:.4g}".format)
        return f"<p>{escape(str(self))}</p>{table}"


def sweep(
    plant: Plant,
    values: Mapping[str, Iterable[Any]],
    *,
    together: bool = False,
    signals: Sequence[str] = (),
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve the flow and the modes at every combination of some values.

    With `together` the lists are of one length and move in step, like the hours of a year.
    `signals` are steady values to keep, such as "pcc.v_pu". A point with no solution is marked,
    and the sweep goes on. Without an `executor`, a long sweep uses every core. `progress` is
    called with the number of points done.

    >>> import agi
    >>> sweep(agi.load("segria-published"), {"storage.c_f": [0.2, 1]}).stable.tolist()
    [False, True]
    """
    check_plant(plant)
    if not isinstance(values, Mapping) or not values:
        raise InputError('Give the values to sweep by path, as in {"grid.scr": [2, 3, 5]}.')
    listed = {path: _listed(path, given) for path, given in values.items()}
    shape = _shape(listed, together)
    axes = {path: _axis(plant, path, given) for path, given in listed.items()}
    names = [signals] if isinstance(signals, str) else list(signals)
    _check_first(plant, {path: axis[0] for path, axis in axes.items()}, names, math.prod(shape))
    rows = list(zip(*axes.values(), strict=True) if together else itertools.product(*axes.values()))
    found: list[Outcome] = spread_batches(
        partial(examine, plant, list(axes), names), rows, executor, progress
    )
    columns = zip(axes, zip(*rows, strict=True), strict=True)
    return Sweep(
        plant,
        {path: _column(column, axes[path]) for path, column in columns},
        shape,
        [outcome.eigenvalues for outcome in found],
        np.array([outcome.min_damping for outcome in found]),
        np.array([outcome.critical for outcome in found], complex),
        {name: np.array([o.signals[k] for o in found]) for k, name in enumerate(names)},
        {k: outcome.reason for k, outcome in enumerate(found) if outcome.reason is not None},
    )


def check_count(points: int, keys: int) -> None:
    """Refuse a sweep that is too long."""
    if points > MAX_POINTS:
        count = f"{points:,}" if points < 1e18 else "more than 1e18"
        raise InputError(f"The sweep has {count} points, above the limit of {MAX_POINTS:,}.")
    if points * keys > MAX_VALUES:
        raise InputError(
            f"{keys} keys at {points:,} points is above the limit of {MAX_VALUES:,} values."
        )


def _listed(path: str, given: Any) -> Collection[Any]:
    if isinstance(given, str | Mapping) or not np.iterable(given):
        raise InputError(f"{path}: give a list of values, not {given!r}.")
    return given if isinstance(given, Collection) else [*itertools.islice(given, MAX_POINTS + 1)]


def _axis(plant: Plant, path: str, given: Iterable[Any]) -> list[Any]:
    values = [v.item() if isinstance(v, np.generic) else v for v in given]
    if not values:
        raise InputError(f"{path}: the list of values is empty.")
    numbers = [value for value in values if is_number(value)]
    others = {repr(value): value for value in values if not is_number(value)}
    # Limits on a number are intervals, so its ends show them; the middle shows a switch.
    telling = [min(numbers), max(numbers), numbers[len(numbers) // 2]] if numbers else []
    check_values(plant, path, [*others.values(), *telling])
    return values


def _shape(axes: Mapping[str, Collection[Any]], together: bool) -> tuple[int, ...]:
    shape = tuple(map(len, axes.values()))
    if together and len(set(shape)) > 1:
        lengths = ", ".join(f"{path} has {len(values)}" for path, values in axes.items())
        raise InputError(f"Values that move together need lists of one length, but {lengths}.")
    shape = shape[:1] if together else shape
    check_count(math.prod(shape), len(axes))
    return shape


def _check_first(plant: Plant, changes: dict[str, Any], signals: list[str], count: int) -> None:
    """Refuse a wrong signal, or a plant too large for the sweep, before the work starts."""
    try:
        system = powerflow.solve(plant.replace(changes)).equilibrium.system
    except (InputError, StudyError):
        return  # the sweep marks this point
    check_size(system)
    for name in signals:
        system.signal(name)
    if count * system.size > MAX_EIGENVALUES:
        raise InputError(
            f"A plant of {system.size} variables can be swept at {MAX_EIGENVALUES // system.size:,}"
            f" points at most, and this sweep has {count:,}."
        )


def _column(column: Sequence[Any], axis: list[Any]) -> NDArray[Any]:
    if all(map(is_number, axis)):
        return np.array(column, float)
    return np.fromiter(column, object, len(column))
