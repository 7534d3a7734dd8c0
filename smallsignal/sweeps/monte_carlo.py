"""The modes of many plants whose parameters are drawn within tolerances."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Literal

import numpy as np

import powerflow
from agi.errors import InputError, suggest
from agi.parallel.spreading import Progress
from agi.plant import Plant, check_plant
from smallsignal.sweeps.points import (
    check_damping,
    check_range,
    check_whole,
    is_number,
    value_in_use,
)
from smallsignal.sweeps.sweep import MAX_POINTS, MAX_VALUES, Sweep, sweep

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DISTRIBUTIONS = ("uniform", "normal")
_SIGMAS = 3.0


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """A sample fails if it has no solution, or if its least damping is not above `damping`."""

    samples: Sweep
    """The values drawn, and the modes of each sample."""
    ranges: dict[str, tuple[float, float]]
    """The lowest and the highest value of each key."""
    damping: float
    """The damping ratio that a sample must be above."""

    @property
    def failures(self) -> int:
        """How many samples fail."""
        return len(self.samples) - int((self.samples.min_damping > self.damping).sum())

    @property
    def failure_rate(self) -> float:
        """The share of the samples that fail."""
        return self.failures / len(self.samples)

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95 % confidence interval of the rate of failure."""
        from scipy.special import betaincinv

        failed, passed = self.failures, len(self.samples) - self.failures
        return (
            float(betaincinv(failed, passed + 1, 0.025)) if failed else 0.0,
            float(betaincinv(failed + 1, passed, 0.975)) if passed else 1.0,
        )

    def influence(self) -> dict[str, float]:
        """Each key's rank correlation with the least damping, largest first."""
        from scipy.stats import spearmanr

        solved = self.samples.solved
        damping = self.samples.min_damping[solved]
        if len(damping) < 3 or np.ptp(damping) < 1e-9:
            return dict.fromkeys(self.ranges, 0.0)
        found = {
            path: float(spearmanr(values[solved], damping).statistic)
            for path, values in self.samples.values.items()
        }
        return dict(sorted(found.items(), key=lambda item: -abs(item[1])))

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample."""
        return self.samples.to_frame().rename_axis("sample")

    def plot(self, ax: Axes | None = None) -> Axes:
        """A histogram of the least damping, with the limit drawn in."""
        from smallsignal.sweeps.plots import damping_histogram

        return damping_histogram(self.samples.min_damping, self.damping, ax)

    def __str__(self) -> str:
        low, high = (f"{100 * end:.3g}" for end in self.interval)
        asked = f"to keep damping above {self.damping:g}" if self.damping else "to be stable"
        return (
            f"{self.failures} of {len(self.samples)} samples fail {asked}: "
            f"{100 * self.failure_rate:.3g} %, and from {low} to {high} % with 95 % confidence."
        )

    def __repr__(self) -> str:
        return f"<MonteCarlo of {self.samples.plant.name}: {self}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(str(self))}</p><p>{escape(str(self.samples))}</p>"


def monte_carlo(
    plant: Plant,
    tolerances: Mapping[str, float | tuple[float, float]],
    samples: int = 1000,
    *,
    distribution: Literal["uniform", "normal"] = "uniform",
    damping: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> MonteCarlo:
    """Draw each key independently within its tolerance, and solve the flow and the modes.

    A tolerance is a share of the key's value, so 0.1 is ±10 %, or else a range. A "normal" draw
    has the ends of the range at three standard deviations, and is cut off there. `damping` is by
    default the case's `limits.damping_min`. One `seed` gives one result, on any executor.

    >>> import agi
    >>> monte_carlo(agi.load("segria"), {"grid.scr": 0.2, "vsc.x_f_pu": 0.1}, 50).failures
    0
    """
    check_plant(plant)
    if not isinstance(tolerances, Mapping) or not tolerances:
        raise InputError('Give the tolerances by path, as in {"grid.scr": 0.2}.')
    if distribution not in _DISTRIBUTIONS:
        raise InputError(
            f"{distribution!r} is not a distribution. {suggest(str(distribution), _DISTRIBUTIONS)}"
        )
    most = min(MAX_POINTS, MAX_VALUES // len(tolerances))
    count = check_whole("The number of samples", samples, 1, most)
    limit = plant.limits.damping_min if damping is None else check_damping(damping)
    ranges = {path: _range(plant, path, tolerance) for path, tolerance in tolerances.items()}
    random = np.random.default_rng(check_whole("The seed", seed, 0, 2**63 - 1))
    shares = random.random((count, len(ranges)))
    if distribution == "normal":
        from scipy.special import ndtr, ndtri

        tail = ndtr(-_SIGMAS)
        shares = 0.5 + ndtri(tail + shares * (1 - 2 * tail)) / (2 * _SIGMAS)
    drawn = {
        path: low + (high - low) * column
        for (path, (low, high)), column in zip(ranges.items(), shares.T, strict=True)
    }
    found = sweep(plant, drawn, together=True, executor=executor, progress=progress)
    return MonteCarlo(found, ranges, limit)


def _range(plant: Plant, path: str, tolerance: float | tuple[float, float]) -> tuple[float, float]:
    if isinstance(tolerance, str):
        raise InputError(f"{path}: give a share, such as 0.2 for 20 %, and not {tolerance!r}.")
    if not isinstance(tolerance, int | float):
        return check_range(plant, path, tolerance)
    if not is_number(tolerance) or not 0 < tolerance <= 1:
        raise InputError(
            f"{path}: the tolerance is {100 * tolerance:g} %. Give one above 0 and up to 100 %, "
            "or a range."
        )
    value = plant[path] if is_number(plant[path]) else value_in_use(powerflow.solve(plant), path)
    if not value or math.isnan(value):
        raise InputError(f"{path} is zero or not set, so a share of it is nothing. Give a range.")
    return check_range(plant, path, (value * (1 - tolerance), value * (1 + tolerance)))
